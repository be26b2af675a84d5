"""Calibrating the prefilter, by measuring what each of its stages scores in non-members.

The non-members are read backwards, so that no relative of a family is among them. A stage's
location is the score that every residue would reach if its tail went on downwards.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.family import SCORING_VERSION, UNITS_PER_BIT, Family, Tiles, model_key
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.banded import ColumnMatches, extend_matches
from blocksdb.kernels.seeds.seed_hits import seed_hits, thinned
from blocksdb.scoring.block_places import block_places
from blocksdb.scoring.quick_alignments import (
    GAPPED_SLOPE,
    blended_scores,
    extension_parameters,
)
from blocksdb.scoring.seeding import seed_index, words_of
from blocksdb.scoring.tile_layout import TileLayout

from .seed_words import seed_words, seeds_per_bit

_SEED_BITS = 12.0
"""The seeds are given this low threshold, so that even a short family has many matches."""
_TAIL = 0.02
"""An alignment's score is read off where this share of the non-members reaches it."""
_TILED = 500
"""Only so many non-members are aligned to the tiles, since that is slow."""


def with_prefilter(families: Sequence[Family], non_members: EncodedSequences) -> list[Family]:
    """Give models their words and their stages' locations, and return them sorted by name."""
    families = sorted(map(_with_words, families), key=model_key)
    locations = stage_locations(PackedFamilies.of(families), non_members)
    return [
        replace(
            family,
            seed_location=seeds,
            screen=Tiles(family.blocks[0].scores[:0], tiles),
            extension_location=extension,
        )
        for family, (seeds, tiles, extension) in zip(families, locations.tolist(), strict=True)
    ]


def stage_locations(packed: PackedFamilies, non_members: EncodedSequences) -> Floats:
    """Return a row for each family, with the locations of its seeds, tiles and extensions."""
    size, count = len(non_members.codes), len(packed.names)
    decoys = EncodedSequences(non_members.codes[::-1].copy(), size - non_members.bounds[::-1])
    places = block_places(packed)
    matches, extended = extended_matches(packed, places, decoys)
    seeds = _SEED_BITS + np.log2(np.bincount(matches.families, minlength=count).clip(1) / size)

    sample = decoys.select(np.linspace(0, len(decoys) - 1, _TILED).astype(np.int64))
    tiled = np.zeros((len(sample), count), np.int64)
    for some in TileLayout(packed, places, blended_scores(packed)).tiled(np.arange(count)):
        tiled[:, some.families] = some.aligner.best(sample)
    return np.column_stack([seeds, _location(tiled, sample), _location(extended, decoys)]).round(2)


def extended_matches(
    packed: PackedFamilies, places: Ints, sequences: EncodedSequences
) -> tuple[ColumnMatches, Ints]:
    """Return the seeds' matches, and the best extension of each sequence in each family, or 0."""
    scores, count = blended_scores(packed), len(packed.names)
    index = seed_index(packed, scores, np.diff(packed.seed_bounds), np.full(count, _SEED_BITS))
    hits = seed_hits(index, sequences, words_of(sequences), np.zeros(len(sequences), np.int64))
    matches = ColumnMatches.joined(thinned(part, sequences) for part in hits)
    extended = extend_matches(extension_parameters(packed, places, scores), sequences, matches)
    best = np.zeros((len(sequences), count), np.int64)
    np.maximum.at(best, (matches.sequences, matches.families), extended)
    return matches, best


def _with_words(family: Family) -> Family:
    sharp = family.sharp_scores
    scores = np.vstack([block.scores for block in family.blocks]) if sharp is None else sharp
    words = seed_words(scores)
    return replace(
        family,
        scoring_version=SCORING_VERSION,
        seed_words=words,
        seeds_per_bit=seeds_per_bit(scores, words) if family.profile else None,
        seed_groups=None,
        tile_columns=None,
    )


def _location(best: Ints, sequences: EncodedSequences) -> Floats:
    """Fit each family's tail, given its best alignment in each sequence."""
    bits = np.quantile(best, 1 - _TAIL, axis=0) / UNITS_PER_BIT
    return np.asarray(bits + np.log2(_TAIL / sequences.lengths.mean()) / GAPPED_SLOPE)
