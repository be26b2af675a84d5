"""The drafts of families: what each is to be made from, once all decisions have been applied.

Every command that makes a family again starts from a draft of the stored one, and changes only what
it was asked to. A build's input takes the place of the members that earlier inputs gave.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from blocksdb.builder import imported
from blocksdb.builder.build_settings import METHODS, BuildSettings
from blocksdb.builder.judging.notes import remarks_on
from blocksdb.core.decisions import NO_DECISIONS, Decisions
from blocksdb.core.errors import InputError
from blocksdb.core.family import NoteKind, Recruit, offered_records
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.files.names import UniqueNames
from blocksdb.store import Stored
from blocksdb.store.content import FamilyContent
from blocksdb.store.records import Curation

from .negatives import decisions_on


@dataclass(frozen=True)
class Draft:
    """A family that is to be made.

    Attributes:
        training: Its sequences, and what their file states.
        recipe: The digest of the input and settings that a build last made it from.
        decisions: What a curator has decided about it.
        curation: The labels and the cutoff of the family that it replaces, if there is one.
        recruits: The recruits that it is to keep, as far as they still fit it.
        origins: The versions of the stored families that it replaces, by name.
        background: What calibrated the family that it replaces.
        lost: The names of that family's members that it lacks, though no curator removed them.
    """

    training: TrainingSet
    recipe: str | None = None
    decisions: Decisions = NO_DECISIONS
    curation: Curation | None = None
    recruits: tuple[Recruit, ...] = ()
    origins: Mapping[str, str] = field(default_factory=dict)
    background: str | None = None
    lost: tuple[str, ...] = ()

    @classmethod
    def of(cls, stored: Stored) -> Self:
        """Draft a family as the database holds it."""
        family, decisions = stored.family, decisions_on(stored.family)
        training = TrainingSet(family.name, tuple(offered_records(family)))
        # An export says how far its non-members had raised the cutoff, and not which they were.
        is_raised = not (decisions.non_members or family.subfamilies) and remarks_on(
            family, NoteKind.RAISED
        )
        if family.cutoff_origin == "file" and not family.profile:
            training = training._replace(cutoff=family.cutoff)
        elif is_raised:
            training = training._replace(
                cutoff=family.learned_cutoff or family.cutoff, cutoff_origin="learned"
            )
        origins = {family.name: FamilyContent.of(family).version}
        curation = Curation.of(family)
        return cls(
            training,
            stored.recipe,
            decisions,
            curation,
            family.recruits,
            origins,
            family.background,
        )

    @property
    def name(self) -> str:
        """The family's name."""
        return self.training.name

    def with_records(self, records: Iterable[Record], **decided: object) -> Self:
        """Return the draft with other sequences, and with new values for some decisions."""
        decisions = self.decisions._replace(**decided)  # type: ignore[arg-type]
        return replace(
            self, training=self.training._replace(records=tuple(records)), decisions=decisions
        )

    def with_input(self, given: Sequence[TrainingSet]) -> Self:
        """Take the members from a build's input, but for those that a curator added or removed.

        The input may also hold families that were merged into this one, or only those.
        """
        old, decisions = self.training.records, self.decisions
        own = [one for one in given if one.name not in decisions.merged] or [self.training]
        records = united([one.records for one in (*own, *given)])
        listed, added = {one.name for one in records}, set(decisions.added)
        kept = [one for one in old if one.name in added and one.name not in listed]
        removed = {one.name for one in decisions.removed}
        records = tuple(one for one in united([records, kept]) if one.name not in removed) or old
        remaining = {one.residues for one in records}
        lost = tuple(one.name for one in old if one.residues not in remaining)
        training = own[0]._replace(name=self.name, records=records)
        return replace(self, training=training, lost=lost)


def united(parts: Sequence[Sequence[Record]]) -> tuple[Record, ...]:
    """List the sequences of several families, each once. Two of one name are told apart.

    An alignment stays only if it has them all.
    """
    distinct: dict[tuple[str, str], Record] = {}
    for record in (record for part in parts for record in part):
        distinct.setdefault((record.name, record.residues), record)
    if len(distinct) == len(parts[0]):
        return tuple(parts[0])
    names = UniqueNames()
    return tuple(Record(names.of(one.name), *one[1:3]) for one in distinct.values())


def can_be_rebuilt(stored: Stored) -> bool:
    """Tell whether a family's whole members are known, which those of an imported one are not."""
    return bool(stored.family.members) and stored.settings.get("method") != imported.METHOD


def rebuildable(stored: Stored) -> Stored:
    """Return a family that can be built again, and raise `InputError` for any other."""
    if can_be_rebuilt(stored):
        return stored
    lack = "was imported, so only segments of its members are known"
    if stored.family.profile:
        lack = "was imported as a profile, so it has no members"
    raise InputError(
        f"{stored.family.name} {lack}; `blocksdb build` can replace it from whole sequences"
    )


def stored_settings(stored: Stored) -> BuildSettings:
    """Return the settings that built a family, or the usual ones if it was not built."""
    is_built = stored.settings.get("method") in METHODS
    return BuildSettings.from_json(stored.settings) if is_built else BuildSettings()
