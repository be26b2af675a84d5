"""Running a build: reading the families, skipping unchanged ones, and saving the rest in batches.

`Database.build` calls `build`, and cross-validation, adding and importing share its parts. The
method itself is `build_family` in `builder/pipeline.py`.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

from blocksdb.builder.background import NonMembers
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.calibration import FAMILIES_AT_ONCE
from blocksdb.builder.cutoffs import NOT_FOUND, notes_of
from blocksdb.builder.pipeline import BuildFailure, build_families
from blocksdb.builder.relatedness import warn_if_unrelated
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import Family
from blocksdb.core.sequence import TrainingSet
from blocksdb.core.version import VERSION
from blocksdb.formats.families.training import as_training_sets, read_training_sets
from blocksdb.formats.files.names import examples
from blocksdb.kernels.simd.dispatch import active_path
from blocksdb.parallel.processes import on_processes
from blocksdb.parallel.threads import in_batches, on_threads, thread_count
from blocksdb.store import FamilySummary, Repository

from .build_options import BuildOptions, Training, TrainingOptions
from .negatives import Negatives
from .results import BuildResult

_RESIDUES_AT_ONCE = 300_000
_RESIDUES_A_FAMILY = 2_000
_RESIDUES_A_PROCESS = 40_000
"""Any family takes as long as `_RESIDUES_A_FAMILY` more would, and a process is worth starting for
the time of so many."""


def build(repository: Repository, sequences: Training, options: BuildOptions) -> list[BuildResult]:
    """Build and save the families that have changed, and return a result for each, in order."""
    settings, threads = settings_of(options), thread_count(options.threads)
    training = training_sets(sequences, options)
    negatives = Negatives(options.negatives, options.limits)

    stored_settings = settings.as_json()
    given = {**stored_settings, "negatives": negatives.digest} if negatives else stored_settings
    recipes = {one.name: recipe_of(given, one) for one in training}
    known = {} if options.force else repository.recipes()
    taken = "a motif has this name; rename or remove that"
    results = {
        name: BuildResult(name, "failed", note=taken)
        for name in sorted(repository.motif_names().intersection(recipes))
    }
    due = [o for o in training if known.get(o.name) != recipes[o.name] and o.name not in results]

    for outcomes in built_batches(due, settings, threads, options.scheduler):
        built = negatives.applied_to([one for one in outcomes if isinstance(one, Family)], threads)
        saved = repository.save(built, stored_settings, recipes)
        results.update((outcome.name, result_of(outcome)) for outcome in (*outcomes, *saved))
        if options.progress:
            options.progress(len(results), min(len(results) / len(due), 1))

    failures = [result for result in results.values() if result.status == "failed"]
    if len(failures) == len(training):
        raise InputError(f"no family could be built; {failures[0].family}: {failures[0].note}")
    warn_of_lost_members(results.values())
    return with_unchanged(repository, [one.name for one in training], results)


def settings_of(options: TrainingOptions) -> BuildSettings:
    """Turn a user's choices into all the constants that decide what is built."""
    return BuildSettings.chosen(options.method, options.finders, options.realign, options.matrix)


def training_sets(sequences: Training, options: TrainingOptions) -> list[TrainingSet]:
    """Read the sequences of each family, however they are given."""
    if isinstance(sequences, Mapping):
        if options.labels is not None:
            raise InputError("a mapping names its own families; give labels only with files")
        return as_training_sets(sequences, options.limits)
    paths = [sequences] if isinstance(sequences, str | os.PathLike) else list(sequences)
    training = read_training_sets(paths, options.labels, options.limits)
    if options.labels is None:
        warn_if_unrelated(training)
    return training


def recipe_of(settings: Mapping[str, object], given: object) -> str:
    """Hash all that decides what a family becomes, so that an unchanged one can be skipped."""
    text = json.dumps([VERSION, settings, given], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def built_batches(
    training: Sequence[TrainingSet], settings: BuildSettings, threads: int, scheduler: str | None
) -> Iterator[list[Family | BuildFailure]]:
    """Build families in batches, on this machine or on a Dask cluster, and yield them in order."""
    prepare, batches = partial(_build_function, settings), _batches(training, threads)
    if scheduler is not None:
        from blocksdb.parallel.dask_cluster import on_cluster

        return on_cluster(prepare, batches, scheduler)
    work = sum(_RESIDUES_A_FAMILY + _residues_in(one) for one in training)
    processes = min(threads, len(training), work // _RESIDUES_A_PROCESS)
    if processes < 2:
        return on_threads(prepare(), batches, threads)
    active_path()  # It may warn, which no one would hear from a child process.
    return on_processes(prepare, batches, processes)


def _batches(training: Sequence[TrainingSet], threads: int) -> Iterator[list[TrainingSet]]:
    """Cut the families into batches that shrink towards the end, so that no thread waits there."""
    done = 0
    while done < len(training):
        most = min(FAMILIES_AT_ONCE, -(-(len(training) - done) // (2 * threads - 1)))
        batch = next(
            in_batches(training[done : done + most], most, _residues_in, _RESIDUES_AT_ONCE)
        )
        done += len(batch)
        yield batch


def _residues_in(training: TrainingSet) -> int:
    return sum(len(record.residues) for record in training.records)


def _build_function(
    settings: BuildSettings,
) -> Callable[[Sequence[TrainingSet]], list[Family | BuildFailure]]:
    return partial(build_families, settings=settings, background=NonMembers())


def with_unchanged(
    repository: Repository, names: Sequence[str], results: Mapping[str, BuildResult]
) -> list[BuildResult]:
    """Return for each name its result, or else one that describes what the database holds."""
    shared = set(BuildResult._fields).intersection(FamilySummary._fields)
    kept = {
        one.family: BuildResult(status="unchanged", **{name: getattr(one, name) for name in shared})
        for one in (repository.summaries() if len(results) < len(names) else [])
    }
    removed = "another writer removed it meanwhile"
    return [
        results.get(name) or kept.get(name) or BuildResult(name, "failed", note=removed)
        for name in names
    ]


def warn_of_lost_members(results: Iterable[BuildResult]) -> None:
    """Warn of the families that cannot find some of their own members."""
    if lost := [result.family for result in results if NOT_FOUND in result.note]:
        warn(
            f"families that do not find all their own members: {examples(lost)}; the summary names "
            "those members, which may be unrelated to the rest or too short"
        )


def result_of(outcome: Family | BuildFailure) -> BuildResult:
    """Describe a family that was built, or its failure, as a row of the summary."""
    if isinstance(outcome, BuildFailure):
        return BuildResult(outcome.name, "failed", note=outcome.reason)
    reasons = (
        f"{', '.join(one.record.name for one in alike)}: {reason}"
        for reason, alike in groupby(outcome.dropped, lambda one: one.reason)
    )
    return BuildResult(
        outcome.name,
        "built",
        blocks=len(outcome.blocks),
        members=len(outcome.members),
        dropped=len(outcome.dropped),
        columns=sum(block.width for block in outcome.blocks),
        strength=max(block.calibration.strength for block in outcome.blocks),
        note="; ".join((*reasons, *notes_of(outcome))),
        cutoff=outcome.cutoff,
    )
