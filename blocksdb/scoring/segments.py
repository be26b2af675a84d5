"""The residues that a family's members have in its blocks, as a table of members by columns."""

import numpy as np

from blocksdb.core.alphabet import PROTEIN, Alphabet
from blocksdb.core.arrays import Codes, Ints, spread
from blocksdb.core.family import ABSENT, Family
from blocksdb.core.sequence import EncodedSequences


def residues_at(
    sequences: EncodedSequences, positions: Ints, alphabet: Alphabet = PROTEIN
) -> Codes:
    """Look up positions of shape (sequences, columns). Beyond its ends a sequence is unknown."""
    codes = sequences.codes.take(sequences.bounds[:-1, None] + positions, mode="clip")
    codes[(positions < 0) | (positions >= sequences.lengths[:, None])] = alphabet.unknown
    return codes


class MemberSegments:
    """A family's members, coded. One that has a gap in a block has unknown residues there."""

    def __init__(self, family: Family) -> None:
        self._alphabet = family.alphabet
        self.members = EncodedSequences.of([m.residues for m in family.members], family.alphabet)
        self.widths = np.array([block.width for block in family.blocks])
        self.offsets = np.array([block.offsets for block in family.blocks]).T
        """Each member's segments start at these positions, with shape (members, blocks)."""

    def in_blocks(self) -> Codes:
        """Return the members' residues in all blocks, end to end."""
        blocks = np.repeat(np.arange(len(self.widths)), self.widths)
        return self.beside(blocks, spread(0 * self.widths, self.widths))

    def beside(self, blocks: Ints | list[int], shifts: Ints) -> Codes:
        """Return a column for each shift: the residues that far after the start of its block."""
        offsets = self.offsets[:, blocks]
        positions = np.where(offsets == ABSENT, -1, offsets + shifts)
        return residues_at(self.members, positions, self._alphabet)

    def of_block(self, block: int) -> Codes:
        """Return the segments of only those members that have one block without a gap."""
        segments = self.beside([block], np.arange(self.widths[block]))
        return segments.compress(self.offsets[:, block] != ABSENT, axis=0)
