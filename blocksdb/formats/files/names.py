"""This module derives a name from a file, and words names and counts for messages.

A family or a motif without a name of its own is named after its file. The readers, the reports and
the command line share the wording helpers, and the writers those that fit text into a field.
"""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import count, islice
from pathlib import Path

EXAMPLES = 3
"""A message gives at most this many names as examples."""

_BREAKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_OF_SEQUENCES = "fasta|fas|fa|faa|fna|ffn|fsa|mfa|pep|gb|gbk|gbff|genbank|embl|fastq|fq|gff|gff3"
_OF_COMPRESSION = "gz|bgz|bz2|xz|zst|zstd"
_ENDINGS = (
    f"{_OF_SEQUENCES}|{_OF_COMPRESSION}|txt|pro|prot|aa|seq|seqs|gp|gpff|dat|swiss|"
    "afa|a2m|a3m|aln|ali|msa|clw|clustal|sto|stk|sth|stockholm|seed|full"
)
SEQUENCE_FILE = re.compile(rf"\.(?:{_OF_SEQUENCES})(?:\.(?:{_OF_COMPRESSION}))?$", re.I)
"""This finds the endings that only files of sequences have."""


def name_of_file(path: Path) -> str:
    """Return the file's name without its endings. Other dots stay, as in `PF00069.24`."""
    name = os.fsencode(path.name).decode("utf-8", "replace")
    bare = re.sub(rf"(?<=.)(?:\.(?:{_ENDINGS}|{_ENDINGS.upper()}))+$", "", name)
    if bare == name:
        bare = re.sub(r"(?<=.)\.[a-z]{1,3}$", "", name)
    return unicodedata.normalize("NFC", bare)


def examples(names: Iterable[str]) -> str:
    """Join the first few names with commas, and end with `...` if there are more."""
    first = list(islice(names, EXAMPLES + 1))
    return ", ".join(first[:EXAMPLES]) + (", ..." if first[EXAMPLES:] else "")


def counted(count: int, one: str, many: str = "") -> str:
    """Write a count with its noun. The plural is `many`, or by default the noun with an s."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


class UniqueNames:
    """Hands out names that differ, by adding `~2`, `~3` and so on to one that is taken."""

    def __init__(self) -> None:
        self._taken: set[str] = set()
        self._numbers: dict[str, Iterator[int]] = {}

    def of(self, wanted: str) -> str:
        """Return the name, or the next free one that is made from it."""
        name = wanted
        while name in self._taken:
            name = f"{wanted}~{next(self._numbers.setdefault(wanted, count(2)))}"
        self._taken.add(name)
        return name


def one_line(text: str) -> str:
    """Replace each run of white space and control characters by one space, and trim the ends."""
    return _BREAKS.sub(" ", text).strip()


def one_word(name: str) -> str:
    """Percent-encode what would split a name into several fields. An empty one becomes `-`."""
    return _BREAKS.sub(lambda found: _encoded(found[0]), name) or "-"


def first_word(name: str) -> str:
    """Encode a name as `one_word` does, and keep it from starting a comment or ending an entry."""
    return re.sub(r"^(?:#|/(?=/))", lambda found: _encoded(found[0]), one_word(name))


def _encoded(text: str) -> str:
    return "".join(f"%{byte:02X}" for byte in text.encode())
