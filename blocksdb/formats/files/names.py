"""This module derives a name from a file, and words names and counts for messages.

A family or a motif without a name of its own is named after its file. The readers, the reports and
the command line share the wording helpers.
"""

import os
import re
import unicodedata
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

EXAMPLES = 3
"""A message gives at most this many names as examples."""

_ENDINGS = (
    "gz|bgz|bz2|xz|zst|zstd|txt|fasta|fas|fa|faa|fna|ffn|fsa|mfa|pep|pro|prot|aa|seq|seqs|"
    "afa|a2m|a3m|aln|ali|msa|clw|clustal|sto|stk|sth|stockholm|seed|full|"
    "gb|gbk|gbff|gp|gpff|genbank|embl|dat|swiss|fastq|fq"
)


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
