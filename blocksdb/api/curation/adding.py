"""Adding members to a family that is in the database, for `Database.add`.

The family is built again from all its sequences and recruits, with the settings that were stored
with it.
"""

from dataclasses import replace

from blocksdb.api.results import BuildResult
from blocksdb.api.training.building import names_with, recipe_of, result_of, warn_of_lost_members
from blocksdb.api.training.negatives import non_members_of, with_known_non_members
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.enrichment.growth import with_kept_recruits
from blocksdb.builder.imported import METHOD
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.subfamilies.dividing import BuildFailure, build_families
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import CURATED, Family, NoteKind
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.families.training import as_training_sets
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.store import Repository


def add_members(
    repository: Repository, name: str, sequences: Sequences, limits: Limits
) -> BuildResult:
    """Build a family again with more members, losing none that another writer adds meanwhile."""
    family, stored_settings, _ = repository.stored(name)
    (given,) = as_training_sets({name: sequences}, limits)
    while True:
        if family.profile:
            raise InputError(
                f"{name} was imported as a profile, so it has no members to add to; "
                "`blocksdb build` can replace it from sequences"
            )
        if stored_settings.get("method") == METHOD:
            raise InputError(
                f"{name} was imported, so only segments of its members are known; "
                "`blocksdb build` can replace it from whole sequences"
            )
        offered = (*family.members, *(dropped.record for dropped in family.dropped))
        new = _new_records(family, offered, given)
        if not new:
            return result_of(family)._replace(status="unchanged")
        if len(offered) + len(new) > limits.members:
            raise limits.refusal("members", f"family {name}")
        training = TrainingSet(name, (*offered, *new), family.description)
        settings = BuildSettings.from_json(stored_settings)
        (built,) = build_families([training], settings, NonMembers())
        if isinstance(built, BuildFailure):
            raise InputError(f"{name} stays as it was, since it could not be built: {built.reason}")
        curated = family.cutoff_origin in CURATED
        built = with_kept_recruits(built, family.recruits, settings, keep_blocks=curated)
        built = _with_curation_of(family, built)
        if not repository.update([(family, built)], {name: recipe_of(stored_settings, training)}):
            break
        # Another writer came first, so add to what it made.
        family, stored_settings, _ = repository.stored(name)
    if built.background != family.background:
        warn(
            f"{name} was calibrated against {family.background}, and now is against "
            f"{built.background}; `blocksdb calibrate` changes that"
        )
    if family.recruits and not built.recruits:
        warn(f"{name} has no recruits any more, since they are its members now or unlike them")
    warn_of_lost_members(names_with(NoteKind.LOST, [built]))
    return result_of(built)


def _with_curation_of(old: Family, new: Family) -> Family:
    """Carry over what a curator gave a family, which its members do not hold."""
    new = replace(new, accession=old.accession, clan=old.clan)
    if old.cutoff_origin in CURATED:
        new = replace(new, cutoff=old.cutoff, cutoff_origin=old.cutoff_origin)
    return with_known_non_members(new, non_members_of(old))


def _new_records(family: Family, offered: tuple[Record, ...], given: TrainingSet) -> list[Record]:
    known = {record.name: record.residues for record in offered}
    for record in given.records:
        if known.get(record.name, record.residues) != record.residues:
            raise InputError(
                f"{family.name} already has another sequence called {record.name}; "
                "give the new one a name of its own"
            )
    return [record._replace(aligned=None) for record in given.records if record.name not in known]
