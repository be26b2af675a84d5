"""The sensitive search: a domain's E-value from its chain and from its nearest member together."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.chain import Stretches
from blocksdb.scoring.chain_score import length_bits
from blocksdb.search.domains import as_groups
from blocksdb.search.frames import QueryFrames, Windows
from blocksdb.search.groups import HitGroups

from .chains import ChainRanking
from .nearest_members import MemberAligner


@dataclass(frozen=True)
class SensitiveSettings:
    member_share: float = 0.3
    """The share of the false calls that the members may make. The chains have the rest."""
    location: float = -8.5
    """Of the tail of one member's chance scores, whose slope is 1. See Tail."""
    nearest_bits: float = 17
    """What an alignment must score to be named as the nearest member."""


SETTINGS = SensitiveSettings()


class SensitiveRanking:
    def __init__(self, chains: ChainRanking, models: PackedFamilies, evalue: float) -> None:
        self.window = chains.window
        self._chains = chains
        self._aligner = MemberAligner(models.members)
        sizes = np.bincount(self._aligner.families, minlength=len(models.names))
        # Each family has an equal part of the false calls, which its members share.
        self._log_tries = np.log10(np.maximum(sizes, 1) * len(sizes) / SETTINGS.member_share)
        self._log_evalue = math.log10(evalue)

    def find(self, windows: EncodedSequences, searched: Ints) -> HitGroups:
        reported = SETTINGS.location + (self._log_tries.min() - self._log_evalue) / math.log10(2)
        least = np.minimum(reported + length_bits(searched), SETTINGS.nearest_bits)
        found = [self._chains.find(windows, searched), self._aligner.align(windows, least)]
        return HitGroups.joined(found)

    def finish(self, groups: HitGroups, reading: QueryFrames) -> HitGroups:
        aligned = groups.select(np.flatnonzero(groups.rows["member"]))
        aligned = aligned.select(np.argsort(-aligned.rows["bits"], kind="stable"))
        aligned.rows["log_evalue"] = self._log_evalues(aligned, reading)
        domains = self._chains.joined(
            groups.select(np.flatnonzero(groups.rows["member"] == 0)), reading
        )

        # A member may be found where the family's chain is too weak to have been.
        strong = aligned.rows["log_evalue"] <= self._log_evalue
        alone = aligned.select(np.flatnonzero(strong & (_domain_of(aligned, domains) < 0)))
        domains = self._chains.rated(
            HitGroups.joined([domains, self._traced(alone, reading)]), reading
        )

        rows, owners = domains.rows, _domain_of(aligned, domains)
        rows["log_evalue"] -= math.log10(1 - SETTINGS.member_share)
        owned = np.flatnonzero(owners >= 0)
        supported, best = np.unique(owners[owned], return_index=True)
        nearest = aligned.rows[owned[best]]
        rows["member"][supported] = nearest["member"]
        rows["log_evalue"][supported] = np.minimum(
            rows["log_evalue"][supported], nearest["log_evalue"]
        )
        return self._chains.reportable(domains, reading)

    def _log_evalues(self, aligned: HitGroups, reading: QueryFrames) -> Floats:
        rows = aligned.rows
        above = rows["bits"] - length_bits(reading.searched(rows["sequence"])) - SETTINGS.location
        log_evalues: Floats = self._log_tries[rows["family"]] - above * math.log10(2)
        return log_evalues

    def _traced(self, aligned: HitGroups, reading: QueryFrames) -> HitGroups:
        """The family's best chain, however weak, within each alignment."""
        lengths = (aligned.ends - aligned.starts) // reading.step
        windows = Windows(aligned.rows["sequence"], aligned.starts, lengths)
        encoded, families = reading.encoded(windows), aligned.rows["family"]
        stretches = Stretches(families, encoded.bounds[:-1], encoded.bounds[1:])
        best = self._chains.scorer.best_domains(
            encoded.codes, stretches, np.full(len(aligned), -np.inf)
        )
        found = as_groups(best, encoded, families[best.stretches], best.stretches)
        return reading.on_strands(found, windows)


def _domain_of(aligned: HitGroups, domains: HitGroups) -> Ints:
    """For each alignment, the domain of its family that it overlaps most, or -1."""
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
