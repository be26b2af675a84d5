"""The prefilter's thresholds for the families of scoring versions 1 and 2.

Those families were not calibrated for chances, so they get the bits that their releases asked. A
change to any number here would change the rows of a release.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blocksdb.builder.indexing.seed_words import seed_words
from blocksdb.core.arrays import Flags, Floats, Ints, bounds_of
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.scoring.chain_score import length_bits
from blocksdb.scoring.tile_layout import TileLayout
from blocksdb.search.prefilter.cascade import Cascade, ChainBands, family_spans
from blocksdb.search.prefilter.chances import Demand
from blocksdb.search.prefilter.open_frames import OpenFrames
from blocksdb.search.prefilter.seeded import SeedStage
from blocksdb.search.prefilter.stage import Stage, StageThreshold
from blocksdb.search.prefilter.tiled import TileStage

from .old_stages import AgreeingSeeds, CreditedExtension, StoredTiles, in_piece

_CALIBRATED_P = 2.5e-5
"""The tiles' stored thresholds suit calls this rare in one family."""


class _Seeds(NamedTuple):
    words: int
    words_a_column: float
    agreement: float
    bits: float


class _Effort(NamedTuple):
    seeds: _Seeds = _Seeds(120, 0.2, 9, 13)
    piece_seeds: _Seeds = _Seeds(200, 2.5, 9, 16)
    shortest_frame: int = 16
    shortest_tiled_frame: float = 80
    peptide: float = 60
    """A frame of up to this length gets all columns as its tiles."""
    margin: float = 4.5


_FAST = _Effort(_Seeds(150, 0, 9, 15), _Seeds(80, 0.25, 10, 16), shortest_frame=24, margin=7)
_SENSITIVE = _Effort(shortest_tiled_frame=0, peptide=math.inf, margin=-3)


def old_cascades(demand: Demand, own: Flags) -> Iterator[Cascade]:
    """Yield a cascade for each earlier version among the flagged families."""
    for version, cascade in ((1, _first_version), (2, _second_version)):
        if (wanted := own & (demand.packed.scoring_versions == version)).any():
            yield cascade(demand, wanted)


def _first_version(demand: Demand, own: Flags) -> Cascade:
    """Let the tiles alone decide. A fast search had seeds of its own, so it gets every stage."""
    options = demand.options
    looseness = min(options.evalue / len(own), 1) / _CALIBRATED_P

    def allowance(frames: OpenFrames) -> Floats:
        lengths = frames.residues.lengths
        share = looseness * lengths / np.maximum(frames.searched, 1)
        return length_bits(lengths) - np.log2(np.maximum(share, 1))

    stages = _tiles(demand, own, math.inf if options.sensitive else 90, 0, allowance)
    if options.fast:
        stages += [*_tiles(demand, own, math.inf, 0, allowance), _unstored_seeds(demand, own)]
    return Cascade(np.flatnonzero(own), stages)


def _unstored_seeds(demand: Demand, own: Flags) -> Stage:
    """Choose words now, since the tiles ask too much of a family of biased composition."""
    packed, counts = demand.packed, np.zeros(len(own), np.int64)
    each = np.split(packed.scores, packed.family_column_bounds()[1:-1])
    words = [seed_words(scores) for scores in compress(each, own)]
    counts[own] = [len(some) for some in words]
    packed = replace(packed, seed_words=np.concatenate(words), seed_bounds=bounds_of(counts))
    least = StageThreshold(np.full(len(own), 18.0), lambda frames: np.zeros(len(frames.owners)))
    return SeedStage(packed, packed.scores, counts, least)


def _second_version(demand: Demand, own: Flags) -> Cascade:
    packed, options, places = demand.packed, demand.options, demand.places
    effort = _FAST if options.fast else _SENSITIVE if options.sensitive else _Effort()
    larger = max(math.log2(len(own) / 1000), 0)
    rarity = math.log2(_CALIBRATED_P * len(own) / options.prefilter_evalue)

    def context(frames: OpenFrames) -> Floats:
        bits: Floats = np.log2(frames.searched.clip(1) / frames.residues.lengths.clip(1))
        return bits.clip(max=8)

    def on_tiles(frames: OpenFrames) -> Floats:
        lengths, is_dna = frames.residues.lengths, frames.residues is not frames.windows
        tried = lengths >= effort.shortest_tiled_frame * is_dna
        return np.where(tried, length_bits(lengths) + 0.5 * context(frames), np.inf)

    def extended(frames: OpenFrames) -> Floats:
        return length_bits(frames.residues.lengths) + context(frames) * demand.by_evalue

    def seeds(own_effort: _Seeds, scores: NDArray[np.int8], pieces: bool) -> Stage:
        share, columns = 2 ** (-larger / 8), np.diff(packed.family_column_bounds())
        words = round(own_effort.words * share) + own_effort.words_a_column * share * columns
        least = StageThreshold(
            np.full(len(own), own_effort.bits + larger / 2),
            lambda frames: np.where(in_piece(frames) == pieces, 0, np.inf),
        )
        agreement = own_effort.agreement + larger / 4
        return AgreeingSeeds(
            packed, scores, np.where(own, words, 0).astype(np.int64), least, agreement
        )

    stages = [seeds(effort.piece_seeds, packed.sharp_scores, True)]
    stages.append(seeds(effort.seeds, packed.scores, False))
    if not options.fast:
        peptide = 0 if larger and not options.sensitive else effort.peptide
        stages += _tiles(demand, own, peptide, min(rarity, rarity / 2 * demand.by_evalue), on_tiles)
    least = demand.needed + 2.5 * np.log2(family_spans(packed, places) / 150) + effort.margin
    stages.append(CreditedExtension(packed, places, StageThreshold(least, extended)))
    firsts, spreads = packed.block_bounds[:-1], packed.longest - packed.shortest
    widths: Ints = 48 + (np.add.reduceat(spreads, firsts) - spreads[firsts]) // 2
    bands = ChainBands(packed, places, widths, effort.shortest_frame, confined=options.fast)
    return Cascade(np.flatnonzero(own), stages, bands)


def _tiles(
    demand: Demand, own: Flags, peptide: float, raised: float, bits: Callable[[OpenFrames], Floats]
) -> list[Stage]:
    """Give the frames of up to `peptide` residues all columns, and the others the stored tiles."""
    packed, least = demand.packed, demand.packed.tile_thresholds / UNITS_PER_BIT + raised
    scores = packed.scores if peptide == math.inf else packed.sharp_scores

    def stage(layout: TileLayout, short: bool) -> Stage:
        def of_frames(frames: OpenFrames) -> Floats:
            return np.where((frames.residues.lengths <= peptide) == short, bits(frames), np.inf)

        layout.costs = (40, 60)
        return TileStage(layout, np.flatnonzero(own), StageThreshold(least, of_frames))

    return [
        stage(TileLayout(packed, demand.places, scores), True),
        stage(StoredTiles(packed), False),
    ]
