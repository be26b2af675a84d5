"""Finding a model's blocks in the members that were not in the sample that it was made from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Codes, Ints, bounds_of, spread
from blocksdb.core.family import ABSENT, Family
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.scoring.chain_score import ChainScorer

from .block_scores import make_pssms


def with_all_members(
    model: Family, segments: Codes, members: Sequence[Record], settings: BuildSettings
) -> Family:
    """Give a model these members, of which its own are some, and make its PSSMs from them all.

    `segments` has the residues of its own members in all its columns.
    """
    rows = {member.name: row for row, member in enumerate(members)}
    sampled = np.array([rows.pop(member.name) for member in model.members])
    others = np.array(list(rows.values()))
    bounds = bounds_of([block.width for block in model.blocks])
    offsets = np.empty((len(members), len(model.blocks)), np.int32)
    residues = np.empty((len(members), bounds[-1]), np.uint8)
    offsets[sampled], residues[sampled] = np.transpose([b.offsets for b in model.blocks]), segments
    offsets[others], residues[others] = _placed(model, [members[row] for row in others], bounds)

    soft, sharp = make_pssms(residues, bounds, settings)
    each = zip(model.blocks, offsets.T.copy(), np.split(soft, bounds[1:-1]), strict=True)
    return replace(
        model,
        members=tuple(member._replace(aligned=None) for member in members),
        blocks=tuple(replace(block, offsets=own, scores=scores) for block, own, scores in each),
        sharp_scores=sharp,
    )


def _placed(model: Family, records: Sequence[Record], bounds: Ints) -> tuple[Ints, Codes]:
    """Trace each sequence's best chain, and return its offsets and its residue in each column."""
    sequences = EncodedSequences.of([record.residues for record in records])
    whole = Stretches(np.zeros(len(records), np.int64), sequences.bounds[:-1], sequences.bounds[1:])
    rows, hits = ChainScorer(PackedFamilies.of([model])).plain_hits(sequences.codes, whole)
    starts, blocks, sizes = hits["starts"], hits["blocks"], hits["ends"] - hits["starts"]
    residues = np.full((len(records), bounds[-1]), PROTEIN.unknown, np.uint8)
    cells = np.repeat(rows, sizes), spread(hits["columns"], sizes)
    residues[cells] = sequences.codes[spread(starts, sizes)]

    # A hit is no segment if an end cuts it short, or if a deletion makes it overlap an earlier one.
    reached = np.append(0, np.maximum.accumulate(hits["ends"]))[:-1]
    ungapped = (sizes == np.diff(bounds)[blocks]) & (starts >= reached)
    offsets = np.full((len(records), len(model.blocks)), ABSENT)
    offsets[rows[ungapped], blocks[ungapped]] = (starts - sequences.bounds[rows])[ungapped]
    return offsets, residues
