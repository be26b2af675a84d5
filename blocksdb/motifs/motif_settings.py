"""The constants of the methods, and what a user may choose."""

from dataclasses import dataclass
from math import isfinite

from blocksdb.core.errors import InputError, check_choice, option
from blocksdb.kernels.pssm.threshold_scan import ALGORITHMS
from blocksdb.parallel.threads import thread_count

STRANDS = {"both": (False, True), "forward": (False,), "reverse": (True,)}
"""For each strand that is scanned, whether it is the reverse one."""


@dataclass(frozen=True)
class Threshold:
    """At most one of the first four."""

    pvalue: float | None = None
    score: float | None = None
    percent: float | None = None
    """Of the best possible score."""
    quantile: float | None = None
    """Of the scores in the background's sequences."""
    mismatches: int = 0
    """For a pattern, if none of those is given."""
    usual_pvalue: float = 1e-4
    """For a matrix, if none is."""

    def __post_init__(self) -> None:
        if len(self.given) > 1:
            first, second = map(option, self.given[:2])
            raise InputError(f"give one threshold, not both {first} and {second}")
        if self.pvalue is not None and not 0 < self.pvalue <= 1:
            raise InputError(f"{option('pvalue')} is above 0, up to 1")
        if self.score is not None and not isfinite(self.score):
            raise InputError(f"{option('score')} is a finite number")
        if self.percent is not None and not 0 <= self.percent <= 100:
            raise InputError(f"{option('percent')} is 0 to 100")
        if self.quantile is not None and not 0 < self.quantile < 1:
            raise InputError(f"{option('quantile')} is between 0 and 1, such as 0.9999")
        if self.mismatches < 0:
            raise InputError(f"{option('mismatches')} is 0 or more")
        if self.mismatches and self.given:
            raise InputError(f"{option('mismatches')} goes without another threshold")

    @property
    def given(self) -> list[str]:
        names = ("pvalue", "score", "percent", "quantile")
        return [name for name in names if getattr(self, name) is not None]


@dataclass(frozen=True)
class Scanning:
    strand: str = "both"
    pseudocount: float = 1.0
    algorithm: str = ALGORITHMS[0]
    threads: int | None = None

    def __post_init__(self) -> None:
        check_choice("strand", self.strand, STRANDS)
        check_choice("algorithm", self.algorithm, ALGORITHMS)
        thread_count(self.threads)


@dataclass(frozen=True)
class Enriching:
    loosest: float = 1e-2
    strictest: float = 1e-8
    rungs: int = 31
    """Without a threshold, a matrix is tried at so many p-values from the one to the other."""
    length_ratio: float = 1.25
    """Mean lengths of the two sets that differ by more get a warning."""
    bins: int = 25
    """Along the sequences, for where the hits lie."""


@dataclass(frozen=True)
class Refining:
    rounds: int = 20
    shifts: tuple[float, ...] = (0, -1.5, -3, 1.5)
    """Each round rebuilds from the hits at the last threshold moved by each of these, in bits."""
    shuffled_word: int = 3
    """Letters that stay together when the sequences are shuffled to make a background."""
    shuffled_sequences: int = 5000
    shuffled_letters: int = 5_000_000
    """The size of that background: so many sequences, unless they have more letters than this."""


@dataclass(frozen=True)
class Clustering:
    distance: float = 0.35
    """A motif joins the nearest cluster within this."""
    reverse_margin: float = 0.15
    """A motif that is within the distance as it is turns round only to gain this much."""
    inner_gap: float = 1.0
    """What a column costs more when it is skipped inside a motif than past its end."""
    realignments: int = 5
    most_motifs: int = 20_000


ENRICHING, REFINING, CLUSTERING = Enriching(), Refining(), Clustering()

PLOTTED = 12
"""Motifs in a plot."""
