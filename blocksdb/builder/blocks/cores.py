"""A family's cores, which are the few conserved motifs among blocks that tile its whole length.

Cores are worked out from the PSSMs whenever they are asked for. Nothing is stored, so they cost a
build nothing, change no search, and exist for families of any age and origin.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, compress
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.core.family import ABSENT, UNITS_PER_BIT, Block, Family, Spacing, block_name
from blocksdb.scoring.block_motifs import column_frequencies
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES

from .spacing import usual_distance


@dataclass(frozen=True)
class CoreSettings:
    """The constants of finding cores."""

    window: int = 9
    """A motif is looked for in so many neighbouring columns."""
    triplet_share: float = 0.5
    """A window's best spaced triplet gives this share of its score, and all columns the rest."""
    worth: tuple[tuple[str, float], ...] = (("AVLIMF", 0.4), ("WYPQ", 0.7))
    """These residues count for less, since they are conserved for the fold more often than for
    binding or catalysis."""
    columns_a_core: int = 60
    counts: tuple[int, int] = (2, 5)
    """A family may have a core for every so many columns, within this range."""
    least_share: float = 0.6
    """A further core must have this share of the best one's score."""
    edge_share: float = 0.5
    """A motif spans its triplet, and the columns with this share of the triplet's mean score."""
    widest: int = 15
    """A motif grows past its window over such columns, up to this width."""
    capital: float = 0.75
    """A residue is a capital in a motif if it has this frequency."""
    alike: float = 0.9
    """Members are too alike to show conservation if the mean column is this pure."""


SETTINGS = CoreSettings()

_ODDS = 2 ** (np.arange(256, dtype=np.uint8).view(np.int8) / UNITS_PER_BIT)
"""These are the odds of each score, by its byte."""


class Core(NamedTuple):
    """One of a family's most conserved motifs, with the blocks that hold it.

    Attributes:
        motif: The commonest residue of each column, as a capital where it is well conserved.
        blocks: The names of the neighbouring blocks that the motif lies in, such as `Adk.A`.
        family_start: The motif's first column among all the family's, counted from 1.
        family_end: Its last column.
        score: How well the motif is conserved, from 0 to 1. It compares the cores of one family.
        predicted: Whether the members are too few or too alike to show what is conserved, so that
            the core is a guess from their residues.
        subfamily: The number of the model whose columns it counts, if the family has several.
    """

    motif: str
    blocks: tuple[str, ...]
    family_start: int
    family_end: int
    score: float
    predicted: bool
    subfamily: int | None = None


def find_cores(
    family: Family,
    frequencies: Floats | None = None,
    distances: Sequence[int] | None = None,
    settings: CoreSettings = SETTINGS,
) -> list[Core]:
    """Find a protein family's cores, in the order of its blocks. No two share a block.

    A caller that has the family's `column_frequencies` and each block's `usual_distance` may give
    them.
    """
    if family.alphabet != PROTEIN:
        return []
    if family.subfamilies:
        return [core for model in family.models for core in find_cores(model, settings=settings)]
    frequencies = column_frequencies(family) if frequencies is None else frequencies
    distances = distances or list(map(usual_distance, family.blocks))
    commonest = frequencies.argmax(axis=1)
    purity = frequencies[np.arange(len(commonest)), commonest].round(6)
    predicted = bool(purity.mean() > settings.alike and not family.recruits)
    bounds, cores = _bounds(family), []
    best = _best_motifs(_conservation(family, settings), bounds, distances, settings)
    for start, end, score in sorted(best):
        letters = (PROTEIN.letters[code] for code in commonest[start:end].tolist())
        pairs = zip(letters, purity[start:end].tolist(), strict=True)
        motif = "".join([own if share >= settings.capital else own.lower() for own, share in pairs])
        indices = (family.first_block + index for index in _blocks_of(bounds, start, end))
        blocks = tuple(block_name(family.name, index) for index in indices)
        cores.append(
            Core(motif, blocks, start + 1, end, round(score, 2), predicted, family.subfamily)
        )
    return cores


def core_blocks(family: Family, cores: list[Core]) -> list[range]:
    """Return the indices of each core's blocks."""
    bounds = _bounds(family)
    return [_blocks_of(bounds, core.family_start - 1, core.family_end) for core in cores]


def core_letters(core: Core) -> str:
    """Name a core's blocks by their letters, such as "C" or "A-B"."""
    ends = (name.rpartition(".")[2] for name in (core.blocks[0], core.blocks[-1]))
    return "-".join(dict.fromkeys(ends))


def without_other_blocks(family: Family) -> Family:
    """Keep a model's core blocks alone, for writing out. The result is not fit to be searched.

    Distances are then between the blocks that are left. The cutoff goes, as it is for them all.
    """
    kept = [index for own in core_blocks(family, find_cores(family)) for index in own]
    blocks = [
        replace(family.blocks[index], spacing=_spacing_over(family.blocks, before, index))
        for before, index in zip([-1, *kept], kept, strict=False)
    ]
    return replace(
        family, blocks=tuple(blocks), cutoff=None, cutoff_origin=None, learned_cutoff=None
    )


def _spacing_over(blocks: tuple[Block, ...], before: int, index: int) -> Spacing:
    """Find the range of distances to a block from an earlier one, or with -1 from the start."""
    block, skipped = blocks[index], blocks[before + 1 : index]
    if not skipped:
        return block.spacing
    distances, has = block.offsets, block.offsets != ABSENT
    if before >= 0:
        distances = distances - blocks[before].offsets - blocks[before].width
        has &= (blocks[before].offsets != ABSENT) & (distances >= 0)
    usual = usual_distance(block) + sum(usual_distance(own) + own.width for own in skipped)
    seen = distances[has].tolist() or [max(usual, 0)]
    return Spacing(min(seen), max(seen), 0, np.zeros(0, np.float32))


def _bounds(family: Family) -> list[int]:
    return [0, *accumulate(len(block.scores) for block in family.blocks)]


def _blocks_of(bounds: list[int], start: int, end: int) -> range:
    return range(bisect_right(bounds, start) - 1, bisect_left(bounds, end))


@cache
def _worth(settings: CoreSettings) -> Floats:
    worth = np.ones(len(PROTEIN))
    for letters, share in settings.worth:
        worth[PROTEIN.encode(letters)] = share
    return worth


def _conservation(family: Family, settings: CoreSettings) -> Floats:
    """Score each column by the chance that its PSSM gives the likeliest residue, and its worth.

    A PSSM holds the prior's prediction, which tells columns apart even where members do not differ.
    """
    scores = np.concatenate([block.scores for block in family.blocks])
    # With a row for each letter, the sums and maxima run along whole rows, which is much faster.
    chances = _ODDS.take(scores.view(np.uint8).T) * PROTEIN_FREQUENCIES[:, None]
    columns: Floats = chances.max(axis=0) * (_worth(settings) @ chances) / chances.sum(axis=0) ** 2
    return columns.round(6)  # The last bits of a machine's arithmetic must not break ties.


def _best_motifs(
    conservation: Floats, bounds: list[int], distances: Sequence[int], settings: CoreSettings
) -> list[tuple[int, int, float]]:
    """Choose the best windows one by one, and return their motifs' column ranges and scores."""
    size, (fewest, most) = settings.window, settings.counts
    count = min(max(round(bounds[-1] / settings.columns_a_core), fewest), most)
    # The columns lie in a row with blanks between blocks that do not abut, which no window spans.
    blanks = size * np.cumsum([True, *(distance != 0 for distance in distances[1:])])
    places = np.arange(bounds[-1]) + blanks.repeat(np.diff(bounds))
    row = np.zeros(places[-1] + 1 + size)
    row[places] = conservation
    ranked = np.sort(sliding_window_view(row, size), axis=1)
    weights = np.full(size, (1 - settings.triplet_share) / size)
    weights[-3:] += settings.triplet_share / 3
    scores = (ranked @ weights).round(8)
    least = settings.least_share * scores.max()
    motifs: list[tuple[int, int, float]] = []
    while len(motifs) < count and scores[at := int(scores.argmax())] >= least > 0:
        triplet = [value for value in ranked[at, -3:].tolist() if value]
        edge = min(settings.edge_share * sum(triplet) / 3, triplet[0])
        near = range(max(at - settings.widest, 0), min(at + size + settings.widest, len(row)))
        conserved = list(compress(near, (row[near.start : near.stop] >= edge).tolist()))
        start, last = places.searchsorted(_grown(conserved, at, settings)).tolist()
        motifs.append((start, last + 1, float(scores[at])))
        blocks = _blocks_of(bounds, start, last + 1)
        left, right = places[bounds[blocks.start]], places[bounds[blocks.stop] - 1] + 1
        row[left:right] = scores[left - size + 1 : right] = 0
    return motifs


def _grown(conserved: list[int], window: int, settings: CoreSettings) -> tuple[int, int]:
    """Find a motif's ends: the conserved places in a window, and those that closely follow on."""
    inside = [at for at in conserved if window <= at < window + settings.window]
    first, last = inside[0], inside[-1]
    middle = (first + last) / 2
    for _, at in sorted((abs(at - middle), at) for at in conserved if not first <= at <= last):
        if first - 2 <= at <= last + 2 and max(last, at) - min(first, at) < settings.widest:
            first, last = min(first, at), max(last, at)
    return first, last
