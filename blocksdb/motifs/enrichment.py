"""Enrichment, which tests whether more of a set's sequences have a motif than of a background's.

`enrich` is behind `blocksdb matrix enrich`. Refinement uses the same `EnrichmentTest` to decide
whether a rebuilt matrix is better.
"""

from collections.abc import Sequence
from itertools import repeat
from math import exp, lgamma, log, log1p, sqrt

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.errors import warn
from blocksdb.core.motif import Motif
from blocksdb.core.motif_results import Enrichment, PositionProfile
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs
from blocksdb.formats.sequences.sequence_input import Sequences

from .background_model import composition
from .batches import SequenceSet, chosen_strand, read_matching
from .motif_settings import ENRICHMENT, MOST_PLOTTED, ScanOptions, Threshold
from .scanner import HitCounts, MotifScanner
from .scanning import check_mismatches, warn_of_unreachable


def log_binomial_tail(successes: int, trials: int, chance: float) -> float:
    """Compute the natural logarithm of the probability of so many successes or more.

    SciPy's tail underflows to 0 below 1e-308, where motifs must still be ranked and refined, so the
    terms are summed here as logarithms.
    """
    # Terms this far from the largest are below its rounding error.
    mean, reach = trials * chance, 10 * sqrt(trials * chance * (1 - chance)) + 40
    if successes <= max(mean - reach, 0) or chance >= 1:
        return 0.0
    ways = lgamma(trials + 1) - lgamma(successes + 1) - lgamma(trials - successes + 1)
    first = ways + successes * log(chance) + (trials - successes) * log1p(-chance)
    more = np.arange(successes, min(int(max(successes, mean) + reach), trials))
    ratios = np.log((trials - more) / (more + 1) * chance / (1 - chance))
    return min(first + float(np.logaddexp.reduce(np.r_[0, np.cumsum(ratios)])), 0.0)


class EnrichmentTest:
    """The test holds a set of sequences and its background, and measures motifs in both."""

    def __init__(
        self, foreground: SequenceSet, controls: SequenceSet, options: ScanOptions
    ) -> None:
        self.foreground, self._options = foreground, options
        self.controls = controls.required("the background")
        self._chances = composition(controls, options.strand == "both")
        lengths = [one.letters.sum() / len(one) for one in (foreground, controls)]
        if max(lengths) > ENRICHMENT.length_ratio * min(lengths):
            warn(
                f"the sequences average {lengths[0]:,.0f} letters and the background's "
                f"{lengths[1]:,.0f}; the longer have more hits by chance, so make them alike"
            )
        elif len(controls) < len(foreground):
            warn(
                f"the background has fewer sequences ({len(controls):,}) than the set "
                f"({len(foreground):,}); its rates are taken as exact, so p-values come out too low"
            )

    def scanner(self, motifs: Sequence[Motif]) -> MotifScanner:
        """Make a scanner whose scores are relative to the background's composition."""
        return MotifScanner(motifs, self._chances, self._options)

    def measure(self, scanner: MotifScanner, threshold: Threshold, motifs: int) -> list[Enrichment]:
        """Measure the enrichment of each of the scanner's motifs.

        Unless a threshold is given, each matrix takes the one at which it is most enriched.
        `motifs` is the number of motifs that the E-value allows for.
        """
        tried = [_budgets_to_try(scanner, at, threshold) for at in range(len(scanner.motifs))]
        loosest = np.array([budgets[-1] for budgets in tried])
        warn_of_unreachable(scanner, loosest, threshold)
        sets = (self.foreground, self.controls)
        counts = [HitCounts(scanner.hits(one, loosest, top=1, per_sequence=True)) for one in sets]
        size, controls = map(len, sets)

        def most_enriched(at: int, budgets: Ints) -> Enrichment:
            found, in_controls = (one.within(at, budgets).tolist() for one in counts)
            # A background without a hit shows only that the rate is low, not that it is 0.
            rates = [hits / controls if hits else 1 / (controls + 1) for hits in in_controls]
            tails = [log_binomial_tail(k, size, rate) for k, rate in zip(found, rates, strict=True)]
            best = int(np.argmin(tails))
            return Enrichment(
                motif=scanner.motifs[at].name,
                with_hit=found[best],
                sequences=size,
                background_with_hit=in_controls[best],
                background_sequences=controls,
                fold=found[best] / size / rates[best],
                score=float(scanner.matrices[at].scores(int(budgets[best]))),
                pvalue=exp(tails[best]),
                log10_pvalue=tails[best] / log(10),
                evalue=exp(tails[best]) * len(budgets) * motifs,
            )

        return [most_enriched(at, budgets) for at, budgets in enumerate(tried)]

    def profiles(
        self, scanner: MotifScanner, measured: Sequence[Enrichment]
    ) -> tuple[PositionProfile, ...]:
        """Find where each motif's hits lie in both sets, at the threshold it was measured at."""
        scores = zip(scanner.matrices, measured, strict=True)
        budgets = np.array([matrix.within_score(result.score) for matrix, result in scores])
        sets = (self.foreground, self.controls)
        length = self.foreground.lengths.most_common(1)[0][0]
        shared = length if all(one.lengths[length] > 0.9 * len(one) for one in sets) else None
        observed, in_controls = (_hit_positions(scanner, one, budgets) for one in sets)
        return tuple(map(PositionProfile, measured, observed, in_controls, repeat(shared)))


def _budgets_to_try(scanner: MotifScanner, at: int, threshold: Threshold) -> Ints:
    """List the budgets at which to test a motif, in rising order."""
    if threshold.given or scanner.motifs[at].pattern is not None:
        return np.array([scanner.budget(at, threshold)])
    pvalues = np.geomspace(ENRICHMENT.strictest, ENRICHMENT.loosest, ENRICHMENT.thresholds)
    return np.unique(scanner.matrices[at].within_pvalues(scanner.background, pvalues).clip(0))


def _hit_positions(scanner: MotifScanner, sequences: SequenceSet, budgets: Ints) -> Floats:
    """Count the hits for each sequence by where their middles lie, as (motifs, bins)."""
    counts = np.zeros((len(budgets), ENRICHMENT.bins))
    for hits in scanner.hits(sequences, budgets):
        middle = (hits.start + scanner.widths[hits.motif] / 2) / hits.length
        np.add.at(counts, (hits.motif, (middle * ENRICHMENT.bins).astype(int)), 1)
    return counts / len(sequences)


class Enrichments(list[Enrichment]):
    """The result of `enrich` is a list of each motif's `Enrichment`, most significant first.

    Attributes:
        profiles: Where the hits of the first 12 motifs lie, if that was asked for.
            `blocksdb.report.save_profiles` draws them.
    """

    profiles: tuple[PositionProfile, ...] = ()


def enrich(
    motifs: Motifs,
    sequences: Sequences,
    background: Sequences,
    *,
    pvalue: float | None = None,
    score: float | None = None,
    percent: float | None = None,
    mismatches: int = 0,
    strand: str | None = None,
    pseudocount: float = 1.0,
    profiles: bool = False,
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Enrichments:
    """Test which motifs have a hit in more of the sequences than a background would suggest.

    Give at most one of `pvalue`, `score`, `percent` and `mismatches`. Without any, a pattern must
    match exactly, and a matrix takes the threshold at which it is most enriched.

    Args:
        motifs: The motifs, or a file of them. Only those of the sequences' kind are tested.
        sequences: The set to test, as files or as sequences in memory.
        background: Sequences that are like the set, but were not chosen. There should be many more
            of them, of like length.
        pvalue: A hit has this p-value or a lower one.
        score: A hit scores this many bits or more.
        percent: A hit reaches this percentage of the motif's best possible score.
        mismatches: A hit of a pattern has up to this many mismatches.
        strand: The strands to scan: `both`, `forward` or `reverse`. By default, both are scanned
            unless the sequences are RNA.
        pseudocount: The number of sites to add to each column, divided as the background is.
        profiles: Whether also to find where the hits of the best motifs lie.
        alphabet: `dna`, `rna` or `protein`, for the sequences. By default it is detected.
        threads: The number of threads. By default, one for each core.
        limits: The limits on the size of the input.

    Returns:
        Each motif's counts and binomial p-value, most significant first.

    Raises:
        InputError: If the input cannot be read, either set has no letters, no motif is of the
            sequences' kind, or the arguments are out of range or conflict.

    Example:
        >>> from blocksdb.motifs import Motif, enrich
        >>> (found,) = enrich(Motif.of_pattern("GCGATGAGCT"), "chosen.fa", "promoters.fa")
        >>> found.with_hit, found.sequences, found.evalue < 1e-10
        (20, 20, True)
    """
    threshold = Threshold(pvalue, score, percent, mismatches=mismatches)
    given = as_motifs(motifs, limits, "patterns")
    given, batches = read_matching(given, sequences, alphabet, limits)
    check_mismatches(given, mismatches)
    strand, batches = chosen_strand(strand, given, batches, alphabet)
    options = ScanOptions(strand, pseudocount, threads=threads)
    foreground = SequenceSet(batches).required("the sequences")
    controls = SequenceSet(read_matching(given, background, alphabet, limits)[1])
    test = EnrichmentTest(foreground, controls, options)
    scanner = test.scanner(given)
    measured = test.measure(scanner, threshold, len(given))
    order = sorted(range(len(given)), key=lambda at: measured[at].log10_pvalue)
    ranked = Enrichments(measured[at] for at in order)
    if profiles:
        ranked.profiles = test.profiles(scanner.only(order[:MOST_PLOTTED]), ranked[:MOST_PLOTTED])
    return ranked
