"""Building and recalibrating families, and saving them as they are finished."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

from blocksdb.builder.background import NonMembers
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.calibration import calibrate
from blocksdb.builder.pipeline import BuildFailure, build_families
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import Family
from blocksdb.core.sequence import TrainingSet
from blocksdb.core.version import VERSION
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_records
from blocksdb.parallel.threads import on_threads
from blocksdb.store import Repository

from .results import BuildResult, Progress
from .workers import spread_work

FAMILIES_AT_ONCE = 32
"""They fill the screen's lanes in calibration, and are saved in one transaction."""
_RESIDUES_AT_ONCE = 300_000


class Run(NamedTuple):
    """How a build is run. None of it changes what is built."""

    threads: int
    scheduler: str | None = None
    force: bool = False
    """Build a family even if its members and settings are what they were."""
    progress: Progress | None = None


def build(
    repository: Repository, training: Sequence[TrainingSet], settings: BuildSettings, run: Run
) -> list[BuildResult]:
    """One result for each training set, in order."""
    stored_settings = settings.as_json()
    recipes = {one.name: recipe_of(stored_settings, one) for one in training}
    known = {} if run.force else repository.recipes()
    taken = "a motif has this name; rename or remove that"
    results = {
        name: BuildResult(name, "failed", note=taken)
        for name in sorted(repository.motif_names().intersection(recipes))
    }
    due = [o for o in training if known.get(o.name) != recipes[o.name] and o.name not in results]

    for outcomes in built_batches(due, settings, run.threads, run.scheduler):
        repository.save([o for o in outcomes if isinstance(o, Family)], stored_settings, recipes)
        results.update((outcome.name, result_of(outcome)) for outcome in outcomes)
        if run.progress:
            run.progress(len(results), min(len(results) / len(due), 1))

    failures = [result for result in results.values() if result.status == "failed"]
    if len(failures) == len(training):
        raise InputError(f"no family could be built; {failures[0].family}: {failures[0].note}")
    return with_unchanged(repository, [one.name for one in training], results)


def with_unchanged(
    repository: Repository, names: Sequence[str], results: Mapping[str, BuildResult]
) -> list[BuildResult]:
    """For each name its result, or else what the database holds."""
    summaries = repository.summaries() if len(results) < len(names) else []
    kept = {one.family: BuildResult(one.family, "unchanged", *one[1:6]) for one in summaries}
    removed = "another writer removed it meanwhile"
    return [
        results.get(name) or kept.get(name) or BuildResult(name, "failed", note=removed)
        for name in names
    ]


def built_batches(
    training: Sequence[TrainingSet], settings: BuildSettings, threads: int, scheduler: str | None
) -> Iterator[list[Family | BuildFailure]]:
    prepare = partial(_build_function, settings)
    return spread_work(prepare, _batches(training, threads), threads, scheduler)


def chosen_background(
    repository: Repository, sequences: Sequences | None, built_in: bool, limits: Limits
) -> NonMembers:
    if built_in:
        if sequences is not None:
            raise InputError("give a background or ask for the built-in one, not both")
        return NonMembers()
    if sequences is None:
        families = (family for family in repository.families() if family.alphabet == PROTEIN)
        return NonMembers.of((one for family in families for one in family.members), "the database")
    origin = Path(sequences).name if isinstance(sequences, str | os.PathLike) else "a given set"
    alphabet, records = detect_alphabet(as_records(sequences, limits), origin)
    background = NonMembers.of(records, origin) if alphabet == PROTEIN else NonMembers()
    if not background.own:
        raise InputError(f"{origin}: a background needs proteins of 30 residues or more")
    return background


def recalibrate(
    repository: Repository,
    background: NonMembers,
    threads: int,
    progress: Progress | None,
) -> None:
    """Every protein family, but for those that another writer changes meanwhile."""
    total, done, overtaken = len(repository.summaries()), 0, []
    families = (family for family in repository.families() if family.alphabet == PROTEIN)
    batches = iter(lambda: list(islice(families, FAMILIES_AT_ONCE)), [])

    def changes(batch: list[Family]) -> list[tuple[Family, Family]]:
        return list(zip(batch, calibrate(batch, background), strict=True))  # Both go by name.

    for batch in on_threads(changes, batches, threads):
        overtaken += repository.update(batch)
        done += len(batch)
        if progress:
            progress(done, done / max(total, done))
    if overtaken:
        warn(
            "changed by another writer meanwhile, and left so: "
            f"{examples(overtaken, len(overtaken))}; calibrate again to include them"
        )


def _build_function(
    settings: BuildSettings,
) -> Callable[[Sequence[TrainingSet]], list[Family | BuildFailure]]:
    return partial(build_families, settings=settings, background=NonMembers())


def recipe_of(settings: Mapping[str, object], given: object) -> str:
    """A digest of all that decides what a family becomes."""
    text = json.dumps([VERSION, settings, given], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def _batches(training: Sequence[TrainingSet], threads: int) -> Iterator[list[TrainingSet]]:
    most = min(FAMILIES_AT_ONCE, -(-len(training) // (2 * threads)))
    batch: list[TrainingSet] = []
    residues = 0
    for one in training:
        batch.append(one)
        residues += sum(len(record.residues) for record in one.records)
        if len(batch) >= most or residues >= _RESIDUES_AT_ONCE:
            yield batch
            batch, residues = [], 0
    if batch:
        yield batch


def result_of(outcome: Family | BuildFailure) -> BuildResult:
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
        note="; ".join(reasons),
    )
