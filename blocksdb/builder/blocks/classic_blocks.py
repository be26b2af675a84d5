"""The classic method's choice of blocks: in the whole members, and then between those blocks.

One round of triplets, extension and path finds only the few strongest motifs, since most of the
best triplets lie in them. Each stretch that it leaves is therefore given a round of its own. A
stretch is short, so fewer triplets are in it by chance, and what is found in it is in order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from blocksdb.builder.finders import triplets
from blocksdb.builder.finders.triplets import TripletSettings
from blocksdb.core.arrays import Flags, Ints
from blocksdb.core.sequence import EncodedSequences
from blocksdb.scoring.substitution import Substitution

from .candidates import Candidate
from .extension import BlockScorer, ExtensionSettings, drop_weak, extend, merge_overlapping
from .path import best_path
from .realignment import Realigner


@dataclass(frozen=True)
class ClassicSettings:
    """The constants that only the classic method has."""

    least_width: int = 16
    """A block is extended to so many columns if there is room, since a few cannot beat chance."""
    sweeps: int = 2
    """The members of a triplet's block are realigned, and it is extended, so many times."""
    folds: int = 4
    """The members are realigned in so many parts, each by the others."""
    overhang: int = 3
    """Realignment may leave so many of a block's columns beyond a member's end."""
    least_room: int = 12
    least_share: float = 1 / 3
    """A member takes part in a stretch if it has `least_room` residues there, and this share of
    the median member's. Otherwise it has no segment in the stretch's blocks."""
    least_candidates: int = 6
    residues_a_candidate: int = 12
    """A stretch keeps `least_candidates`, and one more for each so many of its residues."""
    least_bits: float = 0
    """A stretch's block is kept if the mean member, scored by the others, has so many bits more
    than log2 of the stretch's length."""


@dataclass(frozen=True, eq=False)
class ClassicRounds:
    """Runs the rounds of the classic method on one family."""

    matrix: Substitution
    pseudocounts: float
    triplets: TripletSettings
    extension: ExtensionSettings
    settings: ClassicSettings

    def strongest(self, found: Sequence[Candidate]) -> tuple[list[Candidate], Flags]:
        """Return the best path through these candidates, and flag the members that are on it."""
        return self._round(found, self._scorer(found), len(found[0].members) // 2 + 1)

    def with_blocks_between(self, path: Sequence[Candidate]) -> list[Candidate]:
        """Add the blocks of the stretches before, between and after those of a path."""
        members, scorer = path[0].members, self._scorer(path)
        blocks: list[Candidate] = []
        # The stack holds what is still to be searched or listed, with the leftmost on top.
        waiting = _with_stretches(path, np.zeros_like(members.lengths), members.lengths)
        while waiting:
            part = waiting.pop()
            if isinstance(part, Candidate):
                blocks.append(part)
            elif found := self._in_stretch(members, scorer, *part):
                waiting += _with_stretches(found, *part)
        return blocks

    def _round(
        self, found: Sequence[Candidate], scorer: BlockScorer, quorum: int
    ) -> tuple[list[Candidate], Flags]:
        def extended(blocks: Sequence[Candidate]) -> list[Candidate]:
            merged = merge_overlapping(blocks, self.extension)
            return [extend(b, scorer, self.extension, self.settings.least_width) for b in merged]

        blocks = extended(found)
        # The other finders have placed each member by the whole block already.
        placed = [block for block in blocks if block.finder != triplets.FINDER]
        blocks = [block for block in blocks if block.finder == triplets.FINDER]
        for _ in range(self.settings.sweeps if blocks else 0):
            blocks = extended(self._realigner.realigned(blocks))
        blocks = merge_overlapping(drop_weak(blocks + placed, scorer), self.extension)
        starts, ends = np.array([b.starts for b in blocks]), np.array([b.ends for b in blocks])
        path = best_path(starts, ends, np.array([scorer.score(b) for b in blocks]), quorum)
        return [blocks[index] for index in path.blocks], path.members

    def _in_stretch(
        self, members: EncodedSequences, scorer: BlockScorer, starts: Ints, ends: Ints
    ) -> list[Candidate]:
        """Find the blocks between these positions of each member. No member is dropped for one."""
        settings, room = self.settings, ends - starts
        usual = np.median(room)
        present = np.flatnonzero(room >= max(settings.least_room, settings.least_share * usual))
        if len(present) <= len(members) // 2:
            return []
        pieces = members.pieces(present, starts[present], ends[present])
        wanted = settings.least_candidates + int(usual) // settings.residues_a_candidate
        few = replace(self.triplets, most_kept=min(wanted, self.triplets.most_kept))
        found = triplets.find_triplet_blocks(pieces, self.matrix, few, rarest=True)
        if not found:
            return []
        path, _ = self._round(found, replace(scorer, weights=scorer.weights[present]), len(present))
        bits = self._realigner.held_out_bits(path).mean(axis=0) - np.log2(pieces.lengths).mean()
        return [
            _in_members(block, members, present, starts, ends)
            for block, own in zip(path, bits, strict=True)
            if own >= settings.least_bits
        ]

    def _scorer(self, blocks: Sequence[Candidate]) -> BlockScorer:
        return BlockScorer.of(blocks, self.matrix, self.extension.cluster_identity)

    @property
    def _realigner(self) -> Realigner:
        return Realigner(
            self.matrix, self.pseudocounts, self.settings.folds, self.settings.overhang
        )


def _with_stretches(
    path: Sequence[Candidate], starts: Ints, ends: Ints
) -> list[Candidate | tuple[Ints, Ints]]:
    """List a path's blocks and the stretches around them within these limits, from the right."""
    parts: list[Candidate | tuple[Ints, Ints]] = []
    for block in reversed(path):
        parts += [(block.ends, ends), block]
        ends = block.starts
    return [*parts, (starts, ends)]


def _in_members(
    block: Candidate, members: EncodedSequences, present: Ints, starts: Ints, ends: Ints
) -> Candidate:
    """Turn a block of a stretch into one of the whole members, with gaps outside the stretch."""
    positions = np.repeat(starts[:, None] - 1, block.width, axis=1)
    positions[present] = starts[present, None] + block.positions
    low, high = starts[:, None], np.maximum(starts, ends)[:, None]
    gaps = (positions < low) | (positions >= high)
    return replace(block, members=members, positions=positions.clip(low, high), gaps=gaps)
