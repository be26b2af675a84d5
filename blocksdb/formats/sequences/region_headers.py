"""This module reads from a FASTA header where on a chromosome the sequence was cut out.

`matrix scan` uses it to give positions on the genome. Tools count from 0 or from 1 in headers that
look the same, so the sequence's length decides.
"""

import re
from typing import NamedTuple

from blocksdb.core.errors import InputError, option
from blocksdb.core.sequence import Record

_SPAN = r"(?P<start>\d[\d,]{0,15})-(?P<end>\d[\d,]{0,15})"
_STRAND = r"(?:\((?P<strand>[-+.])\)|(?P<turned>/rc|:-)|:[+.])?"
_WORDS = [
    re.compile(pattern, re.I)
    for pattern in (
        rf"(?:.*::|range=)?(?P<name>[^=]+):{_SPAN}{_STRAND}",  # bedtools, samtools and UCSC
        r"(?P<name>.+):(?P<turned>c)(?P<end>\d{1,15})-(?P<start>\d{1,15})",  # NCBI
        rf"(?P<name>.+)_{_SPAN}:(?P<strand>[-+.])",  # seqkit
        # Ensembl
        r"\w+:[^:]*:(?P<name>[^:]+):(?P<start>\d{1,15}):(?P<end>\d{1,15}):(?P<strand>-?)1",
    )
]
_LONGEST_WORD = 1000


class GenomicRegion(NamedTuple):
    """A region is the stretch of a chromosome that a sequence holds.

    Attributes:
        chromosome: The chromosome's name.
        offset: The number of its bases before the stretch.
        reverse: Whether the sequence is the stretch's reverse complement.
    """

    chromosome: str
    offset: int
    reverse: bool


def region_of(record: Record, origin: str) -> GenomicRegion:
    """Read the region from the first word of a record's header that names one."""
    words = [
        word for word in (record.name, *record.description.split()) if len(word) < _LONGEST_WORD
    ]
    place = f"{origin}, record {record.name[:60]}"
    found = next((m for word in words for form in _WORDS if (m := form.fullmatch(word))), None)
    if found is None:
        raise InputError(
            f"{place}: the header names no region such as chr2:1000-1100, "
            f"which {option('genomic')} needs; `bedtools getfasta` writes them"
        )
    parts, length = found.groupdict(), len(record.residues)
    start, end = (int(parts[part].replace(",", "")) for part in ("start", "end"))
    if end - length not in (start, start - 1) or end < length:
        raise InputError(
            f"{place}: {length:,} bases do not fill {start:,}-{end:,}, counted from 0 or from 1; "
            f"leave out {option('genomic')} for sequences that were spliced or trimmed"
        )
    reverse = (
        parts.get("turned") or parts.get("strand") == "-" or "strand=-" in map(str.lower, words)
    )
    return GenomicRegion(parts["name"], end - length, bool(reverse))
