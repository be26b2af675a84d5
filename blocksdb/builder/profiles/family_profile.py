"""The profile HMM to which `msa` aligns new sequences.

An imported family has its own. For any other it is made from the alignment of the whole members,
so that it also has the columns between the blocks. HMMER estimates it, and the residues'
frequencies are mixed with those of the prior that predicts a family's distant members.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Flags, Floats, Ints
from blocksdb.core.family import Family
from blocksdb.formats.families.hmmer import parse_profile
from blocksdb.scoring.prior import ColumnProfile, distant_log_odds, to_frequencies
from blocksdb.scoring.substitution import blosum62
from blocksdb.scoring.weights import position_weights

from .member_alignment import DELETED, align_members

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM


@dataclass(frozen=True)
class FamilyProfileSettings:
    """The constants of making a profile from a family's members."""

    occupancy: float = 0.5
    """A column is the profile's if this weighted share of the members that span it fill it."""
    fragment: float = 0.5
    """A member with less than this share of the columns does not span those beyond its ends."""
    predicted_share: float = 0.5
    softening: float = 0.7
    """This share of a column's frequencies is the prior's, with its log-odds scaled by so much."""


SETTINGS = FamilyProfileSettings()


class FamilyProfile(NamedTuple):
    """A family's profile, and how the family lies on it."""

    model: "HMM"
    block_columns: Ints
    """Each column of the family's blocks is this column of the model, counted from 0."""
    member_places: list[Ints]
    """Each member has the position of its residue in each of the model's columns, or `DELETED`."""


def family_profile(family: Family) -> FamilyProfile:
    """Return an imported family's profile, or make one from the members."""
    if family.profile is not None:
        model = parse_profile(family.profile)
        return FamilyProfile(model, np.arange(model.M), [])
    rows, in_block = align_members(family)
    filled = np.array([np.frombuffer(row.encode(), np.uint8) != ord("-") for row in rows])
    codes = np.array([PROTEIN.encode(row) for row in rows])
    weights = position_weights(codes[:, in_block], len(PROTEIN))
    chosen = in_block | _well_filled(filled, in_block, weights)
    model = _model(rows, chosen)
    _set_emissions(model, codes[:, chosen], weights)
    places = [np.where(own, np.cumsum(own) - 1, DELETED)[chosen] for own in filled]
    return FamilyProfile(model, np.flatnonzero(in_block[chosen]), places)


def _well_filled(filled: Flags, in_block: Flags, weights: Floats) -> Flags:
    begun = np.logical_or.accumulate(filled, axis=1)
    inside = begun & np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
    spans = inside | (filled[:, in_block].mean(axis=1, keepdims=True) >= SETTINGS.fragment)
    total = np.maximum(np.einsum("m,mc->c", weights, spans), weights.sum() / 2)
    return np.asarray(np.einsum("m,mc->c", weights, filled) > SETTINGS.occupancy * total)


def _model(rows: list[str], chosen: Flags) -> "HMM":
    from pyhmmer.easel import Alphabet, TextMSA, TextSequence
    from pyhmmer.plan7 import Background, Builder

    amino = Alphabet.amino()
    named = [TextSequence(name=str(n), sequence=r.replace("*", "X")) for n, r in enumerate(rows)]
    alignment = TextMSA(name="family", sequences=named)
    alignment.reference = "".join("x" if own else "." for own in chosen)
    builder = Builder(amino, architecture="hand")
    model, _, _ = builder.build_msa(alignment.digitize(amino), Background(amino))
    return model


def _set_emissions(model: "HMM", codes: Codes, weights: Floats) -> None:
    """Mix the prior into HMMER's estimates, in the columns where a member's residue is known."""
    log_odds = distant_log_odds(ColumnProfile.of(codes, weights), blosum62())
    predicted = to_frequencies(SETTINGS.softening * log_odds)
    order = [PROTEIN.letters.index(letter) for letter in model.alphabet.symbols[: len(PROTEIN)]]
    known = (codes != PROTEIN.unknown).any(axis=0)
    emissions = np.asarray(model.match_emissions)[1:]
    emissions[known] += SETTINGS.predicted_share * (predicted[:, order].round(5) - emissions)[known]
    model.renormalize()
