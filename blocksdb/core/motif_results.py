"""What the work on weight matrices reports."""

from typing import NamedTuple

from .arrays import Floats
from .motif import Motif


class Match(NamedTuple):
    """A motif on a sequence. Positions count from 1, inclusive, on the forward strand."""

    motif: str
    sequence: str
    start: int
    end: int
    strand: str | None
    """None for protein."""
    score: float
    """In bits; for a pattern, the positions that match, wildcards aside."""
    pvalue: float
    """The chance that one window of the background scores so well."""
    qvalue: float
    """The false discovery rate among this motif's matches that score so well."""
    match: str
    """The letters, as read on that strand."""


class Histogram(NamedTuple):
    """A motif's scores at every window. Each array has the share of windows in each bin."""

    motif: str
    edges: Floats
    observed: Floats
    expected: Floats
    """If letters were drawn one by one from the background."""
    background: Floats | None
    """In the background's sequences, if it has any."""
    threshold: float | None


class Enrichment(NamedTuple):
    """How many sequences of a set and of a background have a motif."""

    motif: str
    with_hit: int
    sequences: int
    background_with_hit: int
    background_sequences: int
    fold: float
    score: float
    """The threshold."""
    pvalue: float
    """The binomial tail. Below about 1e-308 it is 0, and only its logarithm tells."""
    log10_pvalue: float
    evalue: float
    """The p-value times the motifs, and times the thresholds tried for this one."""


class PositionProfile(NamedTuple):
    """Where a motif's hits lie: hits for each sequence, in bins along the sequences."""

    enrichment: Enrichment
    observed: Floats
    background: Floats
    length: int | None
    """That of the sequences, if most of both sets share one."""


class Refined(NamedTuple):
    motif: Motif
    rounds: tuple[Enrichment, ...]
    """That of the motif as given, then of each better one."""


class Member(NamedTuple):
    """A pattern or matrix in its cluster."""

    pattern: str
    cluster: str
    aligned: str
    """The pattern, or a matrix's IUPAC string, with `-` for the cluster's other columns."""
    strand: str | None
    """`-` if it joined as its reverse complement."""
    distance: float
    """To the cluster when it joined."""


class Cluster(NamedTuple):
    motif: Motif
    members: tuple[Member, ...]


class Neighbour(NamedTuple):
    """A motif that is like another."""

    query: str
    target: str
    description: str
    """The target's."""
    distance: float
    """From 0 for equal frequencies to 1 for nothing in common."""
    strand: str | None
    """`-` if the query's reverse complement is nearer."""
    offset: int
    """Columns from the target's start to the query's, where they fit best without gaps."""
    query_consensus: str
    """On that strand."""
    target_consensus: str


class MotifSummary(NamedTuple):
    """A row in a list of motifs."""

    motif: str
    alphabet: str
    width: int
    sites: float
    iupac: str
    description: str

    @classmethod
    def of(cls, motif: Motif) -> "MotifSummary":
        sites = round(motif.sites, 2)
        return cls(
            motif.name, motif.alphabet.name, motif.width, sites, motif.iupac, motif.description
        )
