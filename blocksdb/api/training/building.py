"""Running a build: reading the families, matching them to stored ones, and skipping the unchanged.

`Database.build` calls `build`, and rebuilding, cross-validation and importing share its parts. The
method itself is `build_family` in `builder/subfamilies/dividing.py`.
"""

import hashlib
import json
import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import mode

from blocksdb.api.results import BuildResult
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.judging.relatedness import warn_if_unrelated
from blocksdb.builder.subfamilies.scope import scope_evidence
from blocksdb.core.errors import InputError, check_choice, option, warn
from blocksdb.core.family import (
    FIELD,
    SCOPES,
    SCORING_VERSION,
    SELECTION,
    offered_records,
)
from blocksdb.core.sequence import TrainingSet
from blocksdb.core.version import VERSION
from blocksdb.formats.families.training import as_training_sets, read_training_sets
from blocksdb.formats.files.names import examples
from blocksdb.parallel.threads import thread_count
from blocksdb.store import FamilySummary, Repository

from .build_job import BuildJob
from .build_options import BuildOptions, Training, TrainingOptions
from .family_drafts import Draft
from .negatives import Negatives
from .pool import Pool, with_pool
from .summary import with_unchanged

_log = logging.getLogger(__name__)

_PURPOSES = {
    FIELD: "calls more distant members, if the labels cover a whole field",
    SELECTION: "is more cautious, if the families have many unlabelled relatives",
}


def build(repository: Repository, sequences: Training, options: BuildOptions) -> list[BuildResult]:
    """Build and save the families that have changed, and return a result for each, in order."""
    settings, threads = settings_of(options), thread_count(options.threads)
    training = training_sets(sequences, options)
    inputs, removed = _by_family(repository, training, options.force)
    renamed = [sets[0]._replace(name=name) for name, sets in inputs.items()]
    settings, scope_note = with_scope(settings, options, renamed, repository.summaries())
    negatives = Negatives(options.negatives, options.limits)
    pool = None if options.enrich is None else Pool(options.enrich, options.rounds, options.limits)

    given = settings.as_json() | ({"negatives": negatives.digest} if negatives else {})
    recipes = {
        name: with_pool(recipe_of(given, sets if sets[1:] else sets[0]), pool)
        for name, sets in inputs.items()
    }
    known = {} if options.force else repository.recipes()
    if pool is None:  # A family whose members are what they were keeps its enrichment.
        known = {name: with_pool(recipe, None) for name, recipe in known.items()}
    taken = "a motif has this name; rename or remove that"
    results = {
        name: BuildResult(name, "failed", note=taken)
        for name in sorted(repository.motif_names().intersection(recipes))
    }
    due = {n: None for n in inputs if known.get(n) != recipes[n] and n not in results}
    old = {one.family.name: Draft.of(one) for one in repository.all_stored(None, due)}
    drafts = [
        replace(
            old[name].with_input(inputs[name]) if name in old else Draft(inputs[name][0]),
            recipe=recipes[name],
        )
        for name in due
    ]
    job = BuildJob(drafts, settings, threads, options.scheduler, options.progress, negatives)
    results |= job.saved(repository, pool, afresh=options.force)

    failures = [result for result in results.values() if result.status == "failed"]
    if len(failures) == len(inputs):
        raise InputError(f"no family could be built; {failures[0].family}: {failures[0].note}")
    _log.info("%s", scope_note)
    skipped = [BuildResult(name, "removed", note="a curator removed it") for name in removed]
    return sorted(
        [*with_unchanged(repository, list(inputs), results), *skipped], key=lambda row: row.family
    )


def _by_family(
    repository: Repository, training: Sequence[TrainingSet], force: bool
) -> tuple[dict[str, list[TrainingSet]], list[str]]:
    """Gather the input under the families' present names. Name apart those that stay removed."""
    meant = repository.other_names()
    removed = staying_removed(meant, [one.name for one in training], "force", asked=force)
    heirs = {meant.get(one.name) or "" for one in training}
    residues = {
        family.name: {one.residues for one in (*offered_records(family), *family.decisions.removed)}
        for family in repository.families(None, heirs)
    }
    inputs, moved = defaultdict(list), []
    for one in (one for one in training if one.name not in removed):
        heir = meant.get(one.name) or ""
        # A name that is free again may be given to quite another family.
        if residues.get(heir, set()).isdisjoint(record.residues for record in one.records):
            inputs[one.name].append(one)
        else:
            inputs[heir].append(one)
            moved.append(f"{one.name} as {heir}")
    if moved:
        _log.info(
            "%s", f"taken as the families that they were renamed or merged to: {examples(moved)}"
        )
    return dict(sorted(inputs.items())), list(removed)


def staying_removed(
    meant: Mapping[str, str | None], names: Sequence[str], flag: str, *, asked: bool
) -> dict[str, None]:
    """Choose those of an input's families that stay out since they were removed, and name them.

    They come back if that is `asked` for with the flag, or if the input has no others.
    """
    removed = dict.fromkeys(name for name in names if meant.get(name, name) is None)
    if removed and (asked or len(removed) == len(names)):
        _log.info("%s", f"brought back, though they had been removed: {', '.join(removed)}")
        return {}
    if removed:
        warn(
            f"left out, since they had been removed: {examples(removed)}; "
            f"{option(flag)} brings them back"
        )
    return removed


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
    if isinstance(sequences, Mapping) and options.labels is None:
        return as_training_sets(sequences, options.limits)
    training = read_training_sets(sequences, options.labels, options.limits)
    if options.labels is None:
        warn_if_unrelated(training)
    return training


def recipe_of(settings: Mapping[str, object], given: object) -> str:
    """Hash all that decides what a family becomes, so that an unchanged one can be skipped."""
    text = json.dumps([VERSION, SCORING_VERSION, settings, given], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()
