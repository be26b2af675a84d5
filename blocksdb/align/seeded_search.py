"""The search by seeds of a stream of queries, in batches and on threads.

`Aligner` runs this by default. Each batch and strand goes to the `SeedExtender`, whose traces are
then given back to their queries.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from blocksdb.core.alphabet import reverse_complement
from blocksdb.core.errors import option, warn
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.parallel.threads import on_threads

from .seed_extension import SeedExtender
from .traces import TargetTrace, Trace

_Batch = list[Record]


def align_by_seeds(
    records: Iterable[Record],
    extender: SeedExtender,
    strands: Sequence[bool],
    evalue: float,
    threads: int,
) -> Iterator[tuple[Record, list[TargetTrace]]]:
    """Yield each query with its alignments. `strands` says of each whether it is the reverse."""
    warned = False
    index, window = extender.index, extender.method.extending.window

    def search(work: tuple[_Batch, bool]) -> tuple[_Batch, list[list[TargetTrace]], bool]:
        batch, reverse = work
        encoded = EncodedSequences.of([record.residues for record in batch], index.alphabet)
        if reverse:
            ends = encoded.bounds[-1] - encoded.bounds[::-1]
            encoded = EncodedSequences(reverse_complement(encoded.codes), ends)
        joined = index.join(encoded)
        own = -(-threads // len(strands)) if len(joined.codes) > window else 1
        traces, crowded = extender.search(joined, evalue, own)
        starts = np.array([trace.start for trace in traces], np.int64).reshape(-1, 2)
        queries, targets = joined.owners(starts[:, 0]), index.targets.owners(starts[:, 1])
        starts -= np.column_stack((joined.starts[queries], index.targets.starts[targets]))
        placed: list[list[TargetTrace]] = [[] for _ in batch]
        for trace, query, target, (q, t) in zip(
            traces, queries.tolist(), targets.tolist(), starts.tolist(), strict=True
        ):
            within = Trace((q, t), trace.columns, trace.score)
            placed[query].append(TargetTrace(target, reverse, within))
        return batch, placed[::-1] if reverse else placed, crowded

    batches = _batches(records, window, index.border)
    work = ((batch, reverse) for batch in batches for reverse in strands)
    searched = on_threads(search, work, threads)
    while parts := list(islice(searched, len(strands))):
        if not warned and (warned := any(crowded for *_, crowded in parts)):
            warn(
                "the sequences hold long tandem repeats, or repeats in more than "
                f"{extender.method.seeding.copies:,} copies ({option('copies')}); only some of "
                "the alignments between those are reported"
            )
        for at, query in enumerate(parts[0][0]):
            yield query, [own for _, placed, _ in parts for own in placed[at]]


def _batches(records: Iterable[Record], size: int, border: int) -> Iterator[_Batch]:
    """Yield batches that are one query or fit one window, so that neighbours change no result."""
    batch: _Batch = []
    filled = 0
    for record in records:
        filled += len(record.residues) + border
        if batch and filled > size:
            yield batch
            batch, filled = [], len(record.residues) + border
        batch.append(record)
    if batch:
        yield batch
