"""The protein that a call covers: a piece of its query, or the translation of one.

`classify` writes these stretches as FASTA, and `msa` aligns them.
"""

from bisect import bisect_left
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from blocksdb.core.calls import Call, called_model
from blocksdb.core.family import block_name
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.scoring.pssm import segment_start
from blocksdb.search.groups import HIT, Table, table

from .frameshifts import frame_pieces
from .query_strand import QueryStrand


class Stretch(NamedTuple):
    """Some residues of a query, with their places on the strand that codes for them."""

    residues: str
    """A stop codon is `*`, and the broken codon of a frameshift is `X`."""
    starts: range | list[int]
    """Each residue starts here on the strand, counted from 0 in the query's own letters."""


def stretch_of(call: Call, strand: QueryStrand, packed: PackedFamilies) -> Stretch:
    """Read a call from its start to its end. A call on DNA must list its hits."""
    start, end = strand.span(call.start, call.end)
    if not call.strand:
        return Stretch(strand.read(start, end), range(start, end))
    hits = _placed_hits(call, strand, packed)
    start += int(hits["start"][0] - start) % 3
    residues, starts, reached = "", list[int](), start
    for first, last in frame_pieces(hits, start, end, strand, packed):
        # One base too many is passed over, and a codon that lacks one is unknown.
        if first - reached == 2:
            residues, starts = residues + "X", [*starts, reached]
        text, reached = strand.read(first, last), last
        residues += text
        starts += range(first, first + 3 * len(text), 3)
    return Stretch(residues, starts)


def linkers_of(call: Call, stretch: Stretch, strand: QueryStrand) -> list[str]:
    """Return the residues of a call's stretch that lie between each two of its hits."""
    spans = (strand.span(hit.start, hit.end) for hit in call.hits)
    at = partial(bisect_left, stretch.starts)
    return [stretch.residues[at(before[1]) : at(after[0])] for before, after in pairwise(spans)]


def _placed_hits(call: Call, strand: QueryStrand, packed: PackedFamilies) -> Table:
    model = packed.index_of(called_model(call))
    first, end = packed.block_bounds[model : model + 2]
    bounds = pairwise(packed.column_bounds[first : end + 1].tolist())
    before = int(first - packed.block_bounds[packed.first_models[model]])
    blocks = {block_name(str(call.family), index): own for index, own in enumerate(bounds, before)}
    columns = [
        first + segment_start(packed.sharp_scores[first:end], hit.segment)
        for hit in call.hits
        for first, end in [blocks[hit.block]]
    ]
    starts, ends = np.transpose([strand.span(hit.start, hit.end) for hit in call.hits])
    return table(HIT, start=starts, end=ends, column=np.array(columns))
