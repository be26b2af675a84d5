"""Clustering, which gathers the overlapping variants of a motif and aligns them.

`cluster` is behind `blocksdb matrix cluster`. It measures with `distance`, and the matrices that it
merges can go on to refinement.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import Motif, as_background, require_fixed
from blocksdb.core.motif_results import Cluster, Member
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs
from blocksdb.formats.sequences.sequence_input import Sequences

from .batches import SequenceBatch, chosen_strand, kind_of, read_matching
from .distance import TargetMotifs, best_shift, centred, orientations, strand_sign
from .motif_settings import CLUSTERING, ScanOptions, Threshold
from .refinement import from_hits
from .scanner import MotifScanner


@dataclass
class _AlignedMember:
    """A motif as it lies in a growing cluster.

    Attributes:
        shown: The pattern or matrix as it was given, on the strand on which it joined.
        matrix: What it adds to the cluster's counts.
        strand: The sign of that strand, or None for protein.
        distance: Its distance from the cluster when it joined.
        start: The cluster's column at which it starts, which may be negative.
    """

    shown: Motif
    matrix: Motif
    strand: str | None
    distance: float
    start: int = 0


class _GrowingCluster:
    """A cluster that members are still joining.

    The members weigh the same, and count as even in the columns that they lack.
    """

    def __init__(self, letters: int) -> None:
        self._members: list[_AlignedMember] = []
        self._first = 0
        self._sums = np.zeros((2, 0, letters))
        """These sum the members' frequencies, as shown and as matrices, from column `_first`."""

    def add(self, member: _AlignedMember) -> None:
        if self._members:
            member.start = self._best_start(member)
        self._members.append(member)
        self._count(member, 1)

    def _best_start(self, member: _AlignedMember) -> int:
        counts = self._sums[0]
        importance = counts**2 / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        return self._first + best_shift(importance, centred(member.shown))

    def _count(self, member: _AlignedMember, sign: int) -> None:
        """Add the member to the sums, or with a sign of -1 take it out of them."""
        shift, width = member.start - self._first, member.shown.width
        before, after = max(-shift, 0), max(shift + width - self._sums.shape[1], 0)
        self._sums = np.pad(self._sums, ((0, 0), (before, after), (0, 0)))
        self._first -= before
        both = [motif.frequencies(0).values for motif in (member.shown, member.matrix)]
        self._sums[:, shift + before :][:, :width] += sign * np.array(both)

    def centred(self) -> Floats:
        """Return the members' mean frequencies, less those of an even column."""
        counts = self._sums[1]
        return np.asarray(counts - counts.mean(axis=1, keepdims=True)) / len(self._members)

    def realign(self) -> bool:
        """Place each member again, since the early ones saw few others. Say whether any moved."""
        before = [member.start for member in self._members]
        for member in self._members if len(self._members) > 2 else ():
            self._count(member, -1)
            member.start = self._best_start(member)
            self._count(member, 1)
        return before != [member.start for member in self._members]

    def finished(self, name: str) -> Cluster:
        start = min(member.start for member in self._members)
        end = max(member.start + member.shown.width for member in self._members)
        first = self._members[0]
        frequencies = self.centred()[start - self._first : end - self._first]
        frequencies += 1 / len(first.shown.alphabet)
        counts = np.maximum(frequencies * sum(member.matrix.sites for member in self._members), 0)
        members = []
        for member in self._members:
            pattern = member.shown.pattern
            text = pattern if pattern and "[" not in pattern else member.shown.iupac
            aligned = ("-" * (member.start - start) + text).ljust(end - start, "-")
            members.append(Member(member.shown.name, name, aligned, member.strand, member.distance))
        motif = Motif(name, counts.round(9), first.shown.alphabet, f"from {first.shown.name}")
        return Cluster(motif, tuple(members))


def cluster(
    motifs: Motifs,
    *,
    sequences: Sequences | None = None,
    mismatches: int = 1,
    distance: float = CLUSTERING.distance,
    strand: str | None = None,
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> list[Cluster]:
    """Group similar patterns or matrices, and align the members of each group.

    The motifs are taken in order, and each joins the nearest cluster or starts a new one.

    Args:
        motifs: Up to 20,000 motifs, best first, or a file of them.
        sequences: If given, a pattern's matrix is counted from its matches in these sequences.
        mismatches: The number of mismatches that those matches may have.
        distance: How far a motif may be from a cluster to join it, from 0 to 1.
        strand: `both` lets a motif join as its reverse complement, and `forward` does not. By
            default, DNA is turned and RNA is not.
        alphabet: `dna`, `rna` or `protein`, for the sequences. By default it is detected.
        threads: The number of threads that scan the sequences. By default, one for each core.
        limits: The limits on the size of the input.

    Returns:
        The clusters in the order in which they were started, named `cluster_1` and so on.

    Raises:
        InputError: If the input cannot be read, an argument is out of range, there are too many
            motifs, or protein and nucleotide motifs are mixed.

    Example:
        >>> from blocksdb.motifs import Motif, cluster
        >>> clusters = cluster(map(Motif.of_pattern, ["G.GATGAG", "AAAATTTT", "GATGAG.T"]))
        >>> [[member.aligned for member in one.members] for one in clusters]
        [['G.GATGAG--', '--GATGAG.T'], ['AAAATTTT']]
    """
    given = as_motifs(motifs, limits, "patterns")
    require_fixed(given, "clustered")
    if not 0 <= distance <= 1:
        raise InputError(f"{option('distance')} is 0 to 1")
    if len(given) > CLUSTERING.most_motifs:
        raise InputError(
            f"{len(given):,} motifs are past the limit of {CLUSTERING.most_motifs:,} for "
            "clustering; keep the best, which come first"
        )
    if len({kind_of(motif.alphabet) for motif in given}) > 1:
        raise InputError(
            f"protein and nucleotide motifs cannot cluster; choose with {option('alphabet')}"
        )
    matrices = given
    if sequences is not None:
        threshold = Threshold(mismatches=mismatches)
        _, batches = read_matching(given, sequences, alphabet, limits)
        scanned, batches = chosen_strand(strand, given, batches, alphabet)
        options = ScanOptions(scanned, threads=threads)
        scanner = MotifScanner(given, as_background(None, given[0].alphabet), options)
        matrices = _from_matches(scanner, batches, threshold)

    clusters: list[_GrowingCluster] = []
    targets = TargetMotifs()
    for motif, matrix in zip(given, matrices, strict=True):
        oriented = orientations(matrix, strand)
        apart = np.array([targets.distances(centred(one)) for one in oriented])
        turned, at, gap = 0, len(clusters), 0.0
        if (apart <= distance).any():
            handicap = CLUSTERING.reverse_margin * np.arange(len(oriented))[:, None]
            ranked = np.where(apart <= distance, apart + handicap, np.inf)
            turned, at = divmod(int(ranked.argmin()), len(clusters))
            gap = float(apart[turned, at])
        else:
            clusters.append(_GrowingCluster(len(motif.alphabet)))
        shown = motif.reverse_complement() if turned else motif
        clusters[at].add(_AlignedMember(shown, oriented[turned], strand_sign(motif, turned), gap))
        targets.put(at, clusters[at].centred())
    for one in clusters:
        for _ in range(CLUSTERING.realignments):
            if not one.realign():
                break
    return [one.finished(f"cluster_{number}") for number, one in enumerate(clusters, 1)]


def _from_matches(
    scanner: MotifScanner, batches: Iterable[SequenceBatch], threshold: Threshold
) -> list[Motif]:
    """Count a matrix from each pattern's matches. Motifs that are matrices stay as they are."""
    is_matrix = [motif.pattern is None for motif in scanner.motifs]
    budgets = np.where(is_matrix, -1, scanner.budgets(threshold))
    matrices = from_hits(scanner, scanner.hits(batches, budgets, with_text=True))
    if absent := [matrix.name for matrix in matrices if matrix.pattern is not None]:
        warn(
            f"{len(absent):,} of the patterns have no match in the sequences, and stand for "
            f"themselves ({examples(absent)})"
        )
    return matrices
