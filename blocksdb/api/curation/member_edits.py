"""Adding members to a family, removing some, and merging families.

Each edit changes the draft of what the database holds, and the family is made again from that.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from blocksdb.api.results import BuildResult
from blocksdb.api.training.build_job import OVERTAKEN, BuildJob
from blocksdb.api.training.family_drafts import Draft, rebuildable, stored_settings, united
from blocksdb.api.training.summary import result_of
from blocksdb.core.decisions import Decisions
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import CURATED, Family
from blocksdb.formats.families.training import as_training_sets
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.store import Repository
from blocksdb.store.inheritance import revised
from blocksdb.store.records import Curation


def add_members(
    repository: Repository, name: str, sequences: Sequences, limits: Limits
) -> BuildResult:
    """Make a family again with more members."""
    repository.stored(name)  # An unknown name is told before any fault of the sequences.
    (given,) = as_training_sets({name: sequences}, limits)

    def added(draft: Draft) -> Draft | None:
        known = {record.name: record.residues for record in draft.training.records}
        for record in given.records:
            if known.get(record.name, record.residues) != record.residues:
                raise InputError(
                    f"{name} already has another sequence called {record.name}; "
                    "give the new one a name of its own"
                )
        new = {record.name: record.residues for record in given.records if record.name not in known}
        if len(known) + len(new) > limits.members:
            raise limits.refusal("members", f"family {name}")
        removed = tuple(one for one in draft.decisions.removed if one.name not in new)
        records = united([draft.training.records, given.records])
        decided = {"added": (*draft.decisions.added, *new), "removed": removed}
        return draft.with_records(records, **decided) if new else None

    return _edited(repository, [name], lambda drafts, _: added(drafts[0]))


def remove_members(repository: Repository, name: str, members: Sequence[str]) -> BuildResult:
    """Make a family again without some of its sequences."""

    def removed(draft: Draft) -> Draft | None:
        kept, decisions = {one.name: one for one in draft.training.records}, draft.decisions
        if unknown := [member for member in members if member not in kept]:
            raise InputError(
                f"{name} has no member {examples(map(repr, unknown))}; `blocksdb show` lists them"
            )
        gone = tuple(kept.pop(member)._replace(aligned=None) for member in dict.fromkeys(members))
        if not kept:
            raise InputError(f"{name} would have no member left; remove the whole family")
        added = tuple(filter(kept.__contains__, decisions.added))
        decided = {"added": added, "removed": (*decisions.removed, *gone)}
        return draft.with_records(kept.values(), **decided) if gone else None

    return _edited(repository, [name], lambda drafts, _: removed(drafts[0]))


def merge(repository: Repository, names: Sequence[str], into: str, limits: Limits) -> BuildResult:
    """Make one family of several. If `into` is a new name, the first is renamed to that."""
    exists = into in repository.accessions()
    names = list(dict.fromkeys([into, *names] if exists else names))
    if len(names) < 2:
        raise InputError("a merge needs two families or more")
    discarded: list[str] = []

    def merged(drafts: Sequence[Draft], families: Sequence[Family]) -> Draft:
        first, family = drafts[0], revised(families[0], {"name": into})
        records = united([one.training.records for one in drafts])
        if len(records) > limits.members:
            raise limits.refusal("members", f"family {into}")
        for other in families[1:]:
            family = replace(
                family, attributes=tuple((dict(other.attributes) | dict(family.attributes)).items())
            )
        discarded[:] = [text for other in families[1:] for text in _not_kept(other, family)]
        present = {record.name for record in records}
        lists = zip(*(one.decisions for one in drafts), strict=True)
        pooled = Decisions._make(
            tuple(dict.fromkeys(item for own in kind for item in own)) for kind in lists
        )
        others = (name for one in drafts[1:] for name in (one.name, *one.decisions.other_names))
        decisions = family.decisions._replace(
            added=(
                *first.decisions.added,
                *(one.name for one in records[len(first.training.records) :]),
            ),
            removed=tuple(one for one in pooled.removed if one.name not in present),
            non_members=pooled.non_members,
            merged=tuple(
                name for name in dict.fromkeys((*first.decisions.merged, *others)) if name != into
            ),
        )
        return replace(
            first,
            training=first.training._replace(name=into, records=records),
            decisions=decisions,
            curation=Curation.of(family),
            recruits=tuple({own.record: own for one in drafts for own in one.recruits}.values()),
            origins={name: version for one in drafts for name, version in one.origins.items()},
        )

    result = _edited(repository, names, merged)
    if discarded:
        warn(f"{into} does not take over {'; '.join(discarded)}")
    return result


def _not_kept(old: Family, new: Family) -> list[str]:
    """Describe what a family had that the one it is merged into does not."""
    labels = [(name, getattr(old, name)) for name in ("description", "accession", "clan")]
    lost = [(name, own) for name, own in labels if own and own != getattr(new, name)]
    lost += [pair for pair in old.attributes if pair not in new.attributes]
    lost += [("cutoff", old.cutoff)] * (old.cutoff_origin in CURATED)
    return [f"the {name} {value!r} of {old.name}" for name, value in lost]


def _edited(
    repository: Repository,
    names: Sequence[str],
    edit: Callable[[Sequence[Draft], Sequence[Family]], Draft | None],
) -> BuildResult:
    """Save what an edit makes of some families, starting again if another writer comes first."""
    while True:
        stored = [rebuildable(repository.stored(name)) for name in names]
        families, settings = [one.family for one in stored], stored_settings(stored[0])
        if (draft := edit(list(map(Draft.of, stored)), families)) is None:
            return result_of(families[0])._replace(status="unchanged")
        (result,) = BuildJob([draft], settings).saved(repository).values()
        if result.note != OVERTAKEN:
            break
    if result.status == "failed":
        raise InputError(f"{names[0]} stays as it was, since it could not be built: {result.note}")
    aligned = [one.name for one in families if one.members[1:] and one.members[0].aligned]
    if aligned and not settings.takes_alignment(draft.training.records):
        warn(f"the alignment that came with {', '.join(aligned)} is replaced by a new one")
    return result
