"""Motifs of one alphabet made ready to scan with, and their hits in batches of sequences."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN, reverse_complement_text
from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.errors import InputError, option
from blocksdb.core.motif import Motif
from blocksdb.kernels.pssm.threshold_scan import (
    PADDING,
    ThresholdScanner,
    WindowMatches,
    best_of_each,
)
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.scoring.distribution import Deficits

from .batches import SequenceBatch
from .motif_settings import STRANDS, Scanning, Threshold

_LETTERS_AT_ONCE = 1 << 22
"""Under the hits of one call to the kernel. A batch with more is scanned in parts."""


class MotifHits(NamedTuple):
    """Sorted by sequence, then start, motif and strand."""

    motif: Ints
    sequence: Ints
    start: Ints
    """From 0."""
    reverse: Ints
    deficit: Ints
    length: Ints
    """The sequence's."""
    name: NDArray[Any]
    letters: NDArray[Any]
    """The sequence's name and the letters under the hit, if they were asked for."""

    def select(self, which: NDArray[Any]) -> Self:
        return type(self)(*(column[which] for column in self))

    def joined(self, later: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(self, later, strict=True)))


class MotifScanner:
    def __init__(self, motifs: Sequence[Motif], background: Floats, settings: Scanning) -> None:
        self.motifs, self.background, self.settings = motifs, background, settings
        self.is_protein = motifs[0].alphabet == PROTEIN
        if self.is_protein and settings.strand == "reverse":
            raise InputError(f"{option('strand', 'reverse')}: a protein has no reverse strand")
        self.strands = STRANDS["forward" if self.is_protein else settings.strand]
        self.widths = np.array([motif.width for motif in motifs])
        self.matrices = [Deficits.of(self._scores(motif)) for motif in motifs]

    def _scores(self, motif: Motif) -> Floats:
        if motif.pattern is None:
            return motif.scores(self.settings.pseudocount, self.background).bits
        allowed = motif.counts > 0
        return np.asarray(allowed & ~allowed.all(axis=1, keepdims=True), float)

    def only(self, indices: Iterable[int]) -> "MotifScanner":
        return MotifScanner([self.motifs[at] for at in indices], self.background, self.settings)

    def budgets(self, threshold: Threshold) -> Ints:
        """For each motif, the largest deficit that is a hit, or -1."""
        return np.array([self.budget(at, threshold) for at in range(len(self.motifs))])

    def budget(self, at: int, threshold: Threshold) -> int:
        matrix = self.matrices[at]
        if threshold.score is not None:
            return matrix.within_score(threshold.score)
        if threshold.percent is not None:
            return matrix.within_score(float(matrix.scores(0)) * threshold.percent / 100)
        if threshold.pvalue is None and self.motifs[at].pattern is not None:
            return matrix.within_score(float(matrix.scores(0)) - threshold.mismatches)
        pvalue = np.array([threshold.pvalue or threshold.usual_pvalue])
        return int(matrix.within_pvalues(self.background, pvalue)[0])

    def on_strands(self, at: int) -> list[Ints]:
        values = self.matrices[at].values
        return [values[::-1, ::-1] if reverse else values for reverse in self.strands]

    def hits(
        self,
        batches: Iterable[SequenceBatch],
        budgets: Ints,
        top: int = 0,
        each: bool = False,
        spelled: bool = False,
    ) -> Iterator[MotifHits]:
        """All hits, or each motif's `top` best: overall, or with `each` in each sequence."""
        matrices = [values for at in range(len(self.motifs)) for values in self.on_strands(at)]
        budgets = np.repeat(budgets, len(self.strands))
        matcher = ThresholdScanner(matrices, budgets, self.background, self.settings.algorithm)
        room = max(_LETTERS_AT_ONCE // max(self.widths.max() * spelled, 8), len(matrices))

        def attempt(batch: SequenceBatch, start: int, end: int) -> MotifHits | None:
            inner = batch.bounds[(batch.bounds > start) & (batch.bounds < end) & each]
            codes, bounds = batch.codes[start : end + PADDING], np.r_[start, inner, end] - start
            kept = 0 if each else min(top, end - start) * len(matrices)
            matches = matcher.matches(codes, bounds, top, max(room, kept))
            return None if matches is None else self._located(batch, start, matches, spelled)

        def in_halves(batch: SequenceBatch, start: int, end: int) -> Iterator[MotifHits]:
            middle = (start + end) // 2
            for half in ((start, middle), (middle, end)):
                hits = attempt(batch, *half)
                yield from in_halves(batch, *half) if hits is None else [hits]

        def scan(batch: SequenceBatch) -> Iterable[MotifHits]:
            # The halves are scanned only as they are asked for, so that memory stays bounded.
            hits = attempt(batch, 0, batch.bounds[-1])
            return in_halves(batch, 0, batch.bounds[-1]) if hits is None else [hits]

        found = chain.from_iterable(on_threads(scan, batches, thread_count(self.settings.threads)))
        yield from _best(found, top, each, len(self.motifs)) if top else found

    def _located(
        self, batch: SequenceBatch, start: int, matches: WindowMatches, spelled: bool
    ) -> MotifHits:
        order = np.argsort(matches.position.astype(np.int64) << 32 | matches.matrix)
        matrix, position, deficit = (column[order].astype(np.int64) for column in matches)
        position += start
        motif, strand = np.divmod(matrix, len(self.strands))
        reverse = np.array(self.strands, np.int64)[strand]
        piece = np.searchsorted(batch.bounds, position, side="right") - 1
        names = letters = np.empty(len(order), object)
        if spelled:
            names = np.array(batch.names, object)[piece]
            letters = _spelled(batch, piece, position, self.widths[motif], reverse)
        return MotifHits(
            motif=motif,
            sequence=batch.numbers[piece],
            start=position - batch.bounds[piece] + batch.offsets[piece],
            reverse=reverse,
            deficit=deficit,
            length=batch.lengths[piece],
            name=names,
            letters=letters,
        )


def _spelled(
    batch: SequenceBatch, piece: Ints, position: Ints, widths: Ints, reverse: Ints
) -> NDArray[Any]:
    text, spans = batch.text, zip(position.tolist(), (position + widths).tolist(), strict=True)
    letters = np.array([text[start:end] for start, end in spans], object)
    has_uracil = np.zeros(len(batch.sizes), bool)
    if "U" in text:
        is_uracil = np.frombuffer(text.encode(), np.uint8) == ord("U")
        has_uracil = np.logical_or.reduceat(is_uracil, batch.bounds[:-1])
    for rna in (False, True):
        # One call turns all the hits, and also reverses their order.
        which = np.flatnonzero(reverse & (has_uracil[piece] == rna))
        letters[which[::-1]] = reverse_complement_text(" ".join(letters[which]), rna=rna).split()
    return letters


def _best(found: Iterable[MotifHits], top: int, each: bool, motifs: int) -> Iterator[MotifHits]:
    """The kernel saw one strand and one batch at a time. Only the last sequence may go on."""
    held = None
    for hits in found:
        held = hits if held is None else held.joined(hits)
        groups = held.sequence * motifs + held.motif if each else held.motif
        held = held.select(best_of_each(groups, held.deficit, top))
        if each and len(held.motif):
            finished = held.sequence < held.sequence[-1]
            yield held.select(finished)
            held = held.select(~finished)
    if held is not None:
        yield held


class Tally:
    """How many hits each motif has at each deficit."""

    def __init__(self, found: Iterable[MotifHits]) -> None:
        self._keys = self._counts = np.zeros(0, np.int64)
        waiting: list[Ints] = []
        size = 0
        for hits in found:
            waiting.append(hits.motif << 32 | hits.deficit)
            if (size := size + len(hits.motif)) > max(len(self._keys) // 4, 1 << 18):
                self._add(waiting)
                waiting, size = [], 0
        self._add(waiting)

    def _add(self, waiting: list[Ints]) -> None:
        keys, counts = np.unique(np.concatenate([self._keys[:0], *waiting]), return_counts=True)
        at = np.searchsorted(self._keys, keys)
        known = np.append(self._keys, -1)[at] == keys
        self._counts[at[known]] += counts[known]
        self._keys = np.insert(self._keys, at[~known], keys[~known])
        self._counts = np.insert(self._counts, at[~known], counts[~known])

    def ranks(self, motif: int) -> tuple[Ints, Ints]:
        """The motif's distinct deficits, rising, and how many hits are as good as each."""
        own = slice(*np.searchsorted(self._keys, [motif << 32, motif + 1 << 32]))
        return self._keys[own] & 0xFFFF_FFFF, np.cumsum(self._counts[own])

    def within(self, motif: int, budgets: Ints) -> Ints:
        deficits, ranks = self.ranks(motif)
        return np.asarray(np.r_[0, ranks][np.searchsorted(deficits, budgets, side="right")])

    def index(self, motif: Ints, deficit: Ints) -> Ints:
        """Into the `ranks` of all motifs, end to end."""
        return np.searchsorted(self._keys, motif << 32 | deficit)
