"""Scanning, which finds motifs in sequences and gives each match a p-value and a q-value.

`scan` is behind `blocksdb matrix scan`. It turns the user's threshold into a budget for each motif,
runs a `MotifScanner`, and keeps the hits in `Matches`.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import Motif, require_fixed
from blocksdb.core.motif_results import Histogram, Match
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs
from blocksdb.formats.sequences.region_headers import GenomicRegion, region_of
from blocksdb.formats.sequences.sequence_input import Sequences

from .background_model import read_background
from .batches import SequenceBatch, SequenceSet, chosen_strand, read_matching
from .histograms import ScoreHistograms
from .motif_settings import MOST_PLOTTED, ScanOptions, Threshold
from .row_spool import RowSpool
from .scanner import HitCounts, MotifHits, MotifScanner

_FIRST_MARGIN = 4
_NEXT_MARGIN = 16
"""A quantile is first sought at a p-value `_FIRST_MARGIN` times looser, then this much looser."""


class Matches:
    """The result of `scan` yields a `Match` for each hit, as often as it is iterated over.

    A large result waits in a temporary file, and not in memory. `len` gives the number of matches.

    Attributes:
        histograms: The score distributions of the first 12 motifs, if they were asked for.
            `blocksdb.report.save_histograms` draws them.
    """

    histograms: tuple[Histogram, ...] = ()

    def __init__(self, scanner: MotifScanner, found: Iterable[MotifHits], windows: Ints) -> None:
        """Consume `found`, and only then read `windows`, which the scan fills as it goes."""
        self._scanner, self._spool, self._size = scanner, RowSpool(), 0
        self._hit_counts = HitCounts(map(self._spooled, found))
        tests = windows * len(scanner.strands)
        self._table = np.hstack([self._statistics(*pair) for pair in enumerate(tests)])

    def _spooled(self, hits: MotifHits) -> MotifHits:
        self._size += len(hits.motif)
        numbers = (hits.motif, hits.start, hits.width, hits.reverse, hits.deficit)
        self._spool.add(numbers, (hits.name.tolist(), " ".join(hits.letters)))
        return hits

    def _statistics(self, motif: int, tests: int) -> Floats:
        """Compute the score, p-value and Benjamini-Hochberg q-value of each distinct deficit."""
        matrix = self._scanner.matrices[motif]
        deficits, ranks = self._hit_counts.ranks(motif)
        pvalues = self._scanner.pvalues(motif, int(deficits.max(initial=0)))[deficits]
        qvalues = np.minimum.accumulate(np.minimum(pvalues * tests / ranks, 1)[::-1])[::-1]
        return np.array([matrix.scores(deficits), pvalues, qvalues])

    def _weakest(self, motif: int) -> int:
        """Return the largest deficit among a motif's hits, or -1 if it has none."""
        return int(self._hit_counts.ranks(motif)[0].max(initial=-1))

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Match]:
        names = np.array([motif.name for motif in self._scanner.motifs], object)
        strands = np.array([None if self._scanner.is_protein else "+", "-"], object)
        for (motif, start, width, reverse, deficit), (sequences, letters) in self._spool:
            rows = zip(
                names[motif].tolist(),
                sequences,
                (start + 1).tolist(),
                (start + width).tolist(),
                strands[reverse].tolist(),
                *self._table[:, self._hit_counts.index(motif, deficit)].tolist(),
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
    strand: str | None = None,
    pseudocount: float = 1.0,
    algorithm: str = "vector",
    histograms: bool = False,
    genomic: bool = False,
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[int, float | None], object] | None = None,
) -> Matches:
    """Find the windows of the sequences in which a motif reaches a threshold.

    Give at most one of `pvalue`, `score`, `percent`, `quantile` and `mismatches`. Without any of
    them or `top`, a matrix needs a p-value of 1e-4 and a pattern must match exactly.

    Args:
        motifs: The motifs, or a file of them. Only those of the sequences' kind are used.
        sequences: Files of sequences, or sequences in memory.
        pvalue: A match has this p-value or a lower one.
        score: A match scores this many bits or more.
        percent: A match reaches this percentage of the motif's best possible score.
        quantile: A match is above this quantile of the scores in the background's sequences.
        mismatches: A match of a pattern has up to this many mismatches.
        top: Keep only so many of each motif's best matches.
        per_sequence: Whether `top` counts in each sequence, and not over all of them.
        background: The letters' frequencies by chance: sequences to count them in, a MEME
            background file, `uniprot`, or shares as a mapping or a text such as
            `A=0.3,C=0.2,G=0.2,T=0.3`. By default, uniform.
        strand: The strands to scan: `both`, `forward` or `reverse`. By default, both are scanned
            unless the sequences are RNA.
        pseudocount: The number of sites to add to each column, divided as the background is.
        algorithm: `vector`, `permuted`, `lookahead` or `brute`. All find the same matches.
        histograms: Whether also to count the scores of all windows, for the first 12 motifs.
        genomic: Whether to place the matches on the chromosomes that the sequences' headers name,
            as in `chr2:1000-1100(-)`.
        alphabet: `dna`, `rna` or `protein`, for the sequences. By default it is detected.
        threads: The number of threads. By default, one for each core.
        limits: The limits on the size of the input.
        progress: A function that is called with the number of letters done so far, and None.

    Returns:
        The matches in the order of the input, or with `top` each motif's best first.

    Raises:
        InputError: If the input cannot be read, no motif is of the sequences' kind, the arguments
            are out of range or conflict, or the temporary file cannot be written.

    Example:
        >>> from blocksdb.motifs import Motif, scan
        >>> [(m.start, m.strand) for m in scan(Motif.of_pattern("GATGAG"), {"s": "TTCTCATCTT"})]
        [(3, '-')]
    """
    threshold = Threshold(pvalue, score, percent, quantile, mismatches)
    if top is not None and top < 1:
        raise InputError(f"{option('top')} is 1 or more")
    if per_sequence and top is None:
        raise InputError(
            f"{option('per_sequence')} goes with {option('top')}, "
            f"such as {option('top', 1)} for each one's best hit"
        )
    regions: list[GenomicRegion] = []
    watch = (lambda record, origin: regions.append(region_of(record, origin))) if genomic else None
    given, batches = read_matching(as_motifs(motifs, limits), sequences, alphabet, limits, watch)
    if genomic and given[0].alphabet == PROTEIN:
        raise InputError(f"{option('genomic')} is for nucleotides, and these are proteins")
    strand, batches = chosen_strand(strand, given, batches, alphabet)
    options = ScanOptions(strand, pseudocount, algorithm, threads)
    check_mismatches(given, mismatches)
    keep = histograms or quantile is not None
    chances, controls = read_background(background, given, strand == "both", alphabet, limits, keep)
    if keep:
        require_fixed(given, "scored in every window")
    scanner = MotifScanner(given, chances, options)
    anchored = [at for at, (pattern, *_) in scanner.flexible.items() if pattern.is_anchored]
    unbounded = top is not None and not threshold.given and not mismatches
    if unbounded:
        budgets = np.array([matrix.worst for matrix in scanner.matrices])
    elif quantile is None:
        budgets = scanner.budgets(threshold)
    else:
        budgets = quantile_budgets(scanner, controls, quantile)
    warn_of_unreachable(scanner, budgets, threshold)

    counts, windows = ScoreHistograms(scanner), np.zeros(len(given), np.int64)

    def counted() -> Iterator[SequenceBatch]:
        done = 0
        for batch in batches:
            places = batch.windows(scanner.widths)
            places[anchored] = np.count_nonzero(batch.offsets == 0)
            windows[:] += places
            if histograms:
                counts.add(batch)
            yield batch
            if progress:
                progress(done := done + int(batch.bounds[-1]), None)

    found = scanner.hits(counted(), budgets, top or 0, per_sequence, with_text=True)
    if top:
        found = (_ranked(hits, per_sequence) for hits in found)
    if genomic:
        found = (_on_chromosomes(hits, regions) for hits in found)
    matches = Matches(scanner, found, windows)
    if not windows.any():
        warn("no sequence has a window as wide as a motif")
    if histograms:
        if len(given) > MOST_PLOTTED:
            warn(
                f"only the first {MOST_PLOTTED} motifs have a histogram; "
                f"choose others with {option('motif')}"
            )
        others = None if controls is None else ScoreHistograms(scanner, controls)
        matches.histograms = tuple(
            counts.histogram(at, others, matches._weakest(at) if unbounded else budget)
            for at, budget in enumerate(budgets[:MOST_PLOTTED])
        )
    return matches


def _ranked(hits: MotifHits, per_sequence: bool) -> MotifHits:
    """Sort each motif's hits best first, within each sequence if `per_sequence` is set."""
    return hits.select(np.lexsort((hits.deficit, hits.motif, hits.sequence * per_sequence)))


def _on_chromosomes(hits: MotifHits, regions: Sequence[GenomicRegion]) -> MotifHits:
    """Move hits from their sequences to the chromosomes that those were cut from."""
    own = [regions[number] for number in hits.sequence.tolist()]
    turned = np.array([region.reverse for region in own], np.int64)
    start = np.where(turned, hits.length - hits.start - hits.width, hits.start)
    return hits._replace(
        name=np.array([region.chromosome for region in own], object),
        start=start + np.array([region.offset for region in own], np.int64),
        reverse=hits.reverse ^ turned,
    )


def check_mismatches(motifs: Iterable[Motif], mismatches: int) -> None:
    """Raise `InputError` if mismatches are allowed but no motif is a pattern."""
    if mismatches and all(motif.pattern is None for motif in motifs):
        raise InputError(
            f"{option('mismatches')} is for patterns; for a matrix, loosen {option('pvalue')}"
        )


def warn_of_unreachable(scanner: MotifScanner, budgets: Ints, threshold: Threshold) -> None:
    """Warn of the motifs that cannot reach the threshold even with a perfect match."""
    if names := [scanner.motifs[at].name for at in np.flatnonzero(budgets < 0).tolist()]:
        kind = (threshold.given or ["pvalue"])[0]
        value = getattr(threshold, kind) or threshold.default_pvalue
        warn(
            f"{len(names):,} of {len(budgets):,} motifs cannot reach {option(kind)} {value:g} "
            "even with a perfect match, so they have no hits "
            f"({examples(names)}); a short motif needs a looser threshold"
        )


def quantile_budgets(scanner: MotifScanner, controls: SequenceSet | None, quantile: float) -> Ints:
    """Find the loosest budgets that make at most 1 - `quantile` of the controls' windows hits."""
    if controls is None:
        raise InputError(
            f"{option('quantile')} needs sequences to take it from: "
            f"give {option('background')} FILE"
        )
    on_one_strand = np.sum([batch.windows(scanner.widths) for batch in controls], axis=0)
    windows = len(scanner.strands) * on_one_strand
    allowed = np.floor(windows * (1 - quantile) * (1 + 1e-9))
    if not allowed.all():
        raise InputError(
            f"{option('quantile', quantile)} needs {1 / (1 - quantile):,.0f} windows of "
            f"background, and there are {windows.min():,}; "
            "give more sequences or a lower quantile"
        )
    budgets = np.array([matrix.worst for matrix in scanner.matrices])
    unsettled, pvalue = list(range(len(budgets))), (1 - quantile) * _FIRST_MARGIN
    while unsettled:
        part = scanner.only(unsettled)
        hit_counts = HitCounts(part.hits(controls, part.budgets(Threshold(pvalue=min(pvalue, 1)))))
        tried, unsettled = unsettled, []
        for index, at in enumerate(tried):
            deficits, ranks = hit_counts.ranks(index)
            if len(too_many := deficits[ranks > allowed[at]]):
                budgets[at] = too_many[0] - 1
            elif pvalue < 1:
                unsettled.append(at)
        pvalue *= _NEXT_MARGIN
    return budgets
