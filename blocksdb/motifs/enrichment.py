"""Whether a motif is in more of a set of sequences than a background would have it."""

from collections.abc import Sequence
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
from .batches import SequenceSet, matching
from .motif_settings import ENRICHING, PLOTTED, Scanning, Threshold
from .scanner import MotifScanner, Tally
from .scanning import check_mismatches, warn_of_unreachable


def log_binomial_tail(successes: int, trials: int, chance: float) -> float:
    """The natural logarithm of the chance of so many successes or more."""
    # Terms this far from the largest are below its rounding error.
    mean, reach = trials * chance, 10 * sqrt(trials * chance * (1 - chance)) + 40
    if successes <= max(mean - reach, 0) or chance >= 1:
        return 0.0
    ways = lgamma(trials + 1) - lgamma(successes + 1) - lgamma(trials - successes + 1)
    first = ways + successes * log(chance) + (trials - successes) * log1p(-chance)
    more = np.arange(successes, min(int(max(successes, mean) + reach), trials))
    ratios = np.log((trials - more) / (more + 1) * chance / (1 - chance))
    return min(first + float(np.logaddexp.reduce(np.r_[0, np.cumsum(ratios)])), 0.0)


class Contrast:
    """A set of sequences and its background."""

    def __init__(self, chosen: SequenceSet, controls: SequenceSet, settings: Scanning) -> None:
        self.chosen, self._settings = chosen, settings
        self.controls = controls.required("the background")
        self._chances = composition(controls, settings.strand == "both")
        lengths = [own.letters.sum() / len(own) for own in (chosen, controls)]
        if max(lengths) > ENRICHING.length_ratio * min(lengths):
            warn(
                f"the sequences average {lengths[0]:,.0f} letters and the background's "
                f"{lengths[1]:,.0f}; the longer have more hits by chance, so make them alike"
            )
        elif len(controls) < len(chosen):
            warn(
                f"the background has fewer sequences ({len(controls):,}) than the set "
                f"({len(chosen):,}); its rates are taken as exact, so p-values come out too low"
            )

    def panel(self, motifs: Sequence[Motif]) -> MotifScanner:
        return MotifScanner(motifs, self._chances, self._settings)

    def measure(self, panel: MotifScanner, threshold: Threshold, motifs: int) -> list[Enrichment]:
        """Without a given threshold, each matrix at the rung where it is most enriched.

        `motifs` is how many the E-value allows for.
        """
        ladders = [_ladder(panel, at, threshold) for at in range(len(panel.motifs))]
        loosest = np.array([ladder[-1] for ladder in ladders])
        warn_of_unreachable(panel, loosest, threshold)
        tallies = [
            Tally(panel.hits(sequences, loosest, top=1, each=True))
            for sequences in (self.chosen, self.controls)
        ]
        return [self._best(panel, at, ladder, tallies, motifs) for at, ladder in enumerate(ladders)]

    def _best(
        self, panel: MotifScanner, at: int, ladder: Ints, tallies: list[Tally], motifs: int
    ) -> Enrichment:
        found, usual = (tally.within(at, ladder) for tally in tallies)
        size, controls = len(self.chosen), len(self.controls)
        # A background without a hit shows only that the rate is low, not that it is 0.
        rates = np.where(usual, usual / controls, 1 / (controls + 1)).tolist()
        tails = [log_binomial_tail(k, size, r) for k, r in zip(found.tolist(), rates, strict=True)]
        rung = int(np.argmin(tails))
        return Enrichment(
            motif=panel.motifs[at].name,
            with_hit=int(found[rung]),
            sequences=size,
            background_with_hit=int(usual[rung]),
            background_sequences=controls,
            fold=int(found[rung]) / size / rates[rung],
            score=float(panel.matrices[at].scores(int(ladder[rung]))),
            pvalue=exp(tails[rung]),
            log10_pvalue=tails[rung] / log(10),
            evalue=exp(tails[rung]) * len(ladder) * motifs,
        )

    def profiles(
        self, panel: MotifScanner, measured: Sequence[Enrichment]
    ) -> tuple[PositionProfile, ...]:
        scores = zip(panel.matrices, measured, strict=True)
        budgets = np.array([matrix.within_score(own.score) for matrix, own in scores])
        sets = (self.chosen, self.controls)
        length = self.chosen.lengths.most_common(1)[0][0]
        shared = length if all(own.lengths[length] > 0.9 * len(own) for own in sets) else None
        observed, usual = (_places(panel, own, budgets) for own in sets)
        return tuple(
            PositionProfile(own, observed[i], usual[i], shared) for i, own in enumerate(measured)
        )


def _ladder(panel: MotifScanner, at: int, threshold: Threshold) -> Ints:
    """The budgets to try, rising."""
    if threshold.given or panel.motifs[at].pattern is not None:
        return np.array([panel.budget(at, threshold)])
    pvalues = np.geomspace(ENRICHING.strictest, ENRICHING.loosest, ENRICHING.rungs)
    return np.unique(np.maximum(panel.matrices[at].within_pvalues(panel.background, pvalues), 0))


def _places(panel: MotifScanner, sequences: SequenceSet, budgets: Ints) -> Floats:
    counts = np.zeros((len(budgets), ENRICHING.bins))
    for hits in panel.hits(sequences, budgets):
        middle = (hits.start + panel.widths[hits.motif] / 2) / hits.length
        np.add.at(counts, (hits.motif, (middle * ENRICHING.bins).astype(int)), 1)
    return counts / len(sequences)


class Enrichments(list[Enrichment]):
    """Most significant first."""

    profiles: tuple[PositionProfile, ...] = ()
    """If they were asked for, where the hits of the first motifs lie."""


def enrich(
    motifs: Motifs,
    sequences: Sequences,
    background: Sequences,
    *,
    pvalue: float | None = None,
    score: float | None = None,
    percent: float | None = None,
    mismatches: int = 0,
    strand: str = "both",
    pseudocount: float = 1.0,
    profiles: bool = False,
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Enrichments:
    """Count the sequences with a hit in both sets, and give the binomial tail."""
    threshold = Threshold(pvalue, score, percent, mismatches=mismatches)
    settings = Scanning(strand, pseudocount, threads=threads)
    own, batches = matching(as_motifs(motifs, limits, "patterns"), sequences, alphabet, limits)
    check_mismatches(own, mismatches)
    chosen = SequenceSet(batches).required("the sequences")
    controls = SequenceSet(matching(own, background, alphabet, limits)[1])
    contrast = Contrast(chosen, controls, settings)
    panel = contrast.panel(own)
    measured = contrast.measure(panel, threshold, len(own))
    order = sorted(range(len(own)), key=lambda at: measured[at].log10_pvalue)
    ranked = Enrichments(measured[at] for at in order)
    if profiles:
        ranked.profiles = contrast.profiles(panel.only(order[:PLOTTED]), ranked[:PLOTTED])
    return ranked
