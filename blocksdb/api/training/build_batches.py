"""Spreading the families of a build over threads, processes or a Dask cluster, in batches."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.enrichment.growth import Growth, grow_families
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.judging.calibration import FAMILIES_AT_ONCE
from blocksdb.builder.subfamilies.dividing import BuildFailure, build_families
from blocksdb.core.family import Family
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.kernels.simd.dispatch import active_path
from blocksdb.parallel.processes import on_processes
from blocksdb.parallel.threads import Item, Result, in_batches, on_threads

_RESIDUES_AT_ONCE = 300_000
_RESIDUES_A_FAMILY = 2_000
_RESIDUES_A_PROCESS = 40_000
"""Any family takes as long as `_RESIDUES_A_FAMILY` more would, and a process is worth starting for
the time of so many."""

_PLACING = 0.25
"""A member that is outside the aligned sample takes this share of the time of one inside it."""

_Build = Callable[[Sequence[Item], BuildSettings, NonMembers], Result]


def built_batches(
    training: Sequence[TrainingSet], settings: BuildSettings, threads: int, scheduler: str | None
) -> Iterator[list[Family | BuildFailure]]:
    """Build families from their members, and yield them in order."""
    prepare = partial(_prepared, build_families, settings)
    return _spread(prepare, training, lambda one: _residues_in(one.records), threads, scheduler)


def work_of(training: TrainingSet, settings: BuildSettings) -> float:
    """Estimate a family's time as that of aligning so many residues."""
    aligned = min(settings.most_aligned / len(training.records), 1)
    return _RESIDUES_A_FAMILY + _residues_in(training.records) * (
        aligned + _PLACING * (1 - aligned)
    )


def grown_batches(
    growths: Sequence[Growth], settings: BuildSettings, threads: int, scheduler: str | None
) -> Iterator[list[Family]]:
    """Build families again with their recruits."""

    def residues(growth: Growth) -> int:
        return _residues_in([*growth.base.members, *(one.record for one in growth.recruits)])

    return _spread(
        partial(_prepared, grow_families, settings), growths, residues, threads, scheduler
    )


def _prepared(
    build: _Build[Item, Result], settings: BuildSettings
) -> Callable[[Sequence[Item]], Result]:
    background = NonMembers()
    return lambda batch: build(batch, settings, background)


def _spread(
    prepare: Callable[[], Callable[[Sequence[Item]], Result]],
    families: Sequence[Item],
    residues: Callable[[Item], int],
    threads: int,
    scheduler: str | None,
) -> Iterator[Result]:
    batches = _batches(families, residues, threads)
    if scheduler is not None:
        from blocksdb.parallel.dask_cluster import on_cluster

        return on_cluster(prepare, batches, scheduler)
    work = sum(_RESIDUES_A_FAMILY + residues(one) for one in families)
    processes = min(threads, len(families), work // _RESIDUES_A_PROCESS)
    if processes < 2:
        return on_threads(prepare(), batches, threads)
    active_path()  # It may warn, which no one would hear from a child process.
    return on_processes(prepare, batches, processes)


def _batches(
    families: Sequence[Item], residues: Callable[[Item], int], threads: int
) -> Iterator[list[Item]]:
    """Cut the families into batches that shrink towards the end, so that no thread waits there."""
    done, usual = 0, min(FAMILIES_AT_ONCE, -(-len(families) // (2 * threads)))
    while done < len(families):
        most = min(usual, -(-(len(families) - done) // (2 * threads - 1)))
        batch = next(in_batches(families[done : done + most], most, residues, _RESIDUES_AT_ONCE))
        done += len(batch)
        yield batch


def _residues_in(records: Iterable[Record]) -> int:
    return sum(len(record.residues) for record in records)
