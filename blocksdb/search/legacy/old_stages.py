"""What the stages must be told of an old family, beyond a threshold in bits."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Flags, Floats, Ints, spread
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches, ExtensionParameters, extend_matches
from blocksdb.kernels.pssm.tile_alignment import SATURATED
from blocksdb.kernels.seeds.seed_hits import WINDOW, SeedHits, thinned
from blocksdb.kernels.seeds.spaced_seeds import ReducedAlphabet
from blocksdb.scoring.quick_alignments import composition_logs
from blocksdb.scoring.seeding import SPELLING
from blocksdb.scoring.tile_layout import TileLayout
from blocksdb.search.prefilter.match_extension import ExtensionStage
from blocksdb.search.prefilter.open_frames import OpenFrames
from blocksdb.search.prefilter.seeded import SeedStage
from blocksdb.search.prefilter.stage import StageThreshold

_GROUPS = ReducedAlphabet(PROTEIN, ("AC", "ST", "DN", "EQKR", "FWYH", "G", "ILMV", "P"))
_GROUP_BITS = np.append(1 << _GROUPS.class_of_codes()[: len(PROTEIN)], 0).astype(np.uint8)


def in_piece(frames: OpenFrames) -> Flags:
    """Flag the frames whose window is short enough to be a piece of a member."""
    return frames.windows.lengths[frames.owners] <= 160


class StoredTiles(TileLayout):
    """The few tiles that the builder chose, in place of all columns."""

    def __init__(self, packed: PackedFamilies) -> None:
        self._packed, self.sizes = packed, np.diff(packed.tile_bounds)

    def tiles(self, families: Ints) -> tuple[NDArray[np.int8], Ints]:
        """Return the scores and the column at each place of these families, end to end."""
        packed, sizes = self._packed, self.sizes[families]
        at = spread(packed.tile_bounds[families], sizes)
        firsts, own = packed.family_column_bounds()[families].repeat(sizes), packed.tile_columns[at]
        return packed.tile_scores[at], np.where(own < 0, -1, firsts + own)


class AgreeingSeeds(SeedStage):
    """Around a hit, `agreement` more residues must be accepted by their columns than rejected."""

    def __init__(
        self,
        packed: PackedFamilies,
        scores: NDArray[np.int8],
        words: Ints,
        threshold: StageThreshold,
        agreement: float,
    ) -> None:
        super().__init__(packed, scores, words, threshold)
        self._agreement = agreement
        self._accepted, self._rejected = map(_windows, packed.seed_groups.T)

    def _spelled(self, proteins: EncodedSequences) -> NDArray[np.int32]:
        # The words at a frame's end ran on into the next frame, and a few rows are owed to those.
        return SPELLING.words(proteins.codes)

    def _matches_of(self, hits: SeedHits, proteins: EncodedSequences) -> ColumnMatches:
        _, sequences, columns, positions = hits.T.astype(np.int64)
        first = np.maximum(proteins.bounds[sequences] - positions - WINDOW[0], 0)
        end = np.minimum(proteins.bounds[sequences + 1] - positions - WINDOW[0], len(WINDOW))
        inside = ((1 << end) - (1 << first)).astype(np.uint32)
        groups = _windows(_GROUP_BITS[proteins.codes])[positions]
        accepted, rejected = (
            np.bitwise_count(
                np.packbits(own[columns] & groups, bitorder="little").view("<u4") & inside
            )
            for own in (self._accepted, self._rejected)
        )
        needed = np.rint(self._agreement - (len(WINDOW) - end + first) / 16)
        return thinned(hits[accepted >= rejected + needed], proteins, apart=8)


class CreditedExtension(ExtensionStage):
    """What the tiles scored to spare counts too, and a piece gets a second try on sharp PSSMs."""

    def __init__(self, packed: PackedFamilies, places: Ints, threshold: StageThreshold) -> None:
        blocks = (packed.block_bounds, packed.column_bounds, np.asarray(places, np.int64))
        logs = composition_logs(300, 0.5)
        super().__init__(ExtensionParameters(packed.scores, *blocks, *logs, 52, 160), threshold)
        self._sharp = self._model._replace(scores=packed.sharp_scores)

    def _passes(self, frames: OpenFrames, matches: ColumnMatches, least: Floats) -> Flags:
        least = np.minimum(least - matches.excess.clip(max=6 * UNITS_PER_BIT), SATURATED)
        is_piece, matches = in_piece(frames)[matches.sequences], frames.in_windows(matches)
        scores = extend_matches(self._model, frames.windows, matches)
        good: Flags = scores >= least
        again = is_piece & ~good & (scores >= least - 6 * UNITS_PER_BIT)
        scores = extend_matches(self._sharp, frames.windows, matches.select(again))
        good[again] = scores >= np.minimum(least[again] + 3 * UNITS_PER_BIT, SATURATED)
        return good


def _windows(values: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """View the window around each place, with zeros beyond the ends."""
    return sliding_window_view(np.pad(values, (-WINDOW[0], WINDOW[-1] + 1)), len(WINDOW))
