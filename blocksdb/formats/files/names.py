"""Names: those that files give, those that repeat, and lists of them in messages."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from blocksdb.core.errors import warn
from blocksdb.core.sequence import Record

EXAMPLES = 3
"""Names that a message gives as examples."""

REMEMBERED = 100_000
"""Identifiers that the check for repeats keeps."""

_ENDINGS = (
    "gz|bgz|bz2|xz|zst|zstd|txt|fasta|fas|fa|faa|fna|ffn|fsa|mfa|pep|pro|prot|aa|seq|seqs|"
    "afa|a2m|a3m|aln|ali|msa|clw|clustal|sto|stk|sth|stockholm|seed|full|"
    "gb|gbk|gbff|gp|gpff|genbank|embl|dat|swiss|fastq|fq"
)


def name_of_file(path: Path) -> str:
    """The file's name without its endings. Dots that belong to it stay, as in `PF00069.24`."""
    name = os.fsencode(path.name).decode("utf-8", "replace")
    bare = re.sub(rf"(?<=.)(?:\.(?:{_ENDINGS}|{_ENDINGS.upper()}))+$", "", name)
    if bare == name:
        bare = re.sub(r"(?<=.)\.[a-z]{1,3}$", "", name)
    return unicodedata.normalize("NFC", bare)


def examples(names: Iterable[str], count: int) -> str:
    """The first few of `count` names."""
    return ", ".join(islice(names, EXAMPLES)) + (", ..." if count > EXAMPLES else "")


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


class RepeatCheck:
    """Warns of repeated identifiers in bounded memory.

    Each is compared with the one before it and with the first REMEMBERED distinct ones.
    """

    def __init__(self) -> None:
        self._hashes: set[int] = set()

    def watch(self, records: Iterable[Record], origin: str) -> Iterator[Record]:
        """The same records. The warning comes after the last."""
        hashes, previous, count = self._hashes, None, 0
        repeated: dict[str, None] = {}
        for record in records:
            key = hash(record.name)
            if key in hashes or key == previous:
                count += 1
                if len(repeated) <= EXAMPLES:
                    repeated[record.name] = None
            elif len(hashes) < REMEMBERED:
                hashes.add(key)
            previous = key
            yield record
        if count:
            bound = "at least " if len(hashes) == REMEMBERED else ""
            warn(
                f"{origin}: repeated identifiers in {bound}{count:,} of the records "
                f"({examples(repeated, len(repeated))}); all are kept"
            )
