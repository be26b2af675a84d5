"""Reading a gene with sequencing errors as the protein that it would code for without them.

The DNA around a call is aligned to the call's family with frameshifts allowed, in a band that
follows its hits. That shows where the frame changes, also inside blocks and between hits.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Flags, Ints, bounds_of, spread
from blocksdb.core.family import UNITS_PER_BIT
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.core.strands import Strands
from blocksdb.kernels.pssm.codon_path import LONGEST_CODON, STOP, PathCosts, codon_sizes
from blocksdb.search.groups import HitGroups, Table

from .frames import QueryFrames
from .frameshifts import STOP_BITS


@dataclass(frozen=True)
class RepairSettings:
    """The constants of the alignment. Costs are in bits."""

    frameshift: int = 6
    """At this cost a repaired gene scores what the true one does. At less, it often scores more."""
    gap: int = 5
    """A column without a codon costs this, and so does an inserted codon. Between blocks, the
    longest insertion that the members have costs no more."""
    band: int = 90
    """A column is looked for within so many bases of where the call's hits would put it."""


SETTINGS = RepairSettings()


class RepairedGenes(NamedTuple):
    """A protein for each of some calls, in which a broken codon is the unknown residue."""

    proteins: EncodedSequences
    starts: Ints
    """Each residue's codon starts here on its strand."""
    broken: Flags


def crosses_frameshift(groups: HitGroups) -> Flags:
    """Flag the groups in DNA whose hits lie in more than one frame."""
    frames = groups.hits["start"] % 3
    differs = frames != frames[groups.bounds[:-1]][groups.owners]
    return np.bincount(groups.owners[differs], minlength=len(groups)) > 0


def repaired(groups: HitGroups, frames: QueryFrames, packed: PackedFamilies) -> RepairedGenes:
    """Read the gene of each of one or more groups, with room for the columns that it lacks."""
    lengths = frames.lengths[groups.strands.queries].tolist()
    rows = [
        _rows(groups.hits_of(index), family, length, packed)
        for index, (family, length) in enumerate(zip(groups.rows["family"], lengths, strict=True))
    ]
    origins = np.array([own[:, 1].min() - LONGEST_CODON for own in rows])
    codons = _codons(
        groups.strands, origins, np.array([own[:, 2].max() - 1 for own in rows]), frames
    )
    counts, all_rows = np.array(list(map(len, rows))), np.concatenate(rows)
    all_rows[:, 1:3] -= np.repeat(origins, counts)[:, None]
    costs = PathCosts(
        *(UNITS_PER_BIT * bits for bits in (SETTINGS.frameshift, SETTINGS.gap, -STOP_BITS))
    )
    sizes = codon_sizes(packed.sharp_scores, all_rows, bounds_of(counts), codons, costs)

    at = np.flatnonzero(sizes)
    broken, bounds = sizes[at] != 3, np.searchsorted(at, codons.bounds)
    codes: Codes = codons.codes[at].clip(max=PROTEIN.unknown)
    codes[broken] = PROTEIN.unknown
    starts = at + np.repeat(origins - codons.bounds[:-1], np.diff(bounds))
    return RepairedGenes(EncodedSequences(codes, bounds), starts, broken)


def _rows(hits: Table, family: int, length: int, packed: PackedFamilies) -> Ints:
    """Make the kernel's rows for one group, with bands that count from the start of its strand."""
    first, end = packed.block_bounds[family : family + 2]
    bounds = packed.column_bounds[first : end + 1]
    columns, block_ends = np.arange(bounds[0], bounds[-1]), bounds[1:-1] - bounds[0] - 1
    spacers = np.zeros((2, len(columns)), np.int64)
    spacers[:, block_ends] = packed.shortest[first + 1 : end], packed.longest[first + 1 : end]
    spacers = spacers.clip(0)

    # Away from the hits, the band widens to hold the shortest and the longest spacers.
    anchors = hits["column"] - bounds[0]
    before = (np.searchsorted(anchors, np.arange(len(columns)), "right") - 1).clip(0)
    after = np.minimum(before + 1, len(hits) - 1)
    ends = [
        3 * places[:-1] + 3 + (hits["start"] - 3 * places[anchors])[hit]
        for places in map(bounds_of, 1 + spacers)
        for hit in (before, after)
    ]
    lows, highs = np.min(ends, axis=0) - SETTINGS.band, np.max(ends, axis=0) + SETTINGS.band
    highs = np.append(np.maximum(highs[:-1], highs[1:]), highs[-1])
    band = np.clip([lows, highs], LONGEST_CODON, length + 1)
    return np.column_stack([columns, *band, UNITS_PER_BIT * SETTINGS.gap // (1 + spacers[1])])


def _codons(strands: Strands, starts: Ints, ends: Ints, frames: QueryFrames) -> EncodedSequences:
    """Code the codon that starts at each base of some ranges."""
    bounds = bounds_of(ends - starts)
    codes = np.full(bounds[-1], PROTEIN.unknown, np.uint8)
    for frame in range(3):
        text, cuts = frames.residues(strands, starts + frame, ends)
        counts, is_stop = np.diff(cuts), np.frombuffer(text.encode(), np.uint8) == ord("*")
        at = np.repeat(bounds[:-1] + frame, counts) + 3 * spread(0 * counts, counts)
        codes[at] = np.where(is_stop, STOP, PROTEIN.encode(text))
    return EncodedSequences(codes, bounds)
