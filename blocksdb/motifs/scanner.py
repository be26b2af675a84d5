"""The scanner, which finds the hits of a set of motifs in batches of sequences.

Scanning, enrichment, refinement and clustering all reach the scan kernel through `MotifScanner`. It
works in deficits and budgets, which `DeficitMatrix` defines, and `HitCounts` counts what it finds.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import PROTEIN, reverse_complement_text
from blocksdb.core.arrays import Floats, Ints, bounds_of, spread
from blocksdb.core.errors import InputError, option
from blocksdb.core.motif import Motif, require_fixed
from blocksdb.core.pattern import is_flexible
from blocksdb.kernels.pssm.threshold_scan import (
    PADDING,
    ThresholdScanner,
    best_of_each,
)
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.scoring.distribution import DeficitMatrix

from .batches import SequenceBatch
from .flexible_patterns import FlexiblePattern
from .motif_settings import STRANDS, ScanOptions, Threshold

_LETTERS_AT_ONCE = 1 << 22
"""One kernel call's hits may cover this many letters. A batch with more is scanned in parts."""

_POSITION_BITS = 34
"""A position in a sequence fits in this many bits, which leaves the rest for its number."""

_ASCII = bytes(range(128)).decode()
_COMPLEMENTS = [reverse_complement_text(_ASCII[::-1], rna=rna) for rna in (False, True)]
_READ_AS = np.frombuffer("".join([_ASCII, *_COMPLEMENTS]).encode(), np.uint8)
"""Three tables give each character as it is, on the other strand of DNA, and on that of RNA."""


class MotifHits(NamedTuple):
    """Hits are parallel arrays, sorted by sequence, then by start, motif and strand.

    Attributes:
        motif: The motif's index in the scanner.
        sequence: The sequence's number in the input, from 0.
        start: The first position in the sequence, from 0.
        width: The number of letters.
        reverse: 1 on the reverse strand, and 0 on the forward one.
        deficit: The steps by which the hit falls short of the motif's best score.
        length: The sequence's length.
        name: The sequence's name, or None unless the text was asked for.
        letters: The hit's letters as read on its strand, or None unless the text was asked for.
    """

    motif: Ints
    sequence: Ints
    start: Ints
    width: Ints
    reverse: Ints
    deficit: Ints
    length: Ints
    name: NDArray[Any]
    letters: NDArray[Any]

    def select(self, which: NDArray[Any]) -> Self:
        """Keep the hits that a mask or an array of indices picks."""
        return type(self)(*(column[which] for column in self))


class MotifScanner:
    """A scanner holds motifs of one alphabet as deficit matrices against one background.

    A pattern with a range or an anchor is also in `flexible`, by its index, once for each strand.
    """

    def __init__(self, motifs: Sequence[Motif], background: Floats, options: ScanOptions) -> None:
        self.motifs, self.background, self.options = motifs, background, options
        self.is_protein = motifs[0].alphabet == PROTEIN
        if self.is_protein and options.strand == "reverse":
            raise InputError(f"{option('strand', 'reverse')}: a protein has no reverse strand")
        self.strands = STRANDS["forward" if self.is_protein else options.strand]
        self.widths = np.array([motif.width for motif in motifs])
        self.matrices = [DeficitMatrix.of(self._scores(motif)) for motif in motifs]
        self.flexible = {
            at: [FlexiblePattern(motif.reverse_complement() if r else motif) for r in self.strands]
            for at, motif in enumerate(motifs)
            if is_flexible(motif.pattern)
        }

    def _scores(self, motif: Motif) -> Floats:
        """Return a matrix's bits, or for a pattern 1 for each match that is not to a wildcard."""
        if motif.pattern is None:
            return motif.scores(self.options.pseudocount, self.background).bits
        allowed = motif.counts > 0
        return np.asarray(allowed & ~allowed.all(axis=1, keepdims=True), float)

    def only(self, indices: Iterable[int]) -> "MotifScanner":
        """Make a scanner for the motifs at these indices."""
        return MotifScanner([self.motifs[at] for at in indices], self.background, self.options)

    def budgets(self, threshold: Threshold) -> Ints:
        """Return the budget of each motif at a threshold."""
        return np.array([self.budget(at, threshold) for at in range(len(self.motifs))])

    def budget(self, at: int, threshold: Threshold) -> int:
        """Return the largest deficit that is a hit of one motif, or -1 if it can have no hit."""
        matrix = self.matrices[at]
        if at in self.flexible:
            if threshold.mismatches or threshold.given not in ([], ["pvalue"]):
                loosening = option((threshold.given or ["mismatches"])[0])
                require_fixed([self.motifs[at]], f"scanned with {loosening}")
            return 0 if self.pvalues(at, 0)[0] <= (threshold.pvalue or 1) else -1
        if threshold.score is not None:
            return matrix.within_score(threshold.score)
        if threshold.percent is not None:
            return matrix.within_score(float(matrix.scores(0)) * threshold.percent / 100)
        if threshold.pvalue is None and self.motifs[at].pattern is not None:
            return matrix.within_score(float(matrix.scores(0)) - threshold.mismatches)
        pvalue = np.array([threshold.pvalue or threshold.default_pvalue])
        return int(matrix.within_pvalues(self.background, pvalue)[0])

    def pvalues(self, at: int, budget: int) -> Floats:
        """Compute one motif's p-value for each deficit from 0 to the budget."""
        if at in self.flexible:
            return np.array([self.flexible[at][0].chance(self.background)])
        return self.matrices[at].pvalues(self.background, budget)

    def on_strands(self, at: int) -> list[Ints]:
        """List one motif's deficits as they apply to each strand that is scanned."""
        values = self.matrices[at].values
        return [values[::-1, ::-1] if reverse else values for reverse in self.strands]

    def hits(
        self,
        batches: Iterable[SequenceBatch],
        budgets: Ints,
        top: int = 0,
        per_sequence: bool = False,
        with_text: bool = False,
    ) -> Iterator[MotifHits]:
        """Scan the batches, and yield their hits in parts.

        Args:
            batches: The sequences.
            budgets: The largest deficit that is a hit, for each motif.
            top: If it is not 0, only so many of each motif's best hits are kept.
            per_sequence: Whether `top` counts in each sequence, and not over all of them.
            with_text: Whether the hits get their sequences' names and their letters.
        """
        matrices = [values for at in range(len(self.motifs)) for values in self.on_strands(at)]
        patterns = {
            at * len(self.strands) + strand: pattern
            for at, on_strands in self.flexible.items()
            for strand, pattern in enumerate(on_strands)
            if budgets[at] >= 0
        }
        budgets = np.repeat(budgets, len(self.strands))
        budgets[list(patterns)] = -1
        kernel = ThresholdScanner(matrices, budgets, self.background, self.options.algorithm)
        widest = max([self.widths.max(), *(pattern.reach for pattern in patterns.values())])
        room = max(_LETTERS_AT_ONCE // max(widest * with_text, 8), len(matrices))

        def attempt(batch: SequenceBatch, start: int, end: int) -> MotifHits | None:
            inner = batch.bounds[(batch.bounds > start) & (batch.bounds < end) & per_sequence]
            codes, bounds = batch.codes[start : end + PADDING], np.r_[start, inner, end] - start
            kept = 0 if per_sequence else min(top, end - start) * len(matrices)
            matches = kernel.matches(codes, bounds, top, max(room, kept))
            if matches is None:
                return None
            matrix, position, deficit = (column.astype(np.int64) for column in matches)
            width = self.widths[matrix // len(self.strands)]
            parts: list[tuple[Ints, ...]] = [(matrix, position + start, width, deficit)]
            left = room
            for number, pattern in patterns.items():
                starts, width = pattern.matches(batch, start, end)
                if (left := left - len(starts)) < 0:
                    return None
                parts.append((np.full_like(width, number), starts, width, np.zeros_like(width)))
            return self._located(batch, np.hstack(parts), with_text)

        def in_halves(batch: SequenceBatch, start: int, end: int) -> Iterator[MotifHits]:
            middle = (start + end) // 2
            for half in ((start, middle), (middle, end)):
                hits = attempt(batch, *half)
                yield from in_halves(batch, *half) if hits is None else [hits]

        def scan(batch: SequenceBatch) -> Iterable[MotifHits]:
            # The halves are scanned only as they are asked for, so that memory stays bounded.
            hits = attempt(batch, 0, batch.bounds[-1])
            return in_halves(batch, 0, batch.bounds[-1]) if hits is None else [hits]

        threads = thread_count(self.options.threads)
        found: Iterable[MotifHits] = chain.from_iterable(on_threads(scan, batches, threads))
        if patterns:
            found = _outermost(found, list(self.flexible))
        yield from _best(found, top, per_sequence, len(self.motifs)) if top else found

    def _located(self, batch: SequenceBatch, matches: Ints, with_text: bool) -> MotifHits:
        """Turn matches in a batch, as rows of matrix, position, width and deficit, into hits."""
        order = np.argsort(matches[1] << 32 | matches[0])
        matrix, position, width, deficit = matches[:, order]
        motif, strand = np.divmod(matrix, len(self.strands))
        reverse = np.array(self.strands, np.int64)[strand]
        piece = np.searchsorted(batch.bounds, position, side="right") - 1
        names = letters = np.empty(len(order), object)
        if with_text:
            names = np.array(batch.names, object)[piece]
            letters = _hit_letters(batch, piece, position, width, reverse)
        return MotifHits(
            motif=motif,
            sequence=batch.numbers[piece],
            start=position - batch.bounds[piece] + batch.offsets[piece],
            width=width,
            reverse=reverse,
            deficit=deficit,
            length=batch.lengths[piece],
            name=names,
            letters=letters,
        )


def _hit_letters(
    batch: SequenceBatch, piece: Ints, position: Ints, widths: Ints, reverse: Ints
) -> NDArray[Any]:
    """Read each hit's letters on its strand. A piece with a U in it is complemented as RNA."""
    text = np.frombuffer(batch.text.encode(), np.uint8)
    table = reverse
    if "U" in batch.text:
        table = reverse * (1 + np.logical_or.reduceat(text == ord("U"), batch.bounds[:-1])[piece])
    # Each hit takes one more letter, which becomes the mark between two. Reversed runs count down.
    sizes = widths + 1
    at = abs(spread(np.where(reverse, 1 - position - widths, position), sizes))
    letters = _READ_AS[np.repeat(len(_ASCII) * table, sizes) + text[at]]
    letters[bounds_of(sizes)[1:] - 1] = ord("\n")
    return np.array(letters.tobytes().decode().split("\n")[:-1], object)


def _outermost(found: Iterable[MotifHits], motifs: Sequence[int]) -> Iterator[MotifHits]:
    """Drop each hit of these motifs that lies within another on its strand, as ScanProsite does."""
    reached: dict[int, int] = {}
    for hits in found:
        kept, lanes = np.ones(len(hits.motif), bool), 2 * hits.motif + hits.reverse
        for lane in np.unique(lanes[np.isin(hits.motif, motifs)]).tolist():
            own = np.flatnonzero(lanes == lane)
            ends = (hits.sequence[own] << _POSITION_BITS) + hits.start[own] + hits.width[own]
            farthest = np.maximum.accumulate(np.r_[reached.get(lane, 0), ends])
            kept[own], reached[lane] = ends > farthest[:-1], farthest[-1]
        yield hits.select(kept)


def _best(
    found: Iterable[MotifHits], top: int, per_sequence: bool, motifs: int
) -> Iterator[MotifHits]:
    """Keep each motif's `top` best hits, of which the kernel saw one strand and batch at a time.

    With `per_sequence`, only the last sequence can go on in the next batch, so only it is held.
    """
    held: MotifHits | None = None
    for hits in found:
        held = MotifHits(*map(np.concatenate, zip(held, hits, strict=True))) if held else hits
        groups = held.sequence * motifs + held.motif if per_sequence else held.motif
        held = held.select(best_of_each(groups, held.deficit, top))
        if per_sequence and len(held.motif):
            finished = held.sequence < held.sequence[-1]
            yield held.select(finished)
            held = held.select(~finished)
    if held is not None:
        yield held


class HitCounts:
    """The counts say how many hits each motif has at each deficit."""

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
        """Return a motif's distinct deficits, rising, and how many hits are as good as each."""
        own = slice(*np.searchsorted(self._keys, [motif << 32, motif + 1 << 32]))
        return self._keys[own] & 0xFFFF_FFFF, np.cumsum(self._counts[own])

    def within(self, motif: int, budgets: Ints) -> Ints:
        """Count a motif's hits within each of the budgets."""
        deficits, ranks = self.ranks(motif)
        return np.asarray(np.r_[0, ranks][np.searchsorted(deficits, budgets, side="right")])

    def index(self, motif: Ints, deficit: Ints) -> Ints:
        """Find each hit's index in the `ranks` of all the motifs, laid end to end."""
        return np.searchsorted(self._keys, motif << 32 | deficit)
