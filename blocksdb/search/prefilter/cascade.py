"""The default prefilter, in which each stage decides what the next and costlier one sees.

Seeds and a few tiles propose matches, a quick alignment tests each, and those that pass say where a
chain is worth scoring. The first stages depend on a sequence's length, so reads need no flag.
"""

import math
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches
from blocksdb.scoring.chain_score import length_bits
from blocksdb.search.queries.frames import WINDOW, WindowSize
from blocksdb.search.search_options import SearchOptions

from .chain_candidates import Candidates
from .match_extension import MatchExtension
from .open_frames import OpenFrames
from .seeded import SeedEffort, SeedPrefilter
from .tiled import CALIBRATED_P, TiledPrefilter


@dataclass(frozen=True)
class CascadeEffort:
    """The constants in which a fast or a sensitive search differs. Lengths are in residues."""

    seeds: SeedEffort = SeedEffort(120, 0.2, agreement=9, near_bits=13, sharp=False)  # noqa: RUF009
    piece_seeds: SeedEffort = SeedEffort(200, 2.5, agreement=9, near_bits=16, sharp=True)  # noqa: RUF009
    """A piece gets these seeds in place of the others, since it may hold none of the best words."""
    shortest_frame: int = 16
    """An open frame of this length gets seeds."""
    tiled_lengths: tuple[float, float] = (0, 80)
    """A protein of the first length gets tiles too, and so does an open frame of the second."""
    peptide: float = 60
    """One of up to this length gets all columns as its tiles."""
    margin: float = 4.5
    """An extension must score so many bits more than a chain needs, as it pays for less."""


USUAL = CascadeEffort()
FAST = CascadeEffort(
    seeds=SeedEffort(150, 0, agreement=9, near_bits=15, sharp=False),
    piece_seeds=SeedEffort(80, 0.25, agreement=10, near_bits=16, sharp=True),
    shortest_frame=24,
    tiled_lengths=(math.inf, math.inf),
    margin=7,
)
SENSITIVE = CascadeEffort(tiled_lengths=(0, 0), peptide=math.inf, margin=-3)


@dataclass(frozen=True)
class CascadeSettings:
    """The other constants of the cascade."""

    dna_window: WindowSize = WindowSize(length=16_000, overlap=1000)  # noqa: RUF009
    """The windows of DNA can be long, since a chain is scored only around its matches."""
    piece: int = 160
    """A query of up to so many residues or codons is taken for a piece."""
    usual_families: int = 1000
    """In a larger library, each doubling asks a bit more of a call, and so less of the seeds.
    Laying out all its columns would cost too much, so there a peptide gets the usual tiles."""
    longest_context: float = 8
    """The rest of a long query raises an open frame's thresholds by at most so many bits."""
    strictness: float = 0.5
    """The tiles' thresholds rise by this for each bit that calls must be rarer than they suit."""
    usual_span: int = 150
    doubling_bits: float = 2.5
    """An extension needs `doubling_bits` more for each doubling of a family past `usual_span`."""
    tiles_credit: float = 6
    """Up to so many of the bits by which the tiles passed count towards it."""
    band: int = 48
    band_spread: float = 0.5
    """A chain may stray `band` diagonals from its matches, and this share of what members do."""


SETTINGS = CascadeSettings()


class Cascade:
    """Finds the candidates of the families that have seeds.

    Args:
        packed: All the families.
        options: The search's options.
        places: The blocks' places in their families.
        needed: The bits that each family's chain needs, beyond what a query's length adds.
    """

    def __init__(
        self,
        packed: PackedFamilies,
        families: Ints,
        options: SearchOptions,
        places: Ints,
        needed: Floats,
    ) -> None:
        effort = self._effort = FAST if options.fast else SENSITIVE if options.sensitive else USUAL
        larger = max(math.log2(len(packed.names) / SETTINGS.usual_families), 0)
        self._seeds = SeedPrefilter(packed, families, effort.seeds.for_rarer(larger))
        self._piece_seeds = SeedPrefilter(packed, families, effort.piece_seeds.for_rarer(larger))
        rarity = math.log2(CALIBRATED_P * len(packed.names) / options.prefilter_evalue)
        # A profile's members are held to its own cutoff, however large the library or the query.
        self._by_evalue = ~packed.has_profile
        raised = np.minimum(rarity, SETTINGS.strictness * rarity * self._by_evalue)
        peptide = 0 if larger and effort is USUAL else effort.peptide
        self._tiles = TiledPrefilter(packed, families, peptide, raised)
        self._extension = MatchExtension(packed, places)

        firsts, lasts = packed.block_bounds[:-1], packed.block_bounds[1:] - 1
        self._spans = places[lasts] + np.diff(packed.column_bounds)[lasts]
        self._least = needed + SETTINGS.doubling_bits * np.log2(self._spans / SETTINGS.usual_span)
        self._least += effort.margin
        spreads = packed.longest - packed.shortest
        spreads = np.add.reduceat(spreads, firsts) - spreads[firsts]
        self._bands = (SETTINGS.band + SETTINGS.band_spread * spreads).astype(np.int64)

    def window(self, *, translated: bool) -> WindowSize:
        """Return the size of the windows that it is to be given."""
        return SETTINGS.dna_window if translated else WINDOW

    def candidates(
        self, windows: EncodedSequences, searched: Ints, *, translated: bool
    ) -> Candidates:
        """Return the candidates in the order of their families."""
        frames, proteins = OpenFrames.whole(windows), windows
        if translated:
            frames = OpenFrames.between_stops(windows, self._effort.shortest_frame)
            proteins = frames.residues(windows)
        context = np.log2(searched[frames.windows].clip(1) / proteins.lengths.clip(1))
        context = context.clip(max=SETTINGS.longest_context)
        in_piece = windows.lengths[frames.windows] <= SETTINGS.piece
        tiled = proteins.lengths >= self._effort.tiled_lengths[translated]

        matches, credit = self._matches(proteins, in_piece, tiled, context)
        own = matches.sequences
        least = self._least[matches.families] + length_bits(proteins.lengths)[own]
        least += context[own] * self._by_evalue[matches.families]
        matches = matches._replace(
            sequences=frames.windows[own], positions=matches.positions + frames.starts[own]
        )
        good, diagonals = self._extension.passing(windows, matches, least - credit, in_piece[own])
        frames = OpenFrames(*(part[own[good]] for part in frames))
        return self._around(windows, frames, matches.families[good], diagonals).merged()

    def _matches(
        self, proteins: EncodedSequences, in_piece: Flags, tiled: Flags, context: Floats
    ) -> tuple[ColumnMatches, Floats]:
        """Return the matches in the order of their families, and the bits that each has earned."""
        parts = []
        for seeds, wanted in ((self._piece_seeds, in_piece), (self._seeds, ~in_piece)):
            own = np.flatnonzero(wanted)
            parts.append(seeds.matches(proteins.select(own)).among(own))
        own = np.flatnonzero(tiled)
        found, excess = self._tiles.matches(
            proteins.select(own), SETTINGS.strictness * context[own]
        )
        matches = ColumnMatches.joined([found.among(own), *parts])
        credit = np.zeros(len(matches.families))
        credit[: len(excess)] = excess.clip(max=SETTINGS.tiles_credit)
        # NumPy sorts integers of up to 16 bits in linear time.
        keys = matches.families.astype(np.min_scalar_type(len(self._least)))
        order = np.argsort(keys, kind="stable")
        return matches.select(order), credit[order]

    def _around(
        self, windows: EncodedSequences, frames: OpenFrames, families: Ints, diagonals: Ints
    ) -> Candidates:
        """Give each match its open frame, and as much beyond the stops as its family may reach."""
        origins, lengths = windows.bounds[frames.windows], windows.lengths[frames.windows]
        lowest, highest = diagonals - self._bands[families], diagonals + self._bands[families]
        starts = np.minimum(frames.starts, lowest).clip(0)
        ends = np.maximum(frames.ends, highest + self._spans[families]).clip(max=lengths)
        return Candidates(
            frames.windows, families, *np.add([starts, ends, lowest, highest], origins)
        )
