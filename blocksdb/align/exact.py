"""Each query against each target, over the whole matrix."""

from collections.abc import Iterable, Iterator, Sequence

from ..core.errors import InputError
from ..core.sequence import Encoded, Record
from ..core.workers import on_threads
from ..kernels.gapped import exact_alignment
from .joined import reverse_complement
from .paths import Path, Placed
from .scheme import Scheme
from .settings import MOST_EXACT_CELLS, MOST_EXACT_COST

_CELLS_AT_ONCE = 10_000_000


def exactly(
    records: Iterable[Record],
    targets: Encoded,
    scheme: Scheme,
    strands: Sequence[bool],
    local: bool,
    threads: int,
) -> Iterator[tuple[Record, list[Placed]]]:
    """Each query with its best alignment to each target, on whichever strand is better."""
    longest = int(targets.lengths.max())

    def shares() -> Iterator[tuple[Record, range]]:
        for query in records:
            _check_size(query, longest, scheme)
            size = 1 + _CELLS_AT_ONCE * len(targets) // (
                len(query.residues) * len(targets.codes) + 1
            )
            for first in range(0, len(targets), size):
                yield query, range(first, min(first + size, len(targets)))

    def best(work: tuple[Record, range]) -> tuple[Record, range, list[Placed]]:
        query, share = work
        codes = scheme.alphabet.encode(query.residues)
        sides = [(reverse, reverse_complement(codes) if reverse else codes) for reverse in strands]
        placed = []
        for target in share:
            optima = (
                (exact_alignment(own, targets[target], scheme.costs, local), reverse)
                for reverse, own in sides
            )
            (score, q, t, columns), reverse = max(optima, key=lambda own: own[0].score)
            if len(columns) and len(codes) and len(targets[target]):
                placed.append(Placed(target, reverse, Path((q, t), columns, score)))
        return query, share, placed

    gathered: list[Placed] = []
    for query, share, placed in on_threads(best, shares(), threads):
        gathered += placed
        if share.stop == len(targets):
            yield query, gathered
            gathered = []


def _check_size(query: Record, target: int, scheme: Scheme) -> None:
    length, together = len(query.residues), MOST_EXACT_COST // scheme.gap_extend
    if length * target > MOST_EXACT_CELLS or length + target > together:
        raise InputError(
            f"{query.name} ({length:,} residues) and the longest target ({target:,}) are too long "
            f"for --exact, which takes lengths with a product of up to {MOST_EXACT_CELLS:,} and a "
            f"sum of up to {together:,}; leave it out to align by seeds"
        )
