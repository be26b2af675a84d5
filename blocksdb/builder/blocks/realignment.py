"""Realignment, which moves each member of a candidate to where the other members expect it.

A triplet places a member by a few residues, often by chance in a long or distant one. The classic
method therefore places it again by the whole block. A member never takes part in its own placing,
or it would stay wherever it was put.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Flags, Floats, Ints, bounds_of, spread
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.scan import PssmScanner
from blocksdb.scoring.pssm import classic_frequencies, log_odds
from blocksdb.scoring.segments import residues_at
from blocksdb.scoring.substitution import Substitution

from .candidates import Candidate, side_by_side


@dataclass(frozen=True, eq=False)
class Realigner:
    """Places and scores each of `folds` parts of the members with the PSSM of the other parts."""

    matrix: Substitution
    pseudocounts: float
    folds: int
    overhang: int

    def realigned(self, blocks: Sequence[Candidate]) -> list[Candidate]:
        """Move every member of these ungapped candidates to its best offset.

        A candidate stays as it was if it would then hang over the ends of half of the members.
        """
        members = blocks[0].members
        widths = np.array([block.width for block in blocks])
        starts = np.column_stack([block.starts for block in blocks])
        within = spread(np.zeros_like(widths), widths)
        padded = _padded(members, self.overhang)
        for fold in self._folds(len(members)):
            segments = residues_at(members, np.repeat(starts, widths, axis=1) + within)
            scanner = PssmScanner(self._pssm(segments[~fold]), bounds_of(widths), unknown=0)
            best = scanner.best(padded.select(np.flatnonzero(fold))).offset
            starts[fold] = np.where(best < 0, starts[fold], best - self.overhang)
        inside = ((starts >= 0) & (starts + widths <= members.lengths[:, None])).mean(axis=0) > 0.5
        return [
            replace(block, positions=own[:, None] + np.arange(block.width)) if fits else block
            for block, own, fits in zip(blocks, starts.T, inside, strict=True)
        ]

    def held_out_bits(self, blocks: Sequence[Candidate]) -> Floats:
        """Score each member's segments by the other members, as (members, blocks)."""
        segments = side_by_side(blocks)
        scores = np.zeros(segments.shape)
        for fold in self._folds(len(segments)):
            pssm = np.pad(self._pssm(segments[~fold]), ((0, 0), (0, 1)))
            scores[fold] = pssm[np.arange(len(pssm)), segments[fold]]
        firsts = bounds_of([block.width for block in blocks])[:-1]
        return np.add.reduceat(scores, firsts, axis=1) / UNITS_PER_BIT

    def _folds(self, members: int) -> Iterator[Flags]:
        for fold in range(min(self.folds, members) if members > 1 else 0):
            yield np.arange(members) % self.folds == fold

    def _pssm(self, segments: Codes) -> Ints:
        return log_odds(classic_frequencies(segments, self.matrix, self.pseudocounts))


def _padded(members: EncodedSequences, margin: int) -> EncodedSequences:
    """Put so many unknown residues on either side of each member."""
    bounds = bounds_of(members.lengths + 2 * margin)
    codes = np.full(bounds[-1], PROTEIN.unknown, members.codes.dtype)
    codes[spread(bounds[:-1] + margin, members.lengths)] = members.codes
    return EncodedSequences(codes, bounds)
