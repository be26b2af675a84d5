"""The calls of families that were imported from profiles, which are HMMER's domains.

A chain only says that a family is worth trying in a query. Where seeds would miss too much, HMMER's
own filters say that instead. The profile itself then finds the domains and scores them, and
`profile_verdicts.py` holds them to the curator's cutoffs.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.core.arrays import Flags, Floats, Ints
from blocksdb.core.family import SCORING_VERSION
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.core.strands import Strands
from blocksdb.formats.families.hmmer import parse_profile
from blocksdb.kernels.profiles.forward import FORWARD_P, ForwardScorer
from blocksdb.parallel.threads import stop_if_abandoned
from blocksdb.scoring.chain_score import length_bits
from blocksdb.search.engines.chains.chain_finder import ChainFinder
from blocksdb.search.engines.chains.domains import all_domains
from blocksdb.search.engines.significance import BlockStatistics
from blocksdb.search.groups import GROUP, HIT, PROFILE_DOMAIN, HitGroups, Table, stacked, table
from blocksdb.search.legacy.old_rows import allowance_for_repeats
from blocksdb.search.prefilter.chain_candidates import Candidates
from blocksdb.search.prefilter.chances import Demand, on_several_diagonals
from blocksdb.search.prefilter.prefiltering import Prefilter
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.stage_counts import StageCounts

from .profile_hits import as_hit_groups, place_on_strands
from .profile_targets import ProfileTargets
from .profile_verdicts import reported, with_rivals

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM


@dataclass(frozen=True)
class ProfileSearchSettings:
    """The constants of choosing and scoring a profile's candidates."""

    candidate_bits: float = 7
    """A chain that scores this beyond what its query's length adds is a candidate."""
    candidate_p: float = 4e-6
    """A search that reports commoner calls than this in one family takes weaker candidates."""
    summed_bits: float = 5
    """A protein that matches on several diagonals needs so many bits less, as domains add up."""
    least_seeds: float = 1.7
    """A profile is scanned in full if a match that just reaches its cutoff is expected to spell
    fewer of its words than this."""
    usual_cutoff: float = 25
    """A profile that has no cutoff is chosen for as if it had this one."""
    weakest_in_dna: float = 8
    """No chain in DNA is a candidate with fewer bits."""
    slack: float = 0.5
    """A protein's domains are looked for if it is within so many bits of being reported."""
    kept_columns: int = 500_000
    """Models with so many columns in all, which take 100 MB, are kept for later batches."""


SETTINGS = ProfileSearchSettings()

FindGroups = Callable[[QueryFrames, StageCounts], HitGroups]


class ProfileEngine:
    """Finds the domains of the families that have a profile.

    The candidates are those with a good chain, unless a function is given to `propose` them.
    """

    def __init__(
        self,
        packed: PackedFamilies,
        options: SearchOptions,
        chains: ChainFinder,
        statistics: BlockStatistics,
        propose: FindGroups | None = None,
    ) -> None:
        self._packed, self._options = packed, options
        self._chains, self._statistics, self._propose = chains, statistics, propose
        self._pvalue = min(options.evalue / len(packed.names), 1 if options.max else FORWARD_P)
        self._current = packed.scoring_versions == SCORING_VERSION
        looser = max(math.log2(self._pvalue / SETTINGS.candidate_p), 0)
        allowed = np.maximum(allowance_for_repeats(packed), looser)
        self._least_chain = SETTINGS.candidate_bits - allowed
        rarity = -math.log2(FORWARD_P) - allowed
        demand = Demand(
            packed,
            options,
            chains.scorer.places,
            self._least_chain,
            rarity,
            headroom=0,
            by_evalue=False,
        )
        self._scanned = self._current & packed.has_profile & self._wants_scan()
        self._in_dna = cache(partial(Prefilter, demand, packed.has_profile))
        self._in_proteins = cache(partial(Prefilter, demand, packed.has_profile & ~self._scanned))
        self._kept: dict[int, HMM] = {}
        self._kept_columns = 0

    def domains(self, frames: QueryFrames, counts: StageCounts) -> HitGroups:
        """Find HMMER's domains, and return those that are members or are significant."""
        if self._propose:
            found = self._propose(frames, counts)
            found = found.where(self._packed.has_profile[found.rows["family"]])
        elif frames.translated:
            found = self._in_dna().search(frames, self._traced_chains, counts)
        else:
            found = self._in_proteins().search(frames, self._good_chains, counts)
            found = HitGroups.joined([found, self._scan(frames, counts)])
        with counts.stage("profiles", len(found)) as count:
            found = self._chains.joined(found, frames) if frames.translated else found
            count.passes(domains := self._scored(found, frames))
        with counts.stage("significance", len(domains)) as count:
            count.passes(domains := reported(domains, self._packed, self._options.evalue))
        return domains

    def judged(self, domains: HitGroups, frames: QueryFrames) -> HitGroups:
        """Order the domains, mark their rivals, and rank their hits."""
        groups = with_rivals(domains, self._packed, frames)
        # Members are ranked among themselves, since a search for members alone finds no others.
        for own in (groups.rows["is_member"], ~groups.rows["is_member"]):
            ranked = self._statistics.with_group_p(groups.where(own), frames)
            groups.rows[own], groups.hits[own[groups.owners]] = ranked.rows, ranked.hits
        return groups

    def _wants_scan(self) -> Flags | bool:
        """Choose the profiles whose seeds would miss matches that reach their cutoffs."""
        packed, options = self._packed, self._options
        if options.fast or options.max or options.sensitive:
            return options.sensitive and not options.max
        cutoffs = np.nan_to_num(packed.cutoffs, nan=SETTINGS.usual_cutoff)
        return np.asarray(cutoffs * packed.seeds_per_bit < SETTINGS.least_seeds)

    def _scan(self, frames: QueryFrames, counts: StageCounts) -> HitGroups:
        """Put every protein through HMMER's filters, for the profiles that are scanned in full."""
        families, passing = np.flatnonzero(self._scanned), []
        if not len(families):
            return HitGroups.joined([])
        proteins = [query.residues for query in frames.queries]
        with counts.stage("filters", len(families) * len(proteins)) as count:
            for own in ForwardScorer().passing(self._models(families.tolist()), proteins):
                stop_if_abandoned()
                passing.append(own)
            count.passes(queries := np.concatenate(passing))
        families = np.repeat(families, list(map(len, passing)))
        strands = Strands.of(queries, np.zeros(len(queries), bool))
        rows = table(GROUP, sequence=strands.numbers, family=families)
        return HitGroups(rows, np.zeros(0, HIT))

    def _least(self, found: Candidates) -> Floats:
        return self._least_chain[found.families] + length_bits(found.ends - found.starts)

    def _good_chains(self, windows: EncodedSequences, _: Ints, found: Candidates) -> HitGroups:
        """Keep the proteins with a good enough chain, which need not be traced."""
        if not self._options.max:
            bits = self._chains.scorer.plain_bits(windows.codes, found.stretches, found.bands)
            sums = self._current[found.families] & on_several_diagonals(found)
            found = found.select(bits + SETTINGS.summed_bits * sums >= self._least(found))
        rows = table(GROUP, sequence=found.windows, family=found.families)
        return HitGroups(rows, np.zeros(0, HIT))

    def _traced_chains(self, windows: EncodedSequences, _: Ints, found: Candidates) -> HitGroups:
        """Trace the good chains in DNA, whose hits show the frames to read."""
        least = np.maximum(self._least(found), SETTINGS.weakest_in_dna)
        found = found._replace(confined=np.zeros(len(least), bool))
        return all_domains(self._chains.scorer, windows, found, least)

    def _scored(self, candidates: HitGroups, frames: QueryFrames) -> HitGroups:
        """Score the candidates' proteins or reading frames, and make a group of each domain."""
        if not len(candidates):
            return candidates
        targets = ProfileTargets.of(candidates, frames, self._packed)
        domains, columns = self._domains(targets)
        if not len(domains):
            return HitGroups.joined([])
        groups = as_hit_groups(domains, columns, targets, self._packed, frames)
        place_on_strands(domains, columns, targets, frames.step)
        groups.rows["profile"] = domains
        groups.rows["domain_bits"] = domains["bits"].round(1)
        groups.rows["log_evalue"] = domains["log_evalue"]
        return groups

    def _domains(self, targets: ProfileTargets) -> tuple[Table, Ints]:
        """Score each family's targets. Return the domains, and the columns under each envelope."""
        families, firsts = np.unique(targets.families, return_index=True)
        runs = pairwise([*firsts.tolist(), len(targets.families)])
        models = self._models(families.tolist())
        scorer = ForwardScorer(filtered=not self._options.max)
        found, tails = [], []
        for family, (first, end), model in zip(families.tolist(), runs, models, strict=True):
            stop_if_abandoned()
            tails.append((model.evalue_parameters.f_tau, model.evalue_parameters.f_lambda))
            least = self._least_bits(family, *tails[-1]) - SETTINGS.slack
            # Earlier versions had no Viterbi filter, and a release keeps the rows that it gave.
            proteins, viterbi = targets.proteins[first:end], bool(self._current[family])
            found.append(scorer.domains(model, proteins, least, viterbi=viterbi))
        rows = stacked([own.rows for own in found])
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
