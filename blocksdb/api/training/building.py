"""Running a build: reading the families, skipping unchanged ones, and saving the rest in batches.

`Database.build` calls `build`, and cross-validation, adding and importing share its parts. The
method itself is `build_family` in `builder/subfamilies/dividing.py`.
"""

import hashlib
import json
import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from statistics import mode

from blocksdb.api.results import BuildResult
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.judging.notes import notes_of, remarks_on
from blocksdb.builder.judging.relatedness import warn_if_unrelated
from blocksdb.builder.subfamilies.dividing import BuildFailure
from blocksdb.builder.subfamilies.scope import scope_evidence
from blocksdb.core.errors import InputError, check_choice, option, warn
from blocksdb.core.family import FIELD, SCOPES, SCORING_VERSION, SELECTION, Family, NoteKind
from blocksdb.core.sequence import TrainingSet
from blocksdb.core.version import VERSION
from blocksdb.formats.families.training import as_training_sets, read_training_sets
from blocksdb.formats.files.names import examples
from blocksdb.parallel.threads import thread_count
from blocksdb.store import FamilySummary, Repository

from .build_job import BuildJob
from .build_options import USUAL_ROUNDS, BuildOptions, Training, TrainingOptions
from .negatives import Negatives
from .pool import Pool

_log = logging.getLogger(__name__)

_PURPOSES = {
    FIELD: "calls more distant members, if the labels cover a whole field",
    SELECTION: "is more cautious, if the families have many unlabelled relatives",
}
_ENRICHED = "+"
"""In a recipe, this joins the digest of the members and settings to that of an enrichment."""


def build(repository: Repository, sequences: Training, options: BuildOptions) -> list[BuildResult]:
    """Build and save the families that have changed, and return a result for each, in order."""
    settings, threads = settings_of(options), thread_count(options.threads)
    training = training_sets(sequences, options)
    settings, scope_note = with_scope(settings, options, training, repository.summaries())
    negatives = Negatives(options.negatives, options.limits)
    pool = None if options.enrich is None else Pool(options.enrich, options.limits)
    rounds = options.rounds or USUAL_ROUNDS

    stored_settings = settings.as_json()
    given = {**stored_settings, "negatives": negatives.digest} if negatives else stored_settings
    enrichment = _ENRICHED + recipe_of({"rounds": rounds}, pool.digest) if pool else ""
    recipes = {one.name: recipe_of(given, one) + enrichment for one in training}
    known = {} if options.force else repository.recipes()
    if pool is None:  # A family whose members are what they were keeps its enrichment.
        known = {name: recipe.partition(_ENRICHED)[0] for name, recipe in known.items()}
    taken = "a motif has this name; rename or remove that"
    results = {
        name: BuildResult(name, "failed", note=taken)
        for name in sorted(repository.motif_names().intersection(recipes))
    }
    due = [o for o in training if known.get(o.name) != recipes[o.name] and o.name not in results]

    job = BuildJob(repository, due, settings, threads, options.scheduler, options.progress)
    batches = job.enriched(pool, rounds, negatives) if pool else job.built(options.force)
    lost, drifting, done = [], [], 0
    if options.progress:
        options.progress(0, 0)
    for outcomes in batches:
        built = negatives.applied_to([one for one in outcomes if isinstance(one, Family)], threads)
        saved = repository.save(built, stored_settings, recipes)
        lost += names_with(NoteKind.LOST, saved)
        drifting += names_with(NoteKind.DRIFTED, saved)
        results.update((outcome.name, result_of(outcome)) for outcome in (*outcomes, *saved))
        done += len(outcomes)
        if options.progress:
            options.progress(done, job.share_done(done))

    failures = [result for result in results.values() if result.status == "failed"]
    if len(failures) == len(training):
        raise InputError(f"no family could be built; {failures[0].family}: {failures[0].note}")
    _log.info("%s", scope_note)
    warn_of_lost_members(lost)
    if drifting:
        warn(
            f"families that drifted from their members: {examples(drifting)}; each was left as the "
            "round before had made it, and `blocksdb show` describes it"
        )
    return with_unchanged(repository, [one.name for one in training], results)


def settings_of(options: TrainingOptions) -> BuildSettings:
    """Turn a user's choices into all the constants that decide what is built."""
    check_choice("subfamilies", options.subfamilies, ("auto", "none"))
    check_choice("scope", options.scope, ("auto", *SCOPES))
    chosen = BuildSettings.chosen(options.method, options.finders, options.realign, options.matrix)
    return replace(chosen, divides=options.subfamilies == "auto")


def with_scope(
    settings: BuildSettings,
    options: TrainingOptions,
    training: Sequence[TrainingSet],
    stored: Sequence[FamilySummary] = (),
) -> tuple[BuildSettings, str]:
    """Settle the scope, and return with the settings a note that says which it is and why.

    A database keeps its scope unless the new families outnumber those that it has.
    """
    if options.scope != "auto":
        return replace(settings, scope=options.scope), f"scope: {options.scope}, as was asked"
    scopes = {one.family: one.scope for one in stored if one.scope}
    if len(scopes) >= sum(one.name not in scopes for one in training):
        scope, why = mode(scopes.values()), "as in the database so far"
    else:
        evidence = scope_evidence(training, settings)
        scope = evidence.scope
        why = f"since {evidence.divided:,} of the {evidence.families:,} largest families divide"
        why = why if evidence.divided else "since the families seldom divide"
    other = next(one for one in SCOPES if one != scope)
    note = f"scope: {scope}, {why}; {option('scope', other)} {_PURPOSES[other]}"
    return replace(settings, scope=scope), note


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
    text = json.dumps([VERSION, SCORING_VERSION, settings, given], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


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


def names_with(kind: NoteKind, families: Iterable[Family]) -> list[str]:
    """Name the families whose note has a remark of this kind."""
    return [family.name for family in families if remarks_on(family, kind)]


def warn_of_lost_members(lost: Sequence[str]) -> None:
    """Warn of the families that cannot find some of their own members."""
    if lost:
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
        recruits=len(outcome.recruits) or None,
        subfamilies=len(outcome.models),
        scope=outcome.scope,
    )
