"""The proteins that profiles score: whole queries, or reading frames in DNA.

HMMER's scores depend on a protein's length and on all its domains. In DNA, a profile therefore gets
the stretch between the stop codons around its chain, which changes frame wherever the chain does.
"""

import re
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np

from blocksdb.core.arrays import Ints, bounds_of
from blocksdb.core.family import SCORING_VERSION
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.strands import Strands
from blocksdb.search.groups import HitGroups, Table
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.queries.frameshifts import frame_pieces
from blocksdb.search.queries.query_strand import QueryStrand
from blocksdb.search.queries.repaired_genes import crosses_frameshift, repaired

_FLANKS = (200, 2000, 20_000)
"""The end of a reading frame is looked for within each of these numbers of codons in turn."""
_FRAME_END = re.compile(r"\*|X{20}")

_Pieces = list[tuple[int, int]]
"""These are ranges on a strand, each of which is read in its own frame."""


@dataclass(frozen=True)
class ProfileTargets:
    """Some proteins, each to be scored by one family, in the order of the families."""

    families: Ints
    strands: Strands
    proteins: list[str]
    bounds: Ints
    """Each protein starts here, if all are laid end to end."""
    _piece_bounds: Ints
    _piece_origins: Ints
    _step: int

    @classmethod
    def of(cls, candidates: HitGroups, frames: QueryFrames, packed: PackedFamilies) -> Self:
        """Make a target of each query or reading frame in which a family has a candidate."""
        pairs = candidates.rows[["family", "sequence"]].tolist()
        strands = candidates.strands
        if frames.translated:
            read = map(partial(QueryStrand, frames), strands.queries, strands.reverse)
            mended = _repaired_pieces(candidates, frames, packed)
            spans = (
                (
                    *pair,
                    _to_stops(
                        strand,
                        mended.get(index) or _pieces(candidates.hits_of(index), strand, packed),
                    ),
                )
                for index, (pair, strand) in enumerate(zip(pairs, read, strict=True))
            )
            targets = _merged(sorted(spans, key=lambda t: (*t[:2], t[2][0][0], len(t[2]))))
        else:
            lengths = dict(zip(pairs, frames.lengths[strands.queries].tolist(), strict=True))
            targets = [(*pair, [(0, length)]) for pair, length in sorted(lengths.items())]
        starts, ends = np.array([piece for *_, own in targets for piece in own]).reshape(-1, 2).T
        families, numbers = np.array([target[:2] for target in targets], np.int64).reshape(-1, 2).T
        counts = np.array([len(own) for *_, own in targets])
        text, pieces = frames.residues(Strands(numbers).repeat(counts), starts, ends)
        bounds = pieces[bounds_of(counts)]
        proteins = [text[start:end] for start, end in pairwise(bounds.tolist())]
        return cls(families, Strands(numbers), proteins, bounds, pieces, starts, frames.step)

    def on_strands(self, places: Ints) -> Ints:
        """Return where residues start on their strands, given their places among all proteins."""
        piece = np.searchsorted(self._piece_bounds, places, side="right") - 1
        return self._piece_origins[piece] + (places - self._piece_bounds[piece]) * self._step


def _pieces(hits: Table, strand: QueryStrand, packed: PackedFamilies) -> _Pieces:
    """Read a chain from end to end, changing frame between its hits."""
    return list(frame_pieces(hits, int(hits["start"][0]), int(hits["end"][-1]), strand, packed))


def _repaired_pieces(
    chains: HitGroups, frames: QueryFrames, packed: PackedFamilies
) -> dict[int, _Pieces]:
    """Read the chains that cross frameshifts as their repaired genes, by each chain's index."""
    is_current = (packed.scoring_versions == SCORING_VERSION)[chains.rows["family"]]
    chosen, pieces = np.flatnonzero(is_current & crosses_frameshift(chains)), {}
    if len(chosen):
        shifted = chains.select(chosen)
        genes = repaired(shifted, frames, packed)
        for at, (low, high) in enumerate(pairwise(genes.proteins.bounds.tolist())):
            starts = genes.starts[low:high]
            cuts = np.flatnonzero(np.diff(starts) != 3) + 1
            inner = np.searchsorted(starts, [shifted.starts[at], shifted.ends[at] - 3])
            ends = np.r_[cuts, inner].clip(1, len(starts))
            edges = np.r_[ends.min() - 1, cuts, min(ends.max() + 1, len(starts))]
            ranges = zip(
                starts[edges[:-1]].tolist(), (starts[edges[1:] - 1] + 3).tolist(), strict=True
            )
            pieces[int(chosen[at])] = list(ranges)
    return pieces


def _to_stops(strand: QueryStrand, pieces: _Pieces) -> _Pieces:
    """Read on from the first and the last piece to the stop codons."""
    first, last = pieces[0][0], pieces[-1][1]
    for codons in _FLANKS:
        before = strand.read(max(first - 3 * codons, first % 3), first)[::-1]
        if _FRAME_END.search(before) or len(before) < codons:
            break
    for codons in _FLANKS:
        after = strand.read(last, last + 3 * codons)
        if _FRAME_END.search(after) or len(after) < codons:
            break
    first -= 3 * len(_FRAME_END.split(before, 1)[0])
    last += 3 * len(_FRAME_END.split(after, 1)[0])
    pieces[0] = first, pieces[0][1]
    pieces[-1] = pieces[-1][0], last
    return [(start, end) for start, end in pieces if start < end]


def _merged(spans: list[tuple[int, int, _Pieces]]) -> list[tuple[int, int, _Pieces]]:
    """Join a family's sorted stretches where one starts within another's last piece, in frame."""
    targets: list[tuple[int, int, _Pieces]] = []
    latest: dict[tuple[int, int, int], _Pieces] = {}
    for family, strand, pieces in spans:
        start, end = pieces[0]
        earlier = latest.pop((family, strand, start % 3), None)
        if earlier and earlier[-1][0] < end and start < earlier[-1][1]:
            end = end if pieces[1:] else max(end, earlier[-1][1])
            earlier[-1:] = [(earlier[-1][0], end), *pieces[1:]]
            pieces = earlier
        else:
            targets.append((family, strand, pieces))
        latest[family, strand, pieces[-1][0] % 3] = pieces
    return targets
