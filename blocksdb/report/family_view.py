"""What pictures and pages derive from a family: its logos' motifs, layout and scored segments.

A `FamilyView` is made once for a family and shared by all the block maps that show it.
"""

from functools import cache, cached_property
from itertools import accumulate, pairwise
from math import floor, isnan
from typing import NamedTuple

import numpy as np

from blocksdb.builder.blocks.cores import Core, core_blocks, find_cores
from blocksdb.builder.blocks.spacing import usual_distance
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.family import ABSENT, Block, Family, ModelKey, block_name, model_key
from blocksdb.core.motif import Motif
from blocksdb.core.sequence import Record
from blocksdb.formats.results.margins import margin
from blocksdb.scoring.block_motifs import block_motifs, column_frequencies
from blocksdb.scoring.calibrated import CalibrationScale
from blocksdb.scoring.composition import UNKNOWN_SCORE


class Span(NamedTuple):
    """A span is a half-open range of residues, counted from 0. On DNA its ends may be fractions."""

    start: float
    end: float


class Segment(NamedTuple):
    """A segment is a member's residues in a block. Positions count from 1, inclusive."""

    sequence: str
    start: int
    end: int
    score: int
    segment: str


class Scored(NamedTuple):
    """A sequence's name, with its bits against a family."""

    sequence: str
    bits: float


class NearestFamily(NamedTuple):
    """The other family that a model's members resemble most."""

    family: str
    scores: list[Scored]
    """Its own members score so against the first family, lowest first. Some may have no call."""
    tried: int
    """So many of its members were scored. With 0, its consensus stood in for them."""


class FamilyView:
    """A family of one model, or a subfamily, together with what is needed to draw it.

    Attributes:
        family: The family.
        letters: Each block's letter, such as "A".
        bounds: Where each block starts among the family's columns, and where the last ends.
    """

    def __init__(self, family: Family) -> None:
        self.family = family
        self.letters = [_letter(family.first_block + index) for index in range(len(family.blocks))]
        self.bounds = [0, *accumulate(block.width for block in family.blocks)]

    @cached_property
    def frequencies(self) -> Floats:
        """The members' weighted frequencies in all blocks end to end, as (columns, letters)."""
        return column_frequencies(self.family)

    @cached_property
    def cores(self) -> dict[Core, range]:
        """The family's cores in their order, each with the indices of its blocks."""
        cores = find_cores(self.family, self.frequencies, self._distances)
        return dict(zip(cores, core_blocks(self.family, cores), strict=True))

    @cached_property
    def core_of(self) -> dict[int, Core]:
        """The core that each core block holds, by the block's index."""
        return {index: core for core, blocks in self.cores.items() for index in blocks}

    @cached_property
    def core_spans(self) -> list[Span]:
        """The cores' motifs lie at these spans, when the blocks lie at `spans`."""
        found = []
        for core, blocks in self.cores.items():
            shift = self.spans[blocks[0]].start - self.bounds[blocks[0]]
            found.append(Span(core.family_start - 1 + shift, core.family_end + shift))
        return found

    @cached_property
    def motifs(self) -> list[Motif]:
        """Each block as a motif, from which its logo is drawn."""
        return list(block_motifs(self.family))

    @cached_property
    def margin(self) -> float:
        """A call within this share of its cutoff is marginal."""
        by_block = self.family.block_bits
        return margin(self.family.cutoff, None if by_block is None else sum(by_block.tolist()))

    @cached_property
    def held_out(self) -> list[Scored]:
        """These members were scored while they were held out. The lowest comes first."""
        bits = self.family.member_bits
        pairs = zip(self.family.members, [] if bits is None else bits.tolist(), strict=False)
        scored = (Scored(member.name, round(own, 1)) for member, own in pairs if not isnan(own))
        return sorted(scored, key=lambda one: one.bits)

    @cached_property
    def column_consensus(self) -> str:
        """The likeliest residue of each column, through all blocks."""
        return "".join(map(PROTEIN.letters.__getitem__, self.frequencies.argmax(axis=1).tolist()))

    @property
    def consensus(self) -> Record:
        """This sequence has each block's consensus at the usual spacing, with X between them."""
        text = ""
        for motif, span in zip(self.motifs, self.spans, strict=True):
            text = text[: max(int(span.start), 0)].ljust(int(span.start), "X") + motif.consensus
        return Record("consensus", text)

    @cached_property
    def spans(self) -> list[Span]:
        """The blocks lie at these spans when each is at its median distance from the last."""
        ends = zip(pairwise(self.bounds), accumulate(self._distances), strict=True)
        return [Span(start + skipped, end + skipped) for (start, end), skipped in ends]

    @cached_property
    def _distances(self) -> list[int]:
        return list(map(usual_distance, self.family.blocks))

    @cached_property
    def indices(self) -> dict[str, int]:
        """Each block's index, by its name."""
        return {f"{self.family.name}.{letter}": at for at, letter in enumerate(self.letters)}

    @cached_property
    def length(self) -> float:
        """A typical member has this many residues: the blocks' spans and the median tail."""
        last = self.family.blocks[-1]
        lengths = np.array([len(member.residues) for member in self.family.members], np.int64)
        tails = (lengths - last.offsets - last.width)[last.offsets != ABSENT]
        return self.spans[-1].end + (int(np.median(tails)) if len(tails) else 0)

    def residue_scores(self, index: int, segments: str) -> Ints:
        """Look up each residue's raw score in the PSSM of one block.

        Args:
            index: The block's index in the family.
            segments: Whole segments end to end.
        """
        scores, codes = self.family.blocks[index].scores, self.family.alphabet.encode(segments)
        columns, letters = np.arange(len(codes)) % len(scores), scores.shape[1]
        known = scores[columns, np.minimum(codes, letters - 1)].astype(np.int64)
        return np.where(codes < letters, known, UNKNOWN_SCORE)

    def marked(self, residues: str) -> str:
        """Given a residue for each of the family's columns, keep as capitals those it favours."""
        text = np.frombuffer(residues.lower().encode("ascii", "replace"), np.uint8)
        rows, favoured = self._favoured
        capitals = favoured.take(rows + self.family.alphabet.encode(residues))
        return (text - capitals * np.uint8(ord("a") - ord("A"))).tobytes().decode()

    @cached_property
    def _favoured(self) -> tuple[Ints, Flags]:
        """A table tells which codes each column scores above 0. Its rows start at these cells."""
        favoured = np.zeros((self.bounds[-1], len(self.family.alphabet) + 1), bool)
        favoured[:, :-1] = np.concatenate([block.scores for block in self.family.blocks]) > 0
        return np.arange(0, favoured.size, favoured.shape[1]), favoured

    def segments(self, index: int, members: slice = slice(None)) -> list[Segment | None]:
        """List each member's segment in one block, with its calibrated score.

        A member that lacks the block, as when it has a gap there, gets None.
        """
        block = self.family.blocks[index]
        pairs = list(
            zip(self.family.members[members], block.offsets[members].tolist(), strict=True)
        )
        texts = [
            member.residues[max(at, 0) :][: block.width].ljust(block.width, "X")
            for member, at in pairs
        ]
        raw = self.residue_scores(index, "".join(texts)).reshape(-1, block.width).sum(axis=1)
        scores = calibrated_scores(block, raw)
        return [
            None if at == ABSENT else Segment(member.name, at + 1, at + block.width, score, text)
            for (member, at), score, text in zip(pairs, scores, texts, strict=True)
        ]


def views_of(family: Family) -> dict[ModelKey, FamilyView]:
    """Make a view of each of a family's models."""
    return {model_key(model): FamilyView(model) for model in family.models}


@cache
def _letter(index: int) -> str:
    return block_name("", index)[1:]


def calibrated_scores(block: Block, raw: Ints) -> list[int]:
    """Calibrate a block's raw scores, rounding them down as a search reports them."""
    scale = CalibrationScale.of(
        block.scores, np.array([0, block.width]), np.array([block.calibration.value])
    )
    return [floor(score) for score in scale.calibrated(raw, np.zeros_like(raw)).tolist()]
