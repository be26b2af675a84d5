"""Merging and extension, which turn many small candidates into fewer, wider and better ones.

This is the step between the finders and the choice of a path.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, bounds_of
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.segments import residues_at
from blocksdb.scoring.substitution import Substitution
from blocksdb.scoring.weights import cluster_weights

from .candidates import Candidate, column_scores, side_by_side


@dataclass(frozen=True)
class ExtensionSettings:
    """The constants of merging and extension."""

    max_width: int = 60
    min_width: int = 3
    """A block that is trimmed to less is dropped."""
    cluster_identity: float = 0.8
    """Members this alike in the blocks share one member's weight."""
    inside: float = 0.9
    """A block stops growing where fewer than this share of the members have residues left."""
    conserved_reach: int = 4
    """A stretch of an alignment may gain so many columns on each side."""


@dataclass(frozen=True, eq=False)
class BlockScorer:
    """Scores columns and blocks, with the members weighted by cluster."""

    weights: Floats
    matrix: Substitution

    @classmethod
    def of(
        cls, blocks: Sequence[Candidate], matrix: Substitution, identity: float
    ) -> "BlockScorer":
        """Make a scorer that clusters the members at this identity within these blocks."""
        return cls(cluster_weights(side_by_side(blocks), len(PROTEIN), identity), matrix)

    def columns(self, block: Candidate) -> Floats:
        """Score each column of a block as the weighted sum over its pairs of residues."""
        return column_scores(block.segments, self.weights, self.matrix)

    def score(self, block: Candidate) -> float:
        """Score a block by its positive columns, scaled by its width and its merged triplets."""
        positive = np.maximum(self.columns(block), 0).sum()
        return float(positive / np.sqrt(block.width) * np.sqrt(block.merges))

    def conservation(self, blocks: Sequence[Candidate]) -> Floats:
        """Score blocks by their excess over random residues. Unlike `score`, this adds up."""
        if not blocks:
            return np.zeros(0)
        segments, widths = side_by_side(blocks), np.array([block.width for block in blocks])
        known = segments != PROTEIN.unknown
        present, own = self.weights @ known, self.weights**2 @ known
        random = PROTEIN_FREQUENCIES @ self.matrix.scores @ PROTEIN_FREQUENCIES
        excess = (
            column_scores(segments, self.weights, self.matrix) - random * (present**2 - own) / 2
        )
        return np.maximum(np.add.reduceat(excess, bounds_of(widths)[:-1]), 1e-3 * widths)

    def in_bits(self, score: float) -> float:
        """Turn a sum over the pairs of members into the bits of the mean pair."""
        own = float(self.weights @ self.weights)
        pairs = (self.weights.sum() ** 2 - own if len(self.weights) > 1 else own) / 2
        return float(score * self.matrix.bits_per_unit / pairs)


def merge_and_extend(
    blocks: Sequence[Candidate], scorer: BlockScorer, settings: ExtensionSettings
) -> list[Candidate]:
    """Merge candidates, extend each, drop the weak ones, and merge those that now overlap."""
    extended = [extend(block, scorer, settings) for block in merge_overlapping(blocks, settings)]
    return merge_overlapping(drop_weak(extended, scorer), settings)


def merge_overlapping(blocks: Sequence[Candidate], settings: ExtensionSettings) -> list[Candidate]:
    """Join blocks that overlap with the same shift in every member, or trim them if too wide."""
    by_shifts = defaultdict(list)
    for block in blocks:
        by_shifts[(block.starts - block.starts[0]).tobytes()].append(block)
    merged: list[Candidate] = []
    for aligned in by_shifts.values():
        current, *later = sorted(aligned, key=lambda block: (block.starts[0], -block.width))
        for block in later:
            overlap = int(current.ends[0] - block.starts[0])
            more = max(0, block.width - overlap)
            if overlap > 0 and current.width + more <= settings.max_width:
                current = replace(current.grown(0, more), merges=current.merges + block.merges)
                continue
            given_up = min(max(overlap, 0) // 2, current.width)
            merged.append(current.columns(0, current.width - given_up))
            current = block.columns(max(overlap, 0) - given_up, block.width)
        merged.append(current)
    return [block for block in merged if block.width >= settings.min_width]


def extend(
    block: Candidate, scorer: BlockScorer, settings: ExtensionSettings, least_width: int = 0
) -> Candidate:
    """Grow a block both ways to its best score, and to `least_width` if the members have room."""
    room = settings.max_width - block.width
    spare = int((1 - settings.inside) * len(block.members) + 1e-9)
    left = min(max(int(np.sort(block.starts)[spare]), 0), room)
    right = min(max(int(np.sort(block.members.lengths - block.ends)[spare]), 0), room)
    grown = block.grown(left, right)
    sums = np.append(0, np.cumsum(np.maximum(scorer.columns(grown), 0)))
    starts = np.arange(left, -1, -1)[:, None]
    ends = np.arange(left + block.width, grown.width + 1)
    scores = (sums[ends] - sums[starts]) / np.sqrt(ends - starts)
    scores[ends - starts < min(least_width, grown.width, settings.max_width)] = -1
    scores[ends - starts > settings.max_width] = -1
    start, end = np.unravel_index(scores.round(9).argmax(), scores.shape)
    return grown.columns(int(starts[start, 0]), int(ends[end]))


def extend_conserved(
    blocks: Sequence[Candidate], scorer: BlockScorer, settings: ExtensionSettings
) -> list[Candidate]:
    """Grow blocks over the neighbouring columns that score above zero. Return those that grew."""
    if not blocks:
        return []
    steps, members = np.arange(settings.conserved_reach), blocks[0].members
    starts, ends = np.array([b.starts for b in blocks]).T, np.array([b.ends for b in blocks]).T
    outwards = np.stack([starts[..., None] - 1 - steps, ends[..., None] + steps], axis=2)
    segments = residues_at(members, outwards.reshape(len(members), -1))
    conserved = column_scores(segments, scorer.weights, scorer.matrix) > 0
    reaches = conserved.reshape(outwards.shape[1:]).cumprod(axis=2).sum(axis=2).tolist()
    return [block.grown(*own) for block, own in zip(blocks, reaches, strict=True) if any(own)]


def drop_weak(blocks: Sequence[Candidate], scorer: BlockScorer) -> list[Candidate]:
    """Leave out the blocks that score a standard deviation or more below the mean."""
    scores = np.array([scorer.score(block) for block in blocks])
    # This is the sample's deviation. By the population's, the lesser of two would always go.
    limit = scores.mean() - scores.std(ddof=1) if np.ptp(scores) > 1e-9 * scores.max() else -1
    return [block for block, score in zip(blocks, scores, strict=True) if score > limit]
