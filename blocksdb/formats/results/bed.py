"""BED6, whose starts count from 0 and whose ends are exclusive."""

from collections.abc import Iterable
from typing import NamedTuple, TextIO


class Interval(NamedTuple):
    sequence: str
    start: int
    end: int
    """From 1 and inclusive, as everywhere else."""
    name: str
    score: float
    """It is rounded and held to BED's range, 0 to 1000."""
    strand: str | None


def write_bed(out: TextIO, intervals: Iterable[Interval]) -> None:
    out.writelines(
        f"{'_'.join(sequence.split())}\t{start - 1}\t{end}\t{'_'.join(name.split())}\t"
        f"{round(min(max(score, 0), 1000))}\t{strand or '.'}\n"
        for sequence, start, end, name, score, strand in intervals
    )
