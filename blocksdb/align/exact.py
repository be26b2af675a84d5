"""The exact alignment of each query to each target, over the whole matrix.

`Aligner` runs this in place of `seeded_search` when it is asked to be exact.
"""

from collections.abc import Iterable, Iterator, Sequence

from blocksdb.core.alphabet import reverse_complement
from blocksdb.core.errors import InputError, option
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.kernels.pairwise.gapped import exact_alignment
from blocksdb.parallel.threads import on_threads

from .align_settings import MOST_EXACT_CELLS, MOST_EXACT_COST
from .scheme import ScoringScheme
from .traces import TargetTrace, Trace

_CELLS_AT_ONCE = 10_000_000


def align_exactly(
    records: Iterable[Record],
    targets: EncodedSequences,
    scheme: ScoringScheme,
    strands: Sequence[bool],
    local: bool,
    threads: int,
) -> Iterator[tuple[Record, list[TargetTrace]]]:
    """Yield each query with its best alignment to each target, on whichever strand is better."""
    longest = int(targets.lengths.max())

    def shares() -> Iterator[tuple[Record, range]]:
        for query in records:
            _check_size(query, longest, scheme)
            cells = len(query.residues) * len(targets.codes)
            size = 1 + _CELLS_AT_ONCE * len(targets) // (cells + 1)
            for first in range(0, len(targets), size):
                yield query, range(first, min(first + size, len(targets)))

    def best(work: tuple[Record, range]) -> tuple[Record, range, list[TargetTrace]]:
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
                placed.append(TargetTrace(target, reverse, Trace((q, t), columns, score)))
        return query, share, placed

    gathered: list[TargetTrace] = []
    for query, share, placed in on_threads(best, shares(), threads):
        gathered += placed
        if share.stop == len(targets):
            yield query, gathered
            gathered = []


def _check_size(query: Record, target: int, scheme: ScoringScheme) -> None:
    length, together = len(query.residues), MOST_EXACT_COST // scheme.gap_extend
    if length * target > MOST_EXACT_CELLS or length + target > together:
        raise InputError(
            f"{query.name} ({length:,} residues) and the longest target ({target:,}) are too long "
            f"for {option('exact')}, which takes lengths with a product of up to "
            f"{MOST_EXACT_CELLS:,} and a sum of up to {together:,}; leave it out to align by seeds"
        )
