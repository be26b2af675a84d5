"""The test of a motif, which turns the evidence of the best alignment into a p-value.

The search's priors expect a short, sharp motif. A wide, weak one pays for every column that they
did not expect, so the test also fits the alignment under other priors and averages over them all.

By Markov's inequality, a Bayes factor reaches x by chance at most once in x times. That is tight
only if real motifs all have factors just above x, whereas their logarithms spread over more nats
than there are sequences. The bound is therefore divided by the number of sequences, up to a limit.
This allowance is no theorem: `benchmarks/discovery.py` checks it on sets without a motif.

Real sequences have more simple repeats than the background expects, and TATATA is a palindrome too.
A motif that is such a repeat gets neither the other priors nor the allowance.
"""

import math

import numpy as np

from .evidence import MotifFit, optimise
from .search_space import SearchSpace, SiteAlignment


def averaged_evidence(space: SearchSpace, fit: MotifFit) -> float:
    """Compute a lower bound on the log of the Bayes factor, averaged over all kinds of motif."""
    settings = space.settings
    others = [
        (share, prior)
        for share, prior in settings.significance.other_priors
        if settings.both_strands or not prior.palindromic
    ]
    terms = [math.log(1 - sum(share for share, _ in others)) + fit.evidence]
    for share, prior in others:
        other = space.with_prior(prior)
        start = other.shifted(fit.alignment, settings.widths)
        if len(start.sites):
            refitted = optimise(other, start, settings.optimising_steps[1], settings.widths)
            if not _is_repeat(space, refitted.alignment):
                terms.append(math.log(share) + refitted.evidence)
    return float(np.logaddexp.reduce(terms))


def log_pvalue(space: SearchSpace, fit: MotifFit, evidence: float) -> float:
    """Compute the natural log of the p-value of a motif with this averaged evidence."""
    sequences = np.count_nonzero(space.text.longest_runs() >= space.settings.widths[0])
    allowance = min(int(sequences), space.settings.significance.greatest_allowance)
    if _is_repeat(space, fit.alignment):
        allowance = 1
    return min(-evidence - math.log(allowance), 0.0)


def _is_repeat(space: SearchSpace, alignment: SiteAlignment) -> bool:
    """Tell whether a motif's columns resemble those two further on, as in poly-A or TATATA."""
    leaning = space.frequencies(space.columns(alignment).counts) - space.markov.composition
    before, after = leaning[:-2], leaning[2:]
    spread = math.sqrt((before**2).sum() * (after**2).sum())
    return bool((before * after).sum() > space.settings.significance.repeat_correlation * spread)
