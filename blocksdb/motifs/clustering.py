"""Overlapping variants of a motif, gathered and aligned."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import Motif, as_background
from blocksdb.core.motif_results import Cluster, Member
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs
from blocksdb.formats.sequences.sequence_input import Sequences

from .batches import SequenceBatch, kind_of, matching
from .distance import TargetMotifs, best_shift, centred, orientations, strand_sign
from .motif_settings import CLUSTERING, Scanning, Threshold
from .refinement import from_hits
from .scanner import MotifScanner


@dataclass
class _Placed:
    shown: Motif
    """The pattern or matrix as it was given, on the strand on which it joined."""
    matrix: Motif
    """What it adds to the cluster's counts."""
    strand: str | None
    distance: float
    name: str
    start: int = 0


class _Growing:
    """A cluster. Its members weigh the same, and count as even in the columns that they lack."""

    def __init__(self, letters: int) -> None:
        self._members: list[_Placed] = []
        self._first = 0
        self._sums = np.zeros((2, 0, letters))
        """The frequencies of the members as shown and of their matrices, from column `_first`."""

    def add(self, member: _Placed) -> None:
        if self._members:
            member.start = self._best_start(member)
        self._members.append(member)
        self._count(member, 1)

    def _best_start(self, member: _Placed) -> int:
        counts = self._sums[0]
        importance = counts**2 / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        return self._first + best_shift(importance, centred(member.shown))

    def _count(self, member: _Placed, sign: int) -> None:
        shift, width = member.start - self._first, member.shown.width
        before, after = max(-shift, 0), max(shift + width - self._sums.shape[1], 0)
        self._sums = np.pad(self._sums, ((0, 0), (before, after), (0, 0)))
        self._first -= before
        own = [motif.frequencies(0).values for motif in (member.shown, member.matrix)]
        self._sums[:, shift + before :][:, :width] += sign * np.array(own)

    def centred(self) -> Floats:
        counts = self._sums[1]
        return np.asarray(counts - counts.mean(axis=1, keepdims=True)) / len(self._members)

    def realign(self) -> bool:
        """Place each again, since the early ones saw few others. Says whether any moved."""
        before = [member.start for member in self._members]
        for member in self._members if len(self._members) > 2 else ():
            self._count(member, -1)
            member.start = self._best_start(member)
            self._count(member, 1)
        return before != [member.start for member in self._members]

    def finished(self, name: str) -> Cluster:
        start = min(own.start for own in self._members)
        end = max(own.start + own.shown.width for own in self._members)
        first = self._members[0]
        frequencies = self.centred()[start - self._first : end - self._first]
        frequencies += 1 / len(first.shown.alphabet)
        counts = np.maximum(frequencies * sum(own.matrix.sites for own in self._members), 0)
        members = []
        for own in self._members:
            pattern = own.shown.pattern
            text = pattern if pattern and "[" not in pattern else own.shown.iupac
            aligned = ("-" * (own.start - start) + text).ljust(end - start, "-")
            members.append(Member(own.name, name, aligned, own.strand, own.distance))
        motif = Motif(name, counts.round(9), first.shown.alphabet, f"from {first.name}")
        return Cluster(motif, tuple(members))


def cluster(
    motifs: Motifs,
    *,
    sequences: Sequences | None = None,
    mismatches: int = 1,
    distance: float = CLUSTERING.distance,
    strand: str = "both",
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> list[Cluster]:
    """Take patterns or matrices best first; each joins the nearest cluster or starts one.

    With `sequences`, a pattern's matrix is that of its matches with up to `mismatches`.

    >>> clusters = cluster(map(Motif.of_pattern, ["G.GATGAG", "AAAATTTT", "GATGAG.T"]))
    >>> [[member.aligned for member in own.members] for own in clusters]
    [['G.GATGAG--', '--GATGAG.T'], ['AAAATTTT']]
    """
    given = as_motifs(motifs, limits, "patterns")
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
        threshold, settings = Threshold(mismatches=mismatches), Scanning(strand, threads=threads)
        _, batches = matching(given, sequences, alphabet, limits)
        panel = MotifScanner(given, as_background(None, given[0].alphabet), settings)
        matrices = _from_matches(panel, batches, threshold)

    clusters: list[_Growing] = []
    targets = TargetMotifs()
    for motif, matrix in zip(given, matrices, strict=True):
        ways = orientations(matrix, strand)
        apart = np.array([targets.distances(centred(way)) for way in ways])
        turned, at, gap = 0, len(clusters), 0.0
        if (apart <= distance).any():
            handicap = CLUSTERING.reverse_margin * np.arange(len(ways))[:, None]
            ranked = np.where(apart <= distance, apart + handicap, np.inf)
            turned, at = divmod(int(ranked.argmin()), len(clusters))
            gap = float(apart[turned, at])
        else:
            clusters.append(_Growing(len(motif.alphabet)))
        shown = motif.reverse_complement() if turned else motif
        clusters[at].add(_Placed(shown, ways[turned], strand_sign(motif, turned), gap, motif.name))
        targets.put(at, clusters[at].centred())
    for own in clusters:
        for _ in range(CLUSTERING.realignments):
            if not own.realign():
                break
    return [own.finished(f"cluster_{number}") for number, own in enumerate(clusters, 1)]


def _from_matches(
    panel: MotifScanner, batches: Iterable[SequenceBatch], threshold: Threshold
) -> list[Motif]:
    is_matrix = [motif.pattern is None for motif in panel.motifs]
    budgets = np.where(is_matrix, -1, panel.budgets(threshold))
    matrices = from_hits(panel, panel.hits(batches, budgets, spelled=True))
    if absent := [matrix.name for matrix in matrices if matrix.pattern is not None]:
        warn(
            f"{len(absent):,} of the patterns have no match in the sequences, and stand for "
            f"themselves ({examples(absent, len(absent))})"
        )
    return matrices
