"""Finding motifs in sequences."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import Motif
from blocksdb.core.motif_results import Histogram, Match
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs
from blocksdb.formats.sequences.sequence_input import Sequences

from .background_model import read_background
from .batches import SequenceBatch, SequenceSet, matching
from .histograms import ScoreCounts
from .motif_settings import PLOTTED, Scanning, Threshold
from .scanner import MotifHits, MotifScanner, Tally
from .spool import Spool

_FIRST_MARGIN = 4
_NEXT_MARGIN = 16
"""A quantile is looked for at a p-value that is so many times looser, and then looser again."""


class Matches:
    """The result of a scan. Iterate over it, as often as need be; it is not held in memory."""

    histograms: tuple[Histogram, ...] = ()
    """If they were asked for, those of the first motifs."""

    def __init__(self, panel: MotifScanner, found: Iterable[MotifHits], windows: Ints) -> None:
        """`windows` is read once `found` has been."""
        self._panel, self._spool, self._size = panel, Spool(), 0
        self._tally = Tally(map(self._kept, found))
        tests = windows * len(panel.strands)
        self._figures = np.concatenate([self._judged(*own) for own in enumerate(tests)], axis=1)

    def _kept(self, hits: MotifHits) -> MotifHits:
        self._size += len(hits.motif)
        numbers = (hits.motif, hits.start, hits.reverse, hits.deficit)
        self._spool.add(numbers, (hits.name.tolist(), " ".join(hits.letters)))
        return hits

    def _judged(self, motif: int, tests: int) -> Floats:
        """The score, p-value and q-value (Benjamini and Hochberg) of each distinct hit."""
        matrix = self._panel.matrices[motif]
        deficits, ranks = self._tally.ranks(motif)
        pvalues = matrix.pvalues(self._panel.background, int(deficits.max(initial=0)))[deficits]
        qvalues = np.minimum.accumulate(np.minimum(pvalues * tests / ranks, 1)[::-1])[::-1]
        return np.array([matrix.scores(deficits), pvalues, qvalues])

    def _weakest(self, motif: int) -> int:
        return int(self._tally.ranks(motif)[0].max(initial=-1))

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Match]:
        names = np.array([motif.name for motif in self._panel.motifs], object)
        strands = np.array([None if self._panel.is_protein else "+", "-"], object)
        for (motif, start, reverse, deficit), (sequences, letters) in self._spool:
            rows = zip(
                names[motif].tolist(),
                sequences,
                (start + 1).tolist(),
                (start + self._panel.widths[motif]).tolist(),
                strands[reverse].tolist(),
                *self._figures[:, self._tally.index(motif, deficit)].tolist(),
                letters.split(),
                strict=True,
            )
            yield from map(partial(tuple.__new__, Match), rows)


def scan(
    motifs: Motifs,
    sequences: Sequences,
    *,
    pvalue: float | None = None,
    score: float | None = None,
    percent: float | None = None,
    quantile: float | None = None,
    mismatches: int = 0,
    top: int | None = None,
    per_sequence: bool = False,
    background: Sequences | None = None,
    strand: str = "both",
    pseudocount: float = 1.0,
    algorithm: str = "vector",
    histograms: bool = False,
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[int, float | None], object] | None = None,
) -> Matches:
    """The windows that reach a threshold, by default a p-value of 1e-4, in the input's order.

    With `top`, each motif's best, best first. `progress` is told how many letters are done.

    >>> [(m.start, m.strand) for m in scan(Motif.of_pattern("GATGAG"), {"s": "TTCTCATCTT"})]
    [(3, '-')]
    """
    threshold = Threshold(pvalue, score, percent, quantile, mismatches)
    settings = Scanning(strand, pseudocount, algorithm, threads)
    if top is not None and top < 1:
        raise InputError(f"{option('top')} is 1 or more")
    if per_sequence and top is None:
        raise InputError(
            f"{option('per_sequence')} goes with {option('top')}, "
            f"such as {option('top', 1)} for each one's best hit"
        )
    own, batches = matching(as_motifs(motifs, limits), sequences, alphabet, limits)
    check_mismatches(own, mismatches)
    keep = histograms or quantile is not None
    chances, controls = read_background(background, own, strand == "both", alphabet, limits, keep)
    panel = MotifScanner(own, chances, settings)
    unbounded = top is not None and not threshold.given and not mismatches
    if unbounded:
        budgets = np.array([matrix.worst for matrix in panel.matrices])
    elif quantile is None:
        budgets = panel.budgets(threshold)
    else:
        budgets = quantile_budgets(panel, controls, quantile)
    warn_of_unreachable(panel, budgets, threshold)

    counts = ScoreCounts(panel, PLOTTED)
    windows = np.zeros(len(own), np.int64)
    batches = _counted(counts.watch(batches) if histograms else batches, panel, windows, progress)
    found = panel.hits(batches, budgets, top or 0, per_sequence, spelled=True)
    matches = Matches(panel, (_ranked(h, per_sequence) if top else h for h in found), windows)
    if not windows.any():
        warn("no sequence has a window as wide as a motif")
    if histograms:
        if len(own) > PLOTTED:
            warn(
                f"only the first {PLOTTED} motifs have a histogram; "
                f"choose others with {option('motif')}"
            )
        others = None
        if controls is not None:
            deque((others := ScoreCounts(panel, PLOTTED)).watch(controls), maxlen=0)
        matches.histograms = tuple(
            counts.histogram(at, others, matches._weakest(at) if unbounded else budget)
            for at, budget in enumerate(budgets[:PLOTTED])
        )
    return matches


def _counted(
    batches: Iterable[SequenceBatch],
    panel: MotifScanner,
    windows: Ints,
    progress: Callable[[int, float | None], object] | None,
) -> Iterator[SequenceBatch]:
    done = 0
    for batch in batches:
        windows += batch.windows(panel.widths)
        yield batch
        if progress:
            progress(done := done + int(batch.bounds[-1]), None)


def _ranked(hits: MotifHits, per_sequence: bool) -> MotifHits:
    return hits.select(np.lexsort((hits.deficit, hits.motif, hits.sequence * per_sequence)))


def check_mismatches(motifs: Iterable[Motif], mismatches: int) -> None:
    if mismatches and all(motif.pattern is None for motif in motifs):
        raise InputError(
            f"{option('mismatches')} is for patterns; for a matrix, loosen {option('pvalue')}"
        )


def warn_of_unreachable(panel: MotifScanner, budgets: Ints, threshold: Threshold) -> None:
    names = [panel.motifs[at].name for at in np.flatnonzero(budgets < 0).tolist()]
    if names:
        kind = (threshold.given or ["pvalue"])[0]
        value = getattr(threshold, kind) or threshold.usual_pvalue
        warn(
            f"{len(names):,} of {len(budgets):,} motifs cannot reach {option(kind)} {value:g} "
            "even with a perfect match, so they have no hits "
            f"({examples(names, len(names))}); a short motif needs a looser threshold"
        )


def quantile_budgets(panel: MotifScanner, controls: SequenceSet | None, quantile: float) -> Ints:
    """The loosest at which at most 1 - `quantile` of the background's windows are hits."""
    if controls is None:
        raise InputError(
            f"{option('quantile')} needs sequences to take it from: give {option('background')} FILE"
        )
    windows = len(panel.strands) * np.sum([batch.windows(panel.widths) for batch in controls], 0)
    allowed = np.floor(windows * (1 - quantile) * (1 + 1e-9))
    if not allowed.all():
        raise InputError(
            f"{option('quantile', quantile)} needs {1 / (1 - quantile):,.0f} windows of "
            f"background, and there are {windows.min():,}; "
            "give more sequences or a lower quantile"
        )
    budgets = np.array([matrix.worst for matrix in panel.matrices])
    unsettled, pvalue = list(range(len(budgets))), (1 - quantile) * _FIRST_MARGIN
    while unsettled:
        part = panel.only(unsettled)
        tally = Tally(part.hits(controls, part.budgets(Threshold(pvalue=min(pvalue, 1)))))
        tried, unsettled = unsettled, []
        for index, at in enumerate(tried):
            deficits, ranks = tally.ranks(index)
            if len(too_many := deficits[ranks > allowed[at]]):
                budgets[at] = too_many[0] - 1
            elif pvalue < 1:
                unsettled.append(at)
        pvalue *= _NEXT_MARGIN
    return budgets
