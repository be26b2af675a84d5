"""The results of a discovery.

The search yields a `FoundMotif` in the coordinates of its text, and `discover` turns that into the
public `Discovery` with its `Site` records.
"""

from dataclasses import dataclass
from typing import NamedTuple

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.motif import Motif


class FoundMotif(NamedTuple):
    """A motif as the search finds it, before it has a name and its sites have sequences.

    Attributes:
        sites: The sites to report, in rising order, numbered as in `SiteAlignment`.
        probabilities: The probability of each site.
        width: The number of columns.
        evidence: The lower bound on the natural log of the Bayes factor, under the search's priors.
        log_pvalue: The natural log of the p-value.
        information: Lawrence's I, in nats for each free parameter.
        rhat: Gelman and Rubin's statistic of the chains, or None if it has no value.
        agreeing: The number of chains that ended on this motif.
    """

    sites: Ints
    probabilities: Floats
    width: int
    evidence: float
    log_pvalue: float
    information: float
    rhat: float | None
    agreeing: int


class Site(NamedTuple):
    """A site is one occurrence of a discovered motif.

    Attributes:
        sequence: The sequence's name.
        start: The first position, counted from 1 on the forward strand.
        end: The last position, which is included.
        strand: `+` or `-`, or None for protein.
        site: The letters, as read on that strand.
        probability: The probability that this is a site, if the motif is real.
    """

    sequence: str
    start: int
    end: int
    strand: str | None
    site: str
    probability: float


@dataclass(frozen=True)
class Discovery:
    """A discovery is one motif that `discover` found, with its sites and its significance.

    Attributes:
        motif: The counts of its sites' letters.
        sites: The sites, in the order of the input.
        log10_pvalue: The logarithm of a cautious estimate of the probability that background
            sequences give as good a motif.
        significant: Whether that probability is within the p-value that was asked for.
        information: Lawrence's I, in nats for each free parameter.
        rhat: Gelman and Rubin's statistic, which is near 1 if the sampler's chains sampled alike.
            It is None for one chain, and for chains at rest far apart.
        agreeing: The number of chains that ended on this motif.
        chains: The number of chains that were run.
    """

    motif: Motif
    sites: tuple[Site, ...]
    log10_pvalue: float
    significant: bool
    information: float
    rhat: float | None
    agreeing: int
    chains: int

    @property
    def pvalue(self) -> float:
        """The p-value. It stops at 1e-300, where `log10_pvalue` goes on."""
        return float(10 ** max(self.log10_pvalue, -300))

    def _repr_html_(self) -> str:
        return self.motif._repr_html_()
