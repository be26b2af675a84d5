"""The calls of families that were imported from profiles, which are HMMER's domains.

A chain only says that a family is worth trying in a query. The profile itself then finds the
domains and scores them, and `profile_verdicts.py` holds them to the curator's cutoffs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.formats.families.hmmer import parse_profile
from blocksdb.kernels.pssm.forward import DOMAIN, FORWARD_P, ForwardScorer
from blocksdb.parallel.threads import stop_if_abandoned
from blocksdb.scoring.chain_score import length_bits
from blocksdb.search.engines.chains.chain_engine import ChainRanking
from blocksdb.search.engines.chains.domains import all_domains
from blocksdb.search.groups import GROUP, HIT, PROFILE_DOMAIN, HitGroups, Table, table
from blocksdb.search.prefilter.chain_candidates import Candidates
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.search_options import SearchOptions

from .profile_hits import as_hit_groups, place_on_strands
from .profile_targets import ProfileTargets
from .profile_verdicts import with_verdicts

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM


@dataclass(frozen=True)
class ProfileSearchSettings:
    """The constants of choosing and scoring a profile's candidates."""

    candidate_bits: float = 7
    """A chain that scores this beyond what its query's length adds is a candidate."""
    candidate_p: float = 4e-6
    """A search that reports commoner calls than this in one family takes weaker candidates."""
    repeat_bits: float = 0.5
    """So does a family of repeats, by this share of the difference between its two cutoffs."""
    weakest_in_dna: float = 8
    """No chain in DNA is a candidate with fewer bits."""
    slack: float = 0.5
    """A protein's domains are looked for if it is within so many bits of being reported."""
    kept_columns: int = 500_000
    """Models with so many columns in all, which take 100 MB, are kept for later batches."""


SETTINGS = ProfileSearchSettings()


class ProfileGroups(NamedTuple):
    """The groups of profiles, best first in each query, and the table that their rows point to."""

    groups: HitGroups
    domains: Table


class ProfileSearch:
    """Turns the pairs that pass a prefilter into calls, for the families that have a profile."""

    def __init__(
        self, packed: PackedFamilies, chains: ChainRanking, options: SearchOptions
    ) -> None:
        self._packed, self._chains, self._options = packed, chains, options
        self._pvalue = min(options.evalue / len(packed.names), FORWARD_P)
        repeats = np.fmax(packed.cutoffs - packed.domain_cutoffs, 0) * SETTINGS.repeat_bits
        looser = max(math.log2(self._pvalue / SETTINGS.candidate_p), 0)
        self.least_chain = SETTINGS.candidate_bits - np.maximum(repeats, looser)
        self._kept: dict[int, HMM] = {}
        self._kept_columns = 0

    def candidates(
        self, windows: EncodedSequences, found: Candidates, *, translated: bool
    ) -> HitGroups:
        """Keep the candidates with a good enough chain. Its hits are traced only in DNA."""
        least = self.least_chain[found.families] + length_bits(found.ends - found.starts)
        if translated:
            least = np.maximum(least, SETTINGS.weakest_in_dna)
            return all_domains(self._chains.scorer, windows, found, least)
        good = self._chains.scorer.plain_bits(windows.codes, found.stretches, found.bands) >= least
        rows = table(GROUP, sequence=found.windows[good], family=found.families[good])
        return HitGroups(rows, np.zeros(0, HIT))

    def groups(self, candidates: HitGroups, frames: QueryFrames) -> ProfileGroups:
        """Find the candidates' domains, and return those that are members or are significant."""
        if frames.translated:
            candidates = self._chains.join_parts(candidates, frames)
        nothing = ProfileGroups(HitGroups.joined([]), np.zeros(0, PROFILE_DOMAIN))
        if not len(candidates):
            return nothing
        targets = ProfileTargets.of(candidates, frames)
        domains, columns = self._domains(targets)
        if not len(domains):
            return nothing
        groups = as_hit_groups(domains, columns, targets, self._packed, frames)
        place_on_strands(domains, columns, targets, frames.step)
        groups.rows["profile_domain"] = np.arange(1, len(domains) + 1)
        groups.rows["domain_bits"] = domains["bits"].round(1)
        groups.rows["log_evalue"] = domains["log_evalue"]
        groups = with_verdicts(groups, domains, self._packed, frames, self._options.evalue)
        # Members are ranked among themselves, since a search for members alone finds no others.
        for own in (groups.rows["is_member"], ~groups.rows["is_member"]):
            ranked = self._chains.with_group_p(groups.where(own), frames)
            groups.rows[own], groups.hits[own[groups.owners]] = ranked.rows, ranked.hits
        return ProfileGroups(groups, domains)

    def _domains(self, targets: ProfileTargets) -> tuple[Table, Ints]:
        """Score each family's targets. Return the domains, and the columns under each envelope."""
        families, firsts = np.unique(targets.families, return_index=True)
        runs = pairwise([*firsts.tolist(), len(targets.families)])
        models, scorer = self._models(families.tolist()), ForwardScorer()
        found, tails = [], []
        for family, (first, end), model in zip(families.tolist(), runs, models, strict=True):
            stop_if_abandoned()
            tails.append((model.evalue_parameters.f_tau, model.evalue_parameters.f_lambda))
            least = self._least_bits(family, *tails[-1]) - SETTINGS.slack
            found.append(scorer.domains(model, targets.proteins[first:end], least))
        # Joining the bytes is far quicker than joining so many arrays of records.
        rows = np.frombuffer(b"".join(own.rows.tobytes() for own in found), DOMAIN)
        owners = np.repeat(np.arange(len(found)), [len(own.rows) for own in found])
        domains = np.zeros(len(rows), PROFILE_DOMAIN)
        domains["target"] = rows["sequence"] + firsts[owners]
        for name in ("start", "end", "bits", "bias", "sequence_bits", "sequence_bias"):
            domains[name] = rows[name]
        locations, slopes = np.array(tails)[owners].T
        for whole in ("", "sequence_"):
            log_p = np.minimum(-slopes * (rows[f"{whole}bits"] - locations), 0) / math.log(10)
            domains[f"{whole}log_evalue"] = log_p + math.log10(len(self._packed.names))
        return domains, np.concatenate([own.columns for own in found])

    def _models(self, families: list[int]) -> Iterator["HMM"]:
        """Yield the families' models. Those that come first are kept, as long as there is room."""
        kept = [self._kept.get(family) for family in families]
        lacking = [family for family, model in zip(families, kept, strict=True) if model is None]
        profiles = self._packed.profiles.read(lacking)
        for family, model in zip(families, kept, strict=True):
            if model is None:
                model = parse_profile(next(profiles))
                if self._kept_columns < SETTINGS.kept_columns:
                    self._kept[family] = model
                    self._kept_columns += model.M
            yield model

    def _least_bits(self, family: int, location: float, slope: float) -> float:
        """Return the score under which a protein has no call to report, given the model's tail."""
        significant = location - math.log(self._pvalue) / slope
        cutoff = float(self._packed.cutoffs[family])
        if math.isnan(cutoff):
            return significant
        return cutoff if self._options.members else min(cutoff, significant)
