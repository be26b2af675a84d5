"""The options of a scan, and the constants of enrichment, refinement and clustering.

The public functions of this package gather their arguments into `Threshold` and `ScanOptions`,
which check them.
"""

from dataclasses import dataclass
from math import isfinite

from blocksdb.core.errors import InputError, check_choice, option
from blocksdb.kernels.pssm.threshold_scan import ALGORITHMS
from blocksdb.parallel.threads import thread_count

STRANDS = {"both": (False, True), "forward": (False,), "reverse": (True,)}
"""Each choice of strand lists, for every strand that is scanned, whether it is the reverse one."""


@dataclass(frozen=True)
class Threshold:
    """A threshold says which windows are hits. At most one of its first four fields is given.

    Attributes:
        pvalue: The highest p-value of a hit.
        score: The lowest score of a hit, in bits.
        percent: The lowest score, as a percentage of the best possible one.
        quantile: The quantile of the scores in the background's sequences that a hit exceeds.
        mismatches: The mismatches that a pattern may have, if none of those four is given.
        default_pvalue: The highest p-value of a matrix's hit, if none of them is given.
    """

    pvalue: float | None = None
    score: float | None = None
    percent: float | None = None
    quantile: float | None = None
    mismatches: int = 0
    default_pvalue: float = 1e-4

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
        """The names of those of the first four fields that have a value."""
        names = ("pvalue", "score", "percent", "quantile")
        return [name for name in names if getattr(self, name) is not None]


@dataclass(frozen=True)
class ScanOptions:
    """The options say how motifs are scored and scanned. `scan` describes each of them."""

    strand: str = "both"
    pseudocount: float = 1.0
    algorithm: str = ALGORITHMS[0]
    threads: int | None = None

    def __post_init__(self) -> None:
        check_choice("strand", self.strand, STRANDS)
        check_choice("algorithm", self.algorithm, ALGORITHMS)
        thread_count(self.threads)


@dataclass(frozen=True)
class EnrichmentSettings:
    """The constants of the test for enrichment.

    Attributes:
        loosest: The highest p-value that is tried as a matrix's threshold, if none is given.
        strictest: The lowest p-value that is tried.
        thresholds: The number of p-values that are tried, from the one to the other.
        length_ratio: If the two sets' mean lengths differ by more than this, there is a warning.
        bins: The number of bins along the sequences in a profile of where the hits lie.
    """

    loosest: float = 1e-2
    strictest: float = 1e-8
    thresholds: int = 31
    length_ratio: float = 1.25
    bins: int = 25


@dataclass(frozen=True)
class RefinementSettings:
    """The constants of refinement.

    Attributes:
        rounds: The most rounds, unless another number is given.
        shifts: Each round rebuilds from the hits at the last threshold, moved by each of these
            numbers of bits.
        shuffled_word: The number of letters that stay together when the sequences are shuffled to
            make a background.
        shuffled_sequences: The number of sequences that such a background should have.
        shuffled_letters: It has fewer if they would have more letters than this.
    """

    rounds: int = 20
    shifts: tuple[float, ...] = (0, -1.5, -3, 1.5)
    shuffled_word: int = 3
    shuffled_sequences: int = 5000
    shuffled_letters: int = 5_000_000


@dataclass(frozen=True)
class ClusteringSettings:
    """The constants of clustering and of the distance between motifs.

    Attributes:
        distance: A motif joins the nearest cluster within this distance, unless another is given.
        reverse_margin: A motif that is near enough as it is turns round only to gain this much.
        inner_gap: The extra cost of skipping a column inside a motif, and not past its end.
        realignments: The most times that a cluster's members are all placed again.
        most_motifs: The most motifs that can be clustered at once.
    """

    distance: float = 0.35
    reverse_margin: float = 0.15
    inner_gap: float = 1.0
    realignments: int = 5
    most_motifs: int = 20_000


ENRICHMENT, REFINEMENT, CLUSTERING = (
    EnrichmentSettings(),
    RefinementSettings(),
    ClusteringSettings(),
)

MOST_PLOTTED = 12
"""A plot shows at most this many motifs."""
