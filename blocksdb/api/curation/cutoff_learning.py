"""Learning cutoffs for families that are already in a database.

`Database.learn_cutoffs` calls this module. Learning changes no PSSM and
no calibration, so the families give the same calls, now with verdicts.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

from blocksdb.api.exchange.importing import profile_names
from blocksdb.api.results import BuildResult
from blocksdb.api.training.family_drafts import stored_settings
from blocksdb.api.training.negatives import Negatives, decisions_on
from blocksdb.api.training.summary import names_with, result_of, warn_of_lost_members
from blocksdb.builder.enrichment.growth import relearned
from blocksdb.builder.judging.calibration import FAMILIES_AT_ONCE
from blocksdb.builder.judging.cutoffs import with_learned_cutoff
from blocksdb.builder.subfamilies.whole_family import with_models
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import CURATED, Family, NoteKind, with_set_cutoff
from blocksdb.formats.files.names import examples
from blocksdb.parallel.threads import Progress, in_batches, on_threads
from blocksdb.store import Repository, Stored

_log = logging.getLogger(__name__)


def learn_cutoffs(
    repository: Repository,
    names: Sequence[str],
    negatives: Negatives,
    threads: int,
    progress: Progress | None,
) -> list[BuildResult]:
    """Learn the cutoffs of the named families, or else of all but those that a person chose."""

    def learned(stored: Stored) -> Family:
        family, how = stored.family, stored_settings(stored)
        new = with_models(
            family, lambda one: (relearned if one.recruits else with_learned_cutoff)(one, how)
        )
        return replace(new, decisions=decisions_on(family))

    def as_chosen(old: Family, new: Family) -> Family:
        if names or old.cutoff is None or old.cutoff_origin not in CURATED:
            return new
        if old.learned_cutoff is not None:
            return with_set_cutoff(new, old.cutoff)
        return replace(new, cutoff=old.cutoff, cutoff_origin=old.cutoff_origin)

    def changes(batch: list[Stored]) -> list[tuple[Family, Family]]:
        pairs = zip(batch, negatives.applied_to(list(map(learned, batch)), threads=1), strict=True)
        return [(old.family, as_chosen(old.family, new)) for old, new in pairs]

    named = [repository.stored(name) for name in dict.fromkeys(names)]
    if imported := [one.family.name for one in named if one.family.profile]:
        raise InputError(
            f"{examples(imported)}: a profile has no members to learn from; set its cutoff"
        )
    total = len(named or repository.summaries())
    due = (
        one
        for one in named or repository.all_stored()
        if one.family.alphabet == PROTEIN and one.family.members
    )
    results: list[BuildResult] = []
    overtaken: list[str] = []
    lost: list[str] = []
    for batch in on_threads(changes, in_batches(due, FAMILIES_AT_ONCE, lambda _: 0, 1), threads):
        overtaken += repository.update(batch)
        lost += names_with(NoteKind.LOST, (new for _, new in batch if new.name not in overtaken))
        results += [
            result_of(new)._replace(status="kept" if new.cutoff_origin in CURATED else "learned")
            for _, new in batch
            if new.name not in overtaken
        ]
        if progress:
            progress(len(results), len(results) / max(total, len(results), 1))
    if not named and (imported := profile_names(repository)):
        warn(
            f"profiles have no members to learn from, and keep their cutoffs: {examples(imported)}"
        )
    if given := [f"{f.name} ({f.cutoff:g})" for f, *_ in named if f.cutoff_origin in CURATED]:
        _log.info("%s", f"learned in place of the cutoffs that were chosen: {', '.join(given)}")
    if overtaken:
        warn(f"changed by another writer meanwhile, and left so: {examples(overtaken)}")
    warn_of_lost_members(lost)
    return results
