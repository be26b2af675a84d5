"""A family's cores, which are the few conserved motifs among blocks that tile its whole length.

Cores are worked out from the PSSMs whenever they are asked for. Nothing is stored, so they cost a
build nothing, change no search, and exist for families of any age and origin.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, Ints, bounds_of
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
    capital_in_profile: float = 0.5
    """A residue is a capital in a motif if it has this frequency. A profile's have pseudocounts."""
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
    """

    motif: str
    blocks: tuple[str, ...]
    family_start: int
    family_end: int
    score: float
    predicted: bool


def find_cores(
    family: Family, frequencies: Floats | None = None, settings: CoreSettings = SETTINGS
) -> list[Core]:
    """Find a protein family's cores, in the order of its blocks. No two share a block.

    `frequencies` are the family's `column_frequencies`, if the caller has them.
    """
    if family.alphabet != PROTEIN:
        return []
    frequencies = column_frequencies(family) if frequencies is None else frequencies
    purity, commonest = frequencies.max(axis=1), frequencies.argmax(axis=1)
    capital = settings.capital if family.members else settings.capital_in_profile
    predicted = bool(purity.mean() > settings.alike and not family.recruits)
    bounds = bounds_of([block.width for block in family.blocks])
    cores = []
    for start, end, score in sorted(_best_motifs(family, bounds, settings)):
        letters = (PROTEIN.letters[code] for code in commonest[start:end].tolist())
        pairs = zip(letters, purity[start:end].round(6).tolist(), strict=True)
        motif = "".join(letter if share >= capital else letter.lower() for letter, share in pairs)
        blocks = tuple(block_name(family.name, index) for index in _blocks_of(bounds, start, end))
        cores.append(Core(motif, blocks, start + 1, end, round(score, 2), predicted))
    return cores


def core_blocks(family: Family, cores: list[Core]) -> list[range]:
    """Return the indices of each core's blocks."""
    bounds = bounds_of([block.width for block in family.blocks])
    return [_blocks_of(bounds, core.family_start - 1, core.family_end) for core in cores]


def core_letters(core: Core) -> str:
    """Name a core's blocks by their letters, such as "C" or "A-B"."""
    ends = (name.rpartition(".")[2] for name in (core.blocks[0], core.blocks[-1]))
    return "-".join(dict.fromkeys(ends))


def without_other_blocks(family: Family) -> Family:
    """Keep a family's core blocks alone, for writing out. The result is not fit to be searched.

    Distances are then between the blocks that are left. The cutoff goes, as it is for them all.
    """
    kept = [index for own in core_blocks(family, find_cores(family)) for index in own]
    blocks = [
        replace(family.blocks[index], spacing=_spacing_over(family.blocks, before, index))
        for before, index in zip([-1, *kept], kept, strict=False)
    ]
    return replace(family, blocks=tuple(blocks), cutoff=None, cutoff_origin=None)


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


def _blocks_of(bounds: Ints, start: int, end: int) -> range:
    return range(bounds.searchsorted(start, "right") - 1, bounds.searchsorted(end))


def _conservation(family: Family, settings: CoreSettings) -> Floats:
    """Score each column by the chance that its PSSM gives the likeliest residue, and its worth.

    A PSSM holds the prior's prediction, which tells columns apart even where members do not differ.
    """
    scores = np.concatenate([block.scores for block in family.blocks])
    chances = _ODDS[scores.view(np.uint8)] * PROTEIN_FREQUENCIES
    worth = np.ones(len(PROTEIN))
    for letters, share in settings.worth:
        worth[PROTEIN.encode(letters)] = share
    columns: Floats = chances.max(axis=1) * (chances @ worth) / chances.sum(axis=1) ** 2
    return columns.round(6)  # The last bits of a machine's arithmetic must not break ties.


def _best_motifs(
    family: Family, bounds: Ints, settings: CoreSettings
) -> list[tuple[int, int, float]]:
    """Choose the best windows one by one, and return their motifs' column ranges and scores."""
    size = settings.window
    # Blanks are put between blocks that do not abut, so that no window spans two such.
    apart = [True, *(usual_distance(block) != 0 for block in family.blocks[1:])]
    places = np.arange(bounds[-1]) + size * np.repeat(np.cumsum(apart), np.diff(bounds))
    row = np.zeros(places[-1] + 1 + size)
    row[places] = _conservation(family, settings)
    count = int(np.clip(round(bounds[-1] / settings.columns_a_core), *settings.counts))
    ranked = np.sort(sliding_window_view(row, size), axis=1)
    triplets, share = ranked[:, -3:].mean(axis=1), settings.triplet_share
    scores = (share * triplets + (1 - share) * ranked.mean(axis=1)).round(6)
    least = settings.least_share * scores.max()
    motifs: list[tuple[int, int, float]] = []
    while len(motifs) < count and scores[at := int(scores.argmax())] >= least > 0:
        edge = min(settings.edge_share * triplets[at], ranked[at, -3])
        first, last = _grown(np.flatnonzero((row >= edge) & (row > 0)).tolist(), at, settings)
        start, end = int(places.searchsorted(first)), int(places.searchsorted(last)) + 1
        motifs.append((start, end, float(scores[at])))
        blocks = _blocks_of(bounds, start, end)
        left, right = places[bounds[blocks.start]], places[bounds[blocks.stop] - 1] + 1
        row[left:right] = scores[left - size + 1 : right] = 0
    return motifs


def _grown(conserved: list[int], window: int, settings: CoreSettings) -> tuple[int, int]:
    """Find a motif's ends: the conserved places in a window, and those that closely follow on."""
    inside = [at for at in conserved if window <= at < window + settings.window]
    first, last = inside[0], inside[-1]
    middle = (first + last) / 2
    near = (at for at in conserved if abs(at - middle) < settings.widest)
    for at in sorted(near, key=lambda at: abs(at - middle)):
        if first - 2 <= at <= last + 2 and max(last, at) - min(first, at) < settings.widest:
            first, last = min(first, at), max(last, at)
    return first, last
