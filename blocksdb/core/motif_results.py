"""The records that scanning, enrichment, refinement, clustering and comparing of motifs return.

`blocksdb.motifs` makes them. They are here so that the writers, the reports and the server can use
them without loading it. Their fields are the columns of the command line's tables.
"""

from typing import NamedTuple

from .arrays import Floats
from .motif import Motif
from .pattern import is_flexible


class Match(NamedTuple):
    """A match is a window of a sequence in which a motif reaches the threshold of a scan.

    Attributes:
        motif: The motif's name.
        sequence: The sequence's name.
        start: The first position, counted from 1 on the forward strand.
        end: The last position, which is included.
        strand: `+` or `-`, or None for protein.
        score: The score in bits. A pattern scores the positions that match, wildcards aside.
        pvalue: The probability that one window of the background scores at least as well.
        qvalue: The false discovery rate among this motif's matches that score at least as well.
        match: The window's letters, as read on its strand.
    """

    motif: str
    sequence: str
    start: int
    end: int
    strand: str | None
    score: float
    pvalue: float
    qvalue: float
    match: str


class Histogram(NamedTuple):
    """A histogram holds the distribution of a motif's scores over every window of a scan.

    Attributes:
        motif: The motif's name.
        edges: The rising scores that bound the bins. There is one more than there are bins.
        observed: The share of the scanned windows in each bin.
        expected: The shares if letters were drawn one by one from the background.
        background: The shares in the background's sequences, if it has any.
        threshold: The lowest score that is a hit, or None if no score is.
    """

    motif: str
    edges: Floats
    observed: Floats
    expected: Floats
    background: Floats | None
    threshold: float | None


class Enrichment(NamedTuple):
    """An enrichment compares how many sequences of a set and of a background have a motif.

    Attributes:
        motif: The motif's name.
        with_hit: The number of the set's sequences that have a hit.
        sequences: The number of sequences in the set.
        background_with_hit: The number of the background's sequences that have a hit.
        background_sequences: The number of sequences in the background.
        fold: The share of the set with a hit, divided by that of the background. A background of N
            sequences without a hit counts as having the share 1 / (N + 1).
        score: The threshold at which the hits were counted.
        pvalue: The binomial tail at the background's rate. Below about 1e-308 it is 0.
        log10_pvalue: The p-value's logarithm, which stays exact where the p-value is 0.
        evalue: The p-value times the number of motifs and of thresholds tried for this one.
    """

    motif: str
    with_hit: int
    sequences: int
    background_with_hit: int
    background_sequences: int
    fold: float
    score: float
    pvalue: float
    log10_pvalue: float
    evalue: float


class PositionProfile(NamedTuple):
    """A position profile shows where along the sequences a motif's hits lie.

    Attributes:
        enrichment: The motif's enrichment, whose threshold defines a hit.
        observed: The mean number of hits for a sequence of the set, in equal bins along it.
        background: The same for a sequence of the background.
        length: The sequences' length, if most of both sets share one.
    """

    enrichment: Enrichment
    observed: Floats
    background: Floats
    length: int | None


class Refined(NamedTuple):
    """A refined motif comes with the enrichment that it had after each round.

    Attributes:
        motif: The most enriched version of the motif.
        rounds: The enrichment of the motif as given, and then that of each better version.
    """

    motif: Motif
    rounds: tuple[Enrichment, ...]


class Member(NamedTuple):
    """A member is one pattern or matrix, aligned within its cluster.

    Attributes:
        pattern: The name of the pattern or matrix.
        cluster: The cluster's name.
        aligned: The pattern, or a matrix's IUPAC string, with `-` for the cluster's other columns.
        strand: `-` if it joined as its reverse complement, `+` if not, and None for protein.
        distance: Its distance from the cluster when it joined, from 0 to 1.
    """

    pattern: str
    cluster: str
    aligned: str
    strand: str | None
    distance: float


class Cluster(NamedTuple):
    """A cluster is a group of similar motifs, aligned and merged into one matrix.

    Attributes:
        motif: The merged matrix, in which all members weigh the same.
        members: The members, in the order in which they were given.
    """

    motif: Motif
    members: tuple[Member, ...]


class Neighbour(NamedTuple):
    """A neighbour is a known motif that resembles a query.

    Attributes:
        query: The query's name.
        target: The known motif's name.
        description: The target's description.
        distance: The distance, from 0 for equal frequencies to 1 for nothing in common.
        strand: `-` if the query's reverse complement is nearer, `+` if not, and None for protein.
        offset: The columns from the target's start to the query's, where they fit best ungapped.
        query_consensus: The query's IUPAC string on that strand.
        target_consensus: The target's IUPAC string.
    """

    query: str
    target: str
    description: str
    distance: float
    strand: str | None
    offset: int
    query_consensus: str
    target_consensus: str


class MotifSummary(NamedTuple):
    """A summary is a motif's row in `matrix list` and in the server's list of motifs."""

    motif: str
    alphabet: str
    width: int
    sites: float
    iupac: str
    description: str

    @classmethod
    def of(cls, motif: Motif) -> "MotifSummary":
        """Summarise a motif."""
        sites = round(motif.sites, 2)
        letters = str(motif.pattern) if is_flexible(motif.pattern) else motif.iupac
        return cls(motif.name, motif.alphabet.name, motif.width, sites, letters, motif.description)
