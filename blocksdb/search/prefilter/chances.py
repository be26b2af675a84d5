"""The thresholds of the prefilter, each of which is a chance of passing a non-member.

A kind of search is one row of chances. They hold for a usual call, and a rarer call raises them all
by one rule: a stage's chance at one residue is a fixed power of the call's chance at one residue.
So a longer query, a larger library and a stricter E-value need no rules of their own. Each family's
calibration then turns a chance into bits.
"""

import math
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.chain_score import length_bits
from blocksdb.scoring.quick_alignments import (
    GAPPED_SLOPE,
    blended_scores,
    extension_parameters,
)
from blocksdb.scoring.seeding import STORED_WORDS
from blocksdb.scoring.tile_layout import TileLayout
from blocksdb.search.search_options import SearchOptions

from .cascade import DNA_WINDOW, Cascade, ChainBands
from .chain_candidates import Candidates
from .match_extension import ExtensionStage
from .open_frames import OpenFrames
from .seeded import SeedStage
from .stage import Stage, StageThreshold
from .tiled import TileStage


class Chances(NamedTuple):
    """The chance that a non-member of the usual length passes each stage for one family."""

    seeds: float
    tiles: float
    """A chance of 0 leaves the stage out."""
    extension: float
    words: float
    """This is the chance that one of its residues starts a word that is looked up."""


DEFAULT = Chances(seeds=0.13, tiles=0, extension=0.004, words=STORED_WORDS)
FAST = Chances(seeds=0.003, tiles=0, extension=0.00005, words=0.025)
SENSITIVE = DEFAULT._replace(tiles=0.02, extension=0.02)

USUAL_LENGTH, USUAL_CALL = 300, 1e-5
"""The chances are for a protein of so many residues, and for calls this rare in one family."""

_SHORTEST_FRAME = 16
"""An open frame of fewer codons is too short to find a domain in."""
_BAND = 47
"""A chain may stray so many diagonals from its matches, which just fills three vectors."""
_ONE_ALIGNMENT = 16
"""An extension reaches so many diagonals to either side of its match."""


class Demand(NamedTuple):
    """What an engine asks of the prefilter."""

    packed: PackedFamilies
    options: SearchOptions
    places: Ints
    """These are the blocks' places in their families."""
    needed: Floats
    """Each family's chain must score so many bits, beyond what a length adds."""
    rarity: Floats | float
    """The prefilter is set for calls whose chance in each family is 2 to the minus this."""
    headroom: Floats | float
    """Matches are tested as if the calls were rarer by so many more bits."""
    by_evalue: bool
    """A call must score more in a longer query, and not only in a longer open frame."""


def on_several_diagonals(found: Candidates) -> Flags:
    """Flag the candidates whose matches lie too far apart to be those of one alignment."""
    return np.asarray(found.highest - found.lowest > 2 * _BAND + _ONE_ALIGNMENT)


def cascade_for(demand: Demand, own: Flags) -> Cascade:
    """List the stages of the families that are flagged, with their thresholds."""
    packed, options, places = demand.packed, demand.options, demand.places
    chances = FAST if options.fast else SENSITIVE if options.sensitive else DEFAULT
    families, scores = np.flatnonzero(own), blended_scores(packed)
    rarity = np.maximum(demand.rarity, 0)
    usual_rarity = math.log2(USUAL_LENGTH / USUAL_CALL)

    def threshold(chance: float, locations: Floats, slope: float) -> StageThreshold:
        power = math.log2(USUAL_LENGTH / chance) / usual_rarity

        def of_frames(frames: OpenFrames) -> Floats:
            lengths = frames.searched if demand.by_evalue else frames.residues.lengths
            # The parts that a frameshift leaves of a gene are no stronger in a whole chromosome.
            bits = length_bits(np.minimum(lengths, DNA_WINDOW.length))
            # A short query costs little, so it may pass as often as one of the usual length.
            shorter = np.maximum(math.log2(USUAL_LENGTH) - bits, 0)
            return np.asarray(power * (bits + shorter) - shorter) / slope

        return StageThreshold(
            np.where(own, locations + power * np.maximum(rarity + demand.headroom, 0) / slope, 0),
            of_frames,
        )

    # One index serves all queries, so the words are those of the usual length.
    share = chances.words ** ((rarity + math.log2(USUAL_LENGTH)) / usual_rarity) / STORED_WORDS
    words = np.ceil(own * share * np.diff(packed.seed_bounds)).astype(np.int64)
    least = threshold(chances.seeds, packed.seed_locations, slope=1)
    stages: list[Stage] = [SeedStage(packed, scores, words, least)]
    if chances.tiles:
        least = threshold(chances.tiles, packed.tile_thresholds, GAPPED_SLOPE)
        stages.append(TileStage(TileLayout(packed, places, scores), families, least))
    least = threshold(chances.extension, packed.extension_locations, GAPPED_SLOPE)
    stages.append(ExtensionStage(extension_parameters(packed, places, scores), least))
    bands = ChainBands(packed, places, np.full(len(own), _BAND), _SHORTEST_FRAME, confined=True)
    return Cascade(families, stages, bands)
