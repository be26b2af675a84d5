"""An alignment as it is reported: a row of a table, or text for the eye.

`Aligner` makes these from the traces that a search finds.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import reverse_complement_text
from blocksdb.core.arrays import Codes
from blocksdb.formats.results.rows import printable
from blocksdb.kernels.pairwise.gapped import PAIR, QUERY_ONLY, TARGET_ONLY

from .scheme import ScoringScheme

_OPERATIONS = {PAIR: "M", QUERY_ONLY: "I", TARGET_ONLY: "D"}
_RUNS = re.compile(b"|".join(b"%c+" % kind for kind in _OPERATIONS))
_LINE = 60


class Alignment(NamedTuple):
    """An alignment pairs a part of one query with a part of one target.

    Positions count from 1 on the forward strands, and include their end.

    Attributes:
        query: The name of the query.
        target: The name of the target.
        query_start: The first aligned position in the query.
        query_end: The last aligned position in the query.
        target_start: The first aligned position in the target.
        target_end: The last aligned position in the target.
        strand: `-` if the query's reverse complement is aligned, else `+`; None for proteins.
        identity: The share of the columns that hold the same letter twice.
        score: The raw score, in the units of the scoring scheme.
        evalue: The number of chance alignments expected to score as much against all the targets.
            It is None for a global alignment, and for scores that allow no statistics.
        bits: The score in bits, or None where the E-value is.
        length: The number of columns, gaps included.
        mismatches: The number of columns that pair two different or unknown letters.
        gaps: The number of columns with a gap.
        query_length: The length of the whole query.
        target_length: The length of the whole target.
        cigar: The columns along the target, as in SAM: M is a pair, I a letter of the query alone,
            and D a letter of the target alone.
        query_aligned: The query's aligned letters, with `-` for gaps.
        target_aligned: The target's aligned letters, with `-` for gaps.
    """

    query: str
    target: str
    query_start: int
    query_end: int
    target_start: int
    target_end: int
    strand: str | None
    identity: float
    score: int
    evalue: float | None
    bits: float | None
    length: int
    mismatches: int
    gaps: int
    query_length: int
    target_length: int
    cigar: str
    query_aligned: str
    target_aligned: str

    def runs(self) -> Iterator[tuple[int, int, int]]:
        """Walk through the stretches without gaps, along the target.

        Yields:
            Each stretch's first query position, its first target position and its length. On the
            reverse strand, query positions fall from the first.
        """
        step = -1 if self.strand == "-" else 1
        query, target = self.query_end if step < 0 else self.query_start, self.target_start
        for digits, operation in re.findall(r"(\d+)(.)", self.cigar):
            if operation == "M":
                yield query, target, int(digits)
            query += step * int(digits) * (operation != "D")
            target += int(digits) * (operation != "I")


def cigar_and_rows(columns: Codes, query: str, target: str, reverse: bool) -> tuple[str, str, str]:
    """Return the CIGAR and both rows of an alignment, given its letters on the forward strands."""
    if reverse:
        query = reverse_complement_text(query, rna="U" in query and "T" not in query)
    cigar, above, below = [], [], []
    q = t = 0
    for run in _RUNS.findall(columns.tobytes()):
        kind, size = run[0], len(run)
        cigar.append(f"{size}{_OPERATIONS[kind]}")
        above.append("-" * size if kind == TARGET_ONLY else query[q : (q := q + size)])
        below.append("-" * size if kind == QUERY_ONLY else target[t : (t := t + size)])
    return "".join(cigar), "".join(above), "".join(below)


def as_text(alignment: Alignment, scheme: ScoringScheme) -> Iterator[str]:
    """Yield an alignment's lines: `|` marks the same letter, and `+` another scoring above 0."""
    own = alignment
    strand = {"+": ", forward strand", "-": ", reverse strand", None: ""}[own.strand]
    chance = "" if own.evalue is None else f" ({own.bits:g} bits), E-value {own.evalue:g}"
    yield f"{printable(own.query)} against {printable(own.target)}{strand}"
    yield (
        f"score {own.score}{chance}, identity {own.length - own.mismatches - own.gaps}/"
        f"{own.length} ({own.identity:.1%}), gaps {own.gaps}"
    )
    rows = own.query_aligned, own.target_aligned
    above, below = map(scheme.alphabet.encode, rows)
    marks = np.where(scheme.costs.pairs[above, below] > 0, ord("+"), ord(" ")).astype(np.uint8)
    marks[(above == below) & (above != scheme.alphabet.unknown)] = ord("|")
    middle = marks.tobytes().decode()
    width = len(str(max(own.query_end, own.target_end)))
    reverse = own.strand == "-"
    query = _numbered(
        rows[0], own.query_end if reverse else own.query_start, 1 - 2 * reverse, width
    )
    target = _numbered(rows[1], own.target_start, 1, width)
    for at, upper, lower in zip(range(0, own.length, _LINE), query, target, strict=True):
        between = f"{'':{width + 8}}{middle[at : at + _LINE]}".rstrip()
        yield from ("", f"query  {upper}", between, f"target {lower}")


def _numbered(row: str, position: int, step: int, width: int) -> Iterator[str]:
    for at in range(0, len(row), _LINE):
        letters = row[at : at + _LINE]
        after = position + step * (len(letters) - letters.count("-"))
        first, last = ("", "") if after == position else (position, after - step)
        yield f"{first:>{width}} {letters} {last}".rstrip()
        position = after
