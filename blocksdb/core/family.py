"""A family and its blocks, as the builder makes them and the store keeps them.

A search does not use these types. It uses `PackedFamilies`, which holds the same values for many
families in flat arrays.
"""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .alphabet import PROTEIN, Alphabet
from .decisions import NO_DECISIONS, Attributes, Decisions
from .display import notebook_html
from .errors import InputError, option
from .sequence import Record

UNITS_PER_BIT = 8
"""PSSM scores are whole eighths of a bit."""

ABSENT = -1
"""A member has this offset in a block where it has no ungapped segment."""

END_OF_SEQUENCE = 255
"""This code follows each of a family's representatives."""

CURATED = ("file", "set")
"""A cutoff of these origins was chosen by a person, so the program never learns another."""

SELECTION, FIELD = SCOPES = ("selection", "field")
"""Families are a selection that has many unlabelled relatives, or their labels cover a field."""

SCORING_VERSION = 3
"""New families are made for this version of the scoring. `search/legacy/` serves earlier ones."""

ModelKey = tuple[str, int | None]
"""A model is known by its family's name, and by its number if it is a subfamily."""

CHANCE_KNOTS = np.r_[0, 400:700:50, 700:1300:25, 1300:1600:50, 1600:2000:100, 2000:3001:250]
"""A block's chance of a hit is stored at each of these calibrated scores."""


@dataclass(frozen=True, eq=False)
class Spacing:
    """The number of residues between a block and the one before it.

    For a family's first block, it is the number since the start of the sequence.

    Attributes:
        shortest: The smallest distance in the members.
        longest: The largest distance in the members.
        first: The distance that `probabilities` starts at. A negative one is an overlap.
        probabilities: The smoothed chance of each distance from `first` on. It is empty for a
            family's first block.
    """

    shortest: int
    longest: int
    first: int
    probabilities: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Calibration:
    """The values that put a block's raw scores on the scale that all blocks share.

    Attributes:
        value: The 99.5th percentile of the non-members' best raw scores, in eighths of a bit. It
            becomes the calibrated score 1000.
        strength: The members' median calibrated score.
        chance: For a fixed series of calibrated scores from 0 to 3000, log10 of the chance that
            the block scores so well at one random offset.
    """

    value: int
    strength: int
    chance: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Block:
    """An ungapped local alignment of a family's members, with its PSSM.

    Attributes:
        offsets: For each member, where its segment starts, counted from 0. It is -1 for a member
            that has a gap in the block.
        scores: The PSSM in eighths of a bit, of shape (width, letters). Amino acids are in the
            order ARNDCQEGHILKMFPSTWYV.
        finder: What proposed the block, such as `alignment` or `triplets`.
        spacing: The block's distance from the one before it.
        calibration: What the block's scores mean.
    """

    offsets: NDArray[np.int32]
    scores: NDArray[np.int8]
    finder: str
    spacing: Spacing
    calibration: Calibration

    @property
    def width(self) -> int:
        """The number of columns in the block."""
        return len(self.scores)

    def _repr_html_(self) -> str:
        return notebook_html(self)


@dataclass(frozen=True, eq=False)
class Tiles:
    """The runs of a family's columns to which the prefilter may align a query.

    Attributes:
        scores: The tiles that an earlier version chose, of shape (columns, letters). Today all of a
            family's columns are its tiles, and this has no rows.
        threshold: The location of non-members' scores on them, in bits. In an earlier version it
            is what a query must score beyond log2 of its length, in UNITS_PER_BIT.
    """

    scores: NDArray[np.int8]
    threshold: float


class Tail(NamedTuple):
    """The upper tail of the chain scores that non-members reach, which gives E-values.

    With `s` in bits, P(score >= s) = 2 ** (-slope * (s - location)).
    """

    location: float
    slope: float


class NoteKind(StrEnum):
    """The subject of one remark in a family's note."""

    LOST = "lost"
    """The family cannot find some of its own members."""
    DRIFTED = "drifted"
    """A round of enrichment led away from its members."""
    RAISED = "raised"
    """Its cutoff is higher than the members alone would make it."""
    FEW = "few"
    """It has too few members to learn a cutoff from."""
    CUTOFF = "cutoff"
    """The remark says something else of how its cutoff was learned."""


class Dropped(NamedTuple):
    """A sequence that was offered as a member of a family, and was left out.

    Attributes:
        record: The sequence.
        reason: Why it was left out, in words.
    """

    record: Record
    reason: str


class Recruit(NamedTuple):
    """A stretch of an unlabelled sequence that enrichment added to a family. It is no member.

    Attributes:
        record: The stretch, named as `sequence/start-end`.
        source: The name of the file that it came from.
        round: The round of enrichment that found it, counted from 1.
    """

    record: Record
    source: str
    round: int


@dataclass(frozen=True, eq=False)
class Family:
    """One version of a family. It is never changed, only replaced.

    A family whose members are not one alignable group is divided. Its members, blocks and recruits
    are then those of its `subfamilies` end to end, and its cutoff is the lowest of theirs.

    Attributes:
        name: The family's name.
        description: The text that its calls show.
        members: The sequences that its blocks were made from.
        dropped: The sequences that were offered as members and left out.
        blocks: One block or more, in their order along the members.
        screen: The family's `tiles`, under the name by which they are given and stored.
        tail: The distribution of non-members' best chain scores, which gives E-values.
        background: A description of the non-members that calibrated it.
        alphabet: The letters of its members and PSSMs.
        scoring_version: The version of the scoring that it was made for, which says how the
            prefilter's thresholds are worked out.
        accession: The family's accession, such as `PF00041.20`, if it has one.
        clan: The clan that it belongs to, if it has one.
        cutoff: The bits that a whole member needs. Without one, its calls get no verdict.
        cutoff_origin: `learned` from held-out members, a `default` for too few members, read from
            the `file` that it was built from, or `set` by a curator.
        learned_cutoff: Beside a cutoff that was set, the one that it replaced. Probabilities still
            rest on that, so the set one is only a threshold. An earlier version kept none.
        attributes: The names and values of what else a curator says of it, such as an EC number.
        decisions: What else a curator has decided about it.
        note: What its build noticed, such as a stray that the cutoff leaves out.
        note_kinds: A word for the subject of each remark in the note, separated by spaces.
        member_bits: Each member's score while it was held out, or NaN if it never was.
        block_bits: What each block adds to a typical held-out member's score.
        non_members: The known non-members that score best, each with its bits.
        recruits: The relatives that enrichment added, which helped to make its blocks' PSSMs.
        sharp_scores: A second PSSM of all the blocks end to end, which suits close members.
        tile_columns: In scoring version 2, the column under each row of its tiles, or -1.
        seed_words: The words that are likeliest under its columns, best first. A row has a word's
            number and the column at which it starts.
        seed_groups: In scoring version 2, the groups of amino acids that each column accepts and
            those that it rejects, with a bit for each group.
        seed_location: The location, in bits, of non-members' scores around its words.
        extension_location: The location of their scores once those matches are extended.
        overhang: The number of a block's columns that may hang over the end of a query.
        reversal_weight: The share of a domain's score backwards that counts against it. It is
            under 1 for a family whose own members read much the same in both directions.
        backward_bits: What a domain may score backwards, beyond what its length adds, before that
            counts against it.
        trace_band: A traced domain is scored again within so many diagonals of its trace. Without
            one, it is scored on all of them.
        group_tail: The tail that sets the lowest E-value of a group in the hypergeometric ranking.
            Without one, a group has the classic E-value alone.
        domain_cutoff: The bits that each domain needs once their sum has reached `cutoff`, which
            is GA's second number. Without one it is `cutoff`. It counts only with a `profile`.
        score_type: `domain` if `cutoff` is held against a profile's best domain and not the sum.
        seeds_per_bit: For a profile, the number of its words that a match is expected to spell for
            each bit that it scores.
        cutoff_imported: 1 if a table set the cutoff when the profile was imported, so that the next
            such table may withdraw it.
        profile: The profile HMM that it was imported from, in HMMER 3's binary form. Such a
            family has no members, its columns are the model's, and its bits are HMMER's.
        scope: `field` if its calls are weighed against their rivals, or `selection` if its cutoff
            decides. Without one, its calls have no probability.
        member_hashes: The CRC-32 of each member's coded residues, by which shared members are
            known.
        representatives: In a field, the coded residues of the members that a query is aligned to.
            Each ends with the code 255.
        subfamilies: If it is divided, a `Family` for each group of members, from the largest.
        subfamily: If it is such a subfamily itself, its number, counted from 1.
        first_block: The index of a subfamily's first block among those of its whole family.
    """

    name: str
    description: str
    members: tuple[Record, ...]
    dropped: tuple[Dropped, ...]
    blocks: tuple[Block, ...]
    screen: Tiles
    tail: Tail
    background: str
    alphabet: Alphabet = PROTEIN
    # A family that an earlier version stored has these defaults, and so is searched as it was.
    _: KW_ONLY
    scoring_version: int = 1
    accession: str | None = None
    clan: str | None = None
    cutoff: float | None = None
    cutoff_origin: str | None = None
    learned_cutoff: float | None = None
    attributes: Attributes = ()
    decisions: Decisions = field(default=NO_DECISIONS, repr=False)
    note: str | None = None
    note_kinds: str | None = None
    member_bits: NDArray[np.float32] | None = None
    block_bits: NDArray[np.float32] | None = None
    non_members: tuple[tuple[Record, float], ...] = ()
    recruits: tuple[Recruit, ...] = ()
    sharp_scores: NDArray[np.int8] | None = None
    tile_columns: NDArray[np.int32] | None = None
    seed_words: NDArray[np.uint16] | None = None
    seed_groups: NDArray[np.uint8] | None = None
    seed_location: float | None = None
    extension_location: float | None = None
    overhang: int = 6
    reversal_weight: float = 1.0
    backward_bits: float = 2.0
    trace_band: int | None = None
    group_tail: Tail | None = None
    domain_cutoff: float | None = None
    score_type: str | None = None
    seeds_per_bit: float | None = None
    cutoff_imported: int | None = None
    profile: bytes | None = field(default=None, repr=False)
    scope: str | None = None
    member_hashes: NDArray[np.uint32] | None = field(default=None, repr=False)
    representatives: NDArray[np.uint8] | None = field(default=None, repr=False)
    subfamilies: tuple["Family", ...] = field(default=(), repr=False)
    subfamily: int | None = None
    first_block: int = 0

    def __post_init__(self) -> None:
        # Whatever renames or curates a family thus reaches its subfamilies too.
        names = ["name", "description", "accession", "clan", "attributes", "decisions"]
        shared, first, models = {name: getattr(self, name) for name in names}, 0, []
        for number, model in enumerate(self.subfamilies, 1):
            own = shared | self._cutoff_of(model)
            models.append(replace(model, **own, subfamily=number, first_block=first))
            first += len(model.blocks)
        object.__setattr__(self, "subfamilies", tuple(models))

    def _cutoff_of(self, model: "Family") -> dict[str, Any]:
        """Return what a subfamily takes of a cutoff. Raising the lowest one lowers no other."""
        if self.cutoff is not None and self.cutoff_origin not in CURATED:
            return {}
        cutoff, learned = self.cutoff, None
        if cutoff is not None and self.learned_cutoff is not None:
            learned = _first_given(model.learned_cutoff, model.cutoff, cutoff)
            cutoff = cutoff if cutoff < self.learned_cutoff else max(cutoff, learned)
        return {"cutoff": cutoff, "cutoff_origin": self.cutoff_origin, "learned_cutoff": learned}

    @property
    def models(self) -> tuple["Family", ...]:
        """The parts that a query is scored against: its subfamilies, or else the family itself."""
        return self.subfamilies or (self,)

    @property
    def tiles(self) -> Tiles:
        """The columns to which the prefilter aligns a query, and the score that it needs there."""
        return self.screen

    def segments(self, block: Block) -> list[tuple[Record, int, str]]:
        """List the members' residues in one block.

        Args:
            block: One of this family's blocks.

        Returns:
            For each member that has no gap in the block: the member, the start of its segment
            counted from 1, and the segment.
        """
        return [
            (member, offset + 1, member.residues[offset : offset + block.width])
            for member, offset in zip(self.members, block.offsets.tolist(), strict=True)
            if offset != ABSENT
        ]

    def _repr_html_(self) -> str:
        return notebook_html(self)


class _SubfamilyBlock(Block):
    """A block of a divided family, whose offsets for all members are only made when they are read.

    Kept for every block, they would grow with the square of the family's size.
    """

    _place: tuple[NDArray[np.int32], tuple[int, int]]

    def __getattr__(self, name: str) -> NDArray[np.int32]:
        if name != "offsets":
            raise AttributeError(name)
        return np.pad(*self._place, constant_values=ABSENT)


def blocks_of_subfamilies(models: Sequence[Family]) -> tuple[Block, ...]:
    """List the blocks of a divided family. A member is absent from those of other subfamilies."""
    blocks, before, after = [], 0, sum(len(model.members) for model in models)
    for model in models:
        after -= len(model.members)
        for own in model.blocks:
            blocks.append(block := object.__new__(_SubfamilyBlock))
            vars(block).update(vars(own))
            vars(block)["_place"] = vars(block).pop("offsets"), (before, after)
        before += len(model.members)
    return tuple(blocks)


def with_set_cutoff(family: Family, bits: float) -> Family:
    """Give a family a curator's cutoff, and keep the one that its probabilities rest on."""
    learned = None if family.profile else _first_given(family.learned_cutoff, family.cutoff, bits)
    return replace(family, cutoff=bits, cutoff_origin="set", learned_cutoff=learned)


def _first_given(*cutoffs: float | None) -> float:
    return next(cutoff for cutoff in cutoffs if cutoff is not None)


def offered_records(family: Family) -> list[Record]:
    """List all the sequences that a family was given, whether or not it dropped them."""
    return [*family.members, *(dropped.record for dropped in family.dropped)]


def member_hash(residues: str) -> int:
    """Return the checksum by which `Family.member_hashes` knows a protein."""
    return zlib.crc32(PROTEIN.encode(residues).tobytes())


def models_of(families: Iterable[Family]) -> list[Family]:
    """List the models of some families, in the order of their names and numbers."""
    return sorted((model for family in families for model in family.models), key=model_key)


def model_key(model: Family) -> ModelKey:
    """Return what tells a model from all others of its database."""
    return model.name, model.subfamily


def model_title(key: ModelKey) -> str:
    """Name a model for a reader, such as "2.7.11.1, subfamily 3"."""
    return key[0] if key[1] is None else f"{key[0]}, subfamily {key[1]}"


def exported_name(model: Family) -> str:
    """Name a model in a file that holds each as an entry of its own."""
    return model.name if model.subfamily is None else f"{model.name}_sub{model.subfamily}"


def chosen_model(family: Family, subfamily: int) -> Family:
    """Return the model that a user asks for by its number, or raise `InputError`."""
    if not 1 <= subfamily <= len(family.models):
        has = f"subfamilies 1 to {len(family.models)}" if family.subfamilies else "only one model"
        raise InputError(f"{option('subfamily', subfamily)}: {family.name} has {has}")
    return family.models[subfamily - 1]


def block_name(family: str, index: int) -> str:
    """Name a block by its index: `family.A` to `family.Z`, and then `family.AA`."""
    letters = ""
    index += 1
    while index:
        index, letter = divmod(index - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{family}.{letters}"
