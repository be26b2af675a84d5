"""All the constants that decide what a build makes of its input.

They are stored with each family as JSON, so that it can be built again in the same
way. The names of the fields are therefore part of the stored format.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from typing import Any, Self

import numpy as np

from blocksdb.core.errors import InputError
from blocksdb.core.family import SELECTION
from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.matrices.ncbi_matrix import chosen_matrix
from blocksdb.scoring.substitution import Substitution, blosum62

from .blocks.classic_blocks import ClassicSettings
from .blocks.extension import ExtensionSettings
from .blocks.spacing import SpacingSettings
from .finders import gibbs, multiple_alignment, triplets
from .finders.gibbs import GibbsSettings
from .finders.multiple_alignment import AlignmentSettings
from .finders.triplets import TripletSettings

FINDERS = (multiple_alignment.FINDER, triplets.FINDER, gibbs.FINDER)
METHODS = {"auto": (multiple_alignment.FINDER, triplets.FINDER), "classic": (triplets.FINDER,)}
"""Each method uses these finders unless others are named."""


@dataclass(frozen=True)
class BuildSettings:
    """The method of a build, its finders and matrix, and the constants of each step."""

    method: str = "auto"
    finders: tuple[str, ...] = METHODS["auto"]
    matrix: Substitution = field(default_factory=blosum62)
    divides: bool = True
    """A family whose members are not one alignable group gets a model for each group."""
    scope: str = SELECTION

    most_aligned: int = 24
    """The blocks are found in a sample of so many members, and then looked for in the others."""
    most_representatives: int = 64
    """In a field, a query is aligned to at most so many members of a model."""
    lengths: tuple[int, int] = (3, 40_000)
    """A member has at least and at most so many residues. Titin has 36,000."""
    pseudocounts: float = 5
    """The classic method adds so many for each distinct residue in a column."""
    column_bits: float = 0.45
    """The auto method softens PSSMs until the mean column holds so many bits."""
    sharpest: float = 1.5
    """It multiplies log-odds by no more than this to get there."""
    seen_share: float = 0.3
    """Its sharp PSSMs take this share of their frequencies straight from the members."""
    overhang: int = 13
    """So many of a block's columns may hang over a query's end, so that a piece is used in full."""
    chain_width: int = 16
    """It splits wider blocks, so that a distant member may have an indel in them."""
    ragged_end: tuple[int, float] = (4, 0.25)
    """It drops up to so many columns at either end that over this share of members do not reach,
    since those members would have no segment in the whole block."""
    unaligned_worth: float = 0.8
    """On its path, a block that was placed without an alignment counts only this much, since
    putting each member at its best offset flatters it."""
    well_aligned_bits: float = 0.3
    """It looks for no triplets if the alignment scores so many bits for each residue of the median
    member, in the mean pair of members."""

    triplets: TripletSettings = field(default_factory=TripletSettings)
    gibbs: GibbsSettings = field(default_factory=GibbsSettings)
    alignment: AlignmentSettings = field(default_factory=AlignmentSettings)
    extension: ExtensionSettings = field(default_factory=ExtensionSettings)
    classic: ClassicSettings = field(default_factory=ClassicSettings)
    spacing: SpacingSettings = field(default_factory=SpacingSettings)

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"no method {self.method!r}; choose from: {', '.join(METHODS)}")
        for finder in self.finders:
            if finder not in FINDERS:
                raise InputError(f"no finder {finder!r}; choose from: {', '.join(FINDERS)}")

    @property
    def aligns(self) -> bool:
        """Whether the blocks are to cover an alignment of the members."""
        return self.method == "auto" and multiple_alignment.FINDER in self.finders

    def takes_alignment(self, records: Sequence[Record]) -> bool:
        """Tell whether these members came with an alignment that is to be used."""
        return not self.alignment.realign and all(record.aligned for record in records)

    @classmethod
    def chosen(
        cls,
        method: str,
        finders: Iterable[str] = (),
        realign: bool = False,
        matrix: FilePath | Substitution | None = None,
    ) -> Self:
        """Make the settings for a user's choices. The order of the finders does not matter."""
        named = [finders] if isinstance(finders, str) else finders
        used = tuple(sorted(set(named))) or METHODS.get(method, ())
        return cls(
            method, used, chosen_matrix(matrix), alignment=AlignmentSettings(realign=realign)
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """Read stored settings. Those that another version did not store get their defaults."""
        matrix = Substitution(stored["matrix"]["name"], np.array(stored["matrix"]["scores"]))
        return replace(cls(), **_changes(cls(), stored) | {"matrix": matrix})

    def updated(self) -> Self:
        """Keep what a user chose, and take today's constants for all else."""
        chosen = self.chosen(self.method, self.finders, self.alignment.realign, self.matrix)
        return replace(chosen, divides=self.divides, scope=self.scope)

    def as_json(self) -> dict[str, object]:
        """Return the settings in the form in which they are stored."""
        matrix = {"name": self.matrix.name, "scores": self.matrix.scores.tolist()}
        stored = {**asdict(self), "matrix": matrix}
        if gibbs.FINDER not in self.finders:  # Otherwise its families would seem changed.
            del stored["gibbs"]
        if self.method != "classic":
            del stored["classic"]
        return stored


def _changes(defaults: Any, stored: Mapping[str, Any]) -> dict[str, Any]:
    changes = {}
    for name in stored.keys() & {one.name for one in fields(defaults)}:
        default, value = getattr(defaults, name), stored[name]
        if is_dataclass(default) and not isinstance(default, type):
            value = replace(default, **_changes(default, value))
        changes[name] = tuple(value) if isinstance(value, list) else value
    return changes
