"""Turning a profile HMM into a chain of blocks, with which a search finds its candidates.

The blocks cover all the model's columns in order, so a family's column is the model's. The model
itself gives the calls their scores, in `search/engines/profiles/profile_engine.py`. The chain
therefore needs no tail of its own, and only the prefilter is calibrated against non-members.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import (
    CHANCE_KNOTS,
    SCORING_VERSION,
    Block,
    Calibration,
    Family,
    Spacing,
    Tail,
    Tiles,
)
from blocksdb.formats.families.hmmer import stated_cutoffs, to_binary
from blocksdb.kernels.pssm.threshold_scan import deficit_chances
from blocksdb.scoring.calibrated import ANCHOR
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.pssm import log_odds

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM

METHOD = "profile"


@dataclass(frozen=True)
class ProfileSettings:
    """The constants of converting a profile."""

    widths: tuple[int, int] = (4, 16)
    """A block has at least and at most so many columns."""
    cut_cost: float = 0.12
    """A further block must keep this chance of an insertion or deletion out of the blocks."""
    longest_indel: int = 24
    """A longer insertion or deletion cuts a chain in two, which the profile joins again."""
    spread: float = 0.05
    spread_scale: float = 5
    """This share of the distances is spread out, by so many residues on average."""
    lowest_bits: float = -6
    """No residue scores less, so that one rare residue does not hide a block."""
    anchor_chance: float = 1e-5
    """The non-members' 99.5th percentile is about the score with this chance at one offset."""
    tail: Tail = Tail(-3.5, 1)  # noqa: RUF009
    """Chains of log-odds all have about this tail, and here it only chooses candidates."""


SETTINGS = ProfileSettings()

_MI, _MD, _II, _DM, _DD = 1, 2, 4, 5, 6
"""These are the columns of HMMER's transitions, from one state to another."""


def profile_family(model: "HMM", cutoff_line: str = "ga") -> Family:
    """Make a family of a model, with the cutoffs on one of its lines.

    Its prefilter has yet to be calibrated.
    """
    order = [model.alphabet.symbols.index(letter) for letter in PROTEIN.letters]
    emissions = np.asarray(model.match_emissions, np.float64)[1:, order]
    scores = log_odds(np.maximum(emissions, PROTEIN_FREQUENCIES * 2**SETTINGS.lowest_bits))
    shifts = _shift_chances(model)
    bounds = _block_bounds(shifts.sum(axis=1))
    pssms, spacings = np.split(scores, bounds[1:-1]), _spacings(shifts, bounds)
    blocks = tuple(
        Block(np.zeros(0, np.int32), pssm, METHOD, spacing, calibration)
        for pssm, spacing, calibration in zip(
            pssms, spacings, _calibrations(scores, emissions, bounds), strict=True
        )
    )
    cutoff, domain_cutoff = stated_cutoffs(model, cutoff_line) or (None, None)
    return Family(
        name=model.name,
        description=model.description or "",
        members=(),
        dropped=(),
        blocks=blocks,
        screen=Tiles(scores[:0], threshold=0),
        tail=SETTINGS.tail,
        background="",
        scoring_version=SCORING_VERSION,
        accession=model.accession or None,
        cutoff=cutoff,
        cutoff_origin=None if cutoff is None else "file",
        domain_cutoff=domain_cutoff,
        overhang=SETTINGS.widths[1] - 3,
        profile=to_binary(model),
    )


def _shift_chances(model: "HMM") -> Floats:
    """Return the chance that an indel after each column shifts what follows by each distance.

    The distances run from a deletion of `longest_indel` residues to an insertion of as many.
    """
    reach = SETTINGS.longest_indel
    every = np.asarray(model.transition_probabilities, np.float64)
    # This is the chance that each column has a residue, given that of the one before it.
    steps = accumulate(
        every[:-1, [_MD, _DM]].tolist(), lambda m, t: m * (1 - t[0]) + (1 - m) * t[1], initial=1.0
    )
    moves, occupied = every[1:], np.array(list(steps))[1:, None]
    again = moves[:, [_II]]
    inserted = moves[:, [_MI]] * (1 - again) * again ** np.arange(reach)
    ahead = sliding_window_view(np.pad(moves[1:], ((0, reach), (0, 0))), reach, axis=0)
    lasting = np.cumprod(np.c_[moves[:, _MD], ahead[:, _DD, :-1]], axis=1)
    deleted = lasting * ahead[:, _DM]
    chances: Floats = (occupied * np.c_[deleted[:, ::-1], np.zeros(model.M), inserted]).round(7)
    return chances


def _block_bounds(indels: Floats) -> Ints:
    """Cut the columns where an indel is likely, given its chance after each, and where need be."""
    narrowest, widest = SETTINGS.widths
    size = len(indels)
    if size < 2 * narrowest:
        return np.array([0, size])
    gains = (indels - SETTINGS.cut_cost).round(6).tolist()
    best, before = [0.0] + [-np.inf] * size, [0] * (size + 1)
    for end in range(narrowest, size + 1):
        first = max(end - widest, 0)
        ways = best[first : end - narrowest + 1]
        most = max(ways)
        best[end], before[end] = most + gains[end - 1], first + ways.index(most)
    bounds = [size]
    while bounds[-1]:
        bounds.append(before[bounds[-1]])
    return np.array(bounds[::-1])


def _spacings(shifts: Floats, bounds: Ints) -> list[Spacing]:
    """Work out each distance from the indels between the middles of the two blocks."""
    reach, widths = SETTINGS.longest_indel, np.diff(bounds)
    between = np.add.reduceat(shifts, bounds[:-1] + (widths - 1) // 2)[:-1]
    expected = between.sum(axis=1, keepdims=True) + 1e-9
    chances = between * -np.expm1(-expected) / expected
    chances[:, [reach]] = np.exp(-expected)
    distances = np.arange(-reach, reach + 1)
    wide = np.exp(-abs(distances) / SETTINGS.spread_scale)
    chances += SETTINGS.spread * (wide / wide.sum() - chances)
    # Blocks may overlap, as after a deletion, but neither may pass the other.
    firsts = 1 - np.minimum(widths[:-1], widths[1:])
    chances[distances < firsts[:, None]] = 0
    chances = (chances / chances.sum(axis=1, keepdims=True)).round(6).astype(np.float32)
    longest = np.where(chances >= 0.01, distances, 0).max(axis=1, initial=0)
    spacings = [Spacing(0, 0, 0, np.zeros(0, np.float32))]
    for own, first, most in zip(chances, firsts.tolist(), longest.tolist(), strict=True):
        spacings.append(Spacing(0, most, first, own[first + reach :]))
    return spacings


def _calibrations(scores: NDArray[np.int8], emissions: Floats, bounds: Ints) -> list[Calibration]:
    """Calibrate blocks by their scores' exact distributions. The model stands for the members."""
    tops = scores.max(axis=1).astype(np.int64)
    deficits = (tops[:, None] - scores).astype(np.int32)
    bests = np.add.reduceat(tops, bounds[:-1])
    zeros = np.minimum.reduceat(scores.min(axis=1), bounds[:-1]) * np.diff(bounds)
    # Each row holds the chance of the best score, of one less or better, and so on.
    budget = int((bests - zeros).max())
    tails = np.cumsum(
        [
            deficit_chances(deficits[start:end], PROTEIN_FREQUENCIES, budget)
            for start, end in pairwise(bounds.tolist())
        ],
        axis=1,
    )
    values = bests - (tails <= SETTINGS.anchor_chance).sum(axis=1)
    spans = np.maximum(values - zeros, 1)
    knots = zeros[:, None] - (-CHANCE_KNOTS * spans[:, None] // ANCHOR)
    chances = np.take_along_axis(tails, (bests[:, None] - knots).clip(0, budget), axis=1)
    logs = (np.log10(chances.clip(1e-300, 1)).round(3) + 0.0).astype(np.float32)
    typical = np.add.reduceat((emissions * scores).sum(axis=1), bounds[:-1])
    strengths = np.rint(ANCHOR * (typical - zeros) / spans).astype(int)
    return list(map(Calibration, values.tolist(), strengths.tolist(), logs))
