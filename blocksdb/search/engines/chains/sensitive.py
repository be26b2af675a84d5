"""The step that a sensitive search adds: evidence from alignments to the families' members.

A query may be close to one member and still be far from the family's PSSMs. So each domain gets
the better of two E-values, its chain's and its nearest member's, and the two share the false calls.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.scoring.chain_score import length_bits
from blocksdb.search.groups import HitGroups
from blocksdb.search.queries.frames import WINDOW, QueryFrames

from .chain_finder import ChainFinder
from .nearest_members import MemberAligner


@dataclass(frozen=True)
class SensitiveSettings:
    """The constants of combining a chain's evidence with a member's."""

    member_share: float = 0.3
    """The members may make this share of the false calls, and the chains have the rest."""
    location: float = -8.5
    """One member's chance scores have a `Tail` with this location and a slope of 1."""
    nearest_bits: float = 17
    """An alignment must score so many bits for its member to be named as the nearest."""


SETTINGS = SensitiveSettings()


class MemberEvidence:
    """Combines the domains that chains found with alignments to single members."""

    def __init__(self, chains: ChainFinder, packed: PackedFamilies, evalue: float) -> None:
        self._chains = chains
        self._aligner = MemberAligner(packed.members)
        sizes = np.bincount(self._aligner.families, minlength=len(packed.names))
        # Each family has an equal part of the false calls, which its members share.
        self._log_tries = np.log10(np.maximum(sizes, 1) * len(sizes) / SETTINGS.member_share)
        self._log_evalue = math.log10(evalue)

    def add_to(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Give each domain its nearest member and the better E-value, and add missed domains."""
        aligned = frames.search_windows(self._alignments, WINDOW)
        aligned = aligned.select(np.argsort(-aligned.rows["bits"], kind="stable"))
        aligned.rows["log_evalue"] = self._log_evalues(aligned, frames)

        # A member may be found where the family's chain is too weak to have been.
        strong = aligned.rows["log_evalue"] <= self._log_evalue
        missed = aligned.where(strong & (_domain_of(aligned, domains) < 0))
        alone, _ = self._chains.best_within(missed, missed.starts, missed.ends, frames)
        domains = HitGroups.joined([domains, self._chains.with_evalues(alone, frames)])

        rows, owners = domains.rows, _domain_of(aligned, domains)
        rows["log_evalue"] -= math.log10(1 - SETTINGS.member_share)
        owned = np.flatnonzero(owners >= 0)
        supported, best = np.unique(owners[owned], return_index=True)
        nearest = aligned.rows[owned[best]]
        rows["member"][supported] = nearest["member"]
        rows["log_evalue"][supported] = np.minimum(
            rows["log_evalue"][supported], nearest["log_evalue"]
        )
        return domains

    def _alignments(self, windows: EncodedSequences, searched: Ints) -> HitGroups:
        reported = SETTINGS.location + (self._log_tries.min() - self._log_evalue) / math.log10(2)
        least = np.minimum(reported + length_bits(searched), SETTINGS.nearest_bits)
        return self._aligner.align(windows, least)

    def _log_evalues(self, aligned: HitGroups, frames: QueryFrames) -> Floats:
        rows = aligned.rows
        above = rows["bits"] - length_bits(frames.searched(aligned.strands)) - SETTINGS.location
        log_evalues: Floats = self._log_tries[rows["family"]] - above * math.log10(2)
        return log_evalues


def _domain_of(aligned: HitGroups, domains: HitGroups) -> Ints:
    """Return for each alignment the domain of its family that it overlaps most, or -1."""
    by_family = defaultdict(list)
    for index, (*key, start, end) in enumerate(_spans(domains)):
        by_family[*key].append((index, start, end))
    owners = np.full(len(aligned), -1)
    for index, (*key, start, end) in enumerate(_spans(aligned)):
        shared = (
            (min(end, to) - max(start, at), -own) for own, at, to in by_family.get((*key,), ())
        )
        most, own = max(shared, default=(0, 0))
        if most > 0:
            owners[index] = -own
    return owners


def _spans(groups: HitGroups) -> list[list[int]]:
    columns = (groups.rows["sequence"], groups.rows["family"], groups.starts, groups.ends)
    return list(np.column_stack(columns).tolist())
