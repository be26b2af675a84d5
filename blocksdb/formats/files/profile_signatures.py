"""The first bytes by which files of profiles are known, to read them or to refuse them."""

import re

HEAD = 1000
"""This many bytes are enough to tell."""

HMMER_BINARY = re.compile(rb"[\xb0\xb6-\xba]\xed\xed\xe8")
HMMER_PRESSED_PART = re.compile(rb"\xf3[\xe6\xf0][\xe1-\xe6]\xb3|\xd3\xd3\xc9\xb3")
_HMMER_TEXT = re.compile(r"\s*(?:#.*\n\s*)*HMMER\d")


def is_hhsuite(head: bytes) -> bool:
    """Tell whether a file that starts with these bytes holds HH-suite's profiles."""
    return bool(re.match(rb"\s*HHsearch \d", head))


def is_library(head: bytes) -> bool:
    """Tell whether a file that starts with these bytes holds HMMER's profiles."""
    text = head[:HEAD].decode("ascii", "ignore").replace("\0", "")
    return bool(
        HMMER_BINARY.match(head) or HMMER_PRESSED_PART.match(head) or _HMMER_TEXT.match(text)
    )
