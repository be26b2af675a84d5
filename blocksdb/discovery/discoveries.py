"""What a discovery gives back."""

from dataclasses import dataclass
from typing import NamedTuple

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.motif import Motif


class Finding(NamedTuple):
    sites: Ints
    probabilities: Floats
    width: int
    evidence: float
    information: float
    rhat: float | None
    agreeing: int


class Site(NamedTuple):
    """Positions count from 1, inclusive, on the forward strand."""

    sequence: str
    start: int
    end: int
    strand: str | None
    """None for protein."""
    site: str
    """The letters, as read on that strand."""
    probability: float
    """That this is a site, if the motif is real."""


@dataclass(frozen=True)
class Discovery:
    motif: Motif
    """The counts of its sites."""
    sites: tuple[Site, ...]
    log10_pvalue: float
    """An upper bound on the chance that background sequences give as good a motif."""
    significant: bool
    information: float
    """Lawrence's I, in nats for each free parameter."""
    rhat: float | None
    """Gelman and Rubin's figure: near 1 if the chains sampled alike. None if it has no value."""
    agreeing: int
    """The chains that ended on this motif."""
    chains: int

    @property
    def pvalue(self) -> float:
        """No less than 1e-300; see `log10_pvalue`."""
        return float(10 ** max(self.log10_pvalue, -300))

    def _repr_html_(self) -> str:
        return self.motif._repr_html_()
