"""This module writes BED6, for the matches of a scan and the sites of discovered motifs.

BED counts from 0 and its ends are exclusive. Positions are converted only here.
"""

from collections.abc import Iterable
from typing import NamedTuple, TextIO


class Interval(NamedTuple):
    """An Interval is a named stretch of a sequence. Positions count from 1 and are inclusive."""

    sequence: str
    start: int
    end: int
    name: str
    score: float
    """The score is rounded when it is written, and held to BED's range of 0 to 1000."""
    strand: str | None


def write_bed(out: TextIO, intervals: Iterable[Interval]) -> None:
    """Write a line for each interval, with underscores for the spaces in names."""
    out.writelines(
        f"{'_'.join(sequence.split())}\t{start - 1}\t{end}\t{'_'.join(name.split())}\t"
        f"{round(min(max(score, 0), 1000))}\t{strand or '.'}\n"
        for sequence, start, end, name, score, strand in intervals
    )
