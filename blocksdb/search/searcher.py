"""The search of one batch of queries, from their residues to their calls.

`Searcher.search` is the whole method. A result never depends on the batch, the thread or the
machine that computed it, so the caller may cut and spread the queries as it likes.
"""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Protocol

import numpy as np

from blocksdb.core.alphabet import DNA, Alphabet
from blocksdb.core.arrays import Ints
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.parallel.threads import in_batches

from .engines.chains.chain_engine import ChainRanking
from .engines.significance import BlockStatistics
from .groups import HitGroups
from .judging.verdicts import Verdicts, interleaved
from .prefilter.cascade import Cascade
from .prefilter.chain_candidates import Candidates
from .queries.frames import BATCH_RESIDUES, QueryBatch, QueryFrames, WindowSize
from .results.hit_overlaps import separated
from .results.reporting import BatchCalls, to_calls, wanted
from .search_options import SearchOptions

_USUAL = SearchOptions()
_BATCH_CELLS = 4_000_000
"""A batch has at most this many pairs of a window and a family, in case all of them pass."""


class Prefilter(Protocol):
    """A prefilter chooses the families whose chains are worth scoring in a window, and where."""

    def window(self, *, translated: bool) -> WindowSize:
        """Return the size of the windows that it is to be given."""

    def candidates(
        self, windows: EncodedSequences, searched: Ints, *, translated: bool
    ) -> Candidates:
        """Return the candidates, with those of one family next to each other."""


class Searcher:
    """A set of families made ready for one kind of search. Threads may share it."""

    def __init__(self, packed: PackedFamilies, options: SearchOptions) -> None:
        self.packed, self.options = packed, options
        self._statistics = BlockStatistics(packed)
        self._chains = ChainRanking(packed, self._statistics, options.evalue)
        self._verdicts = Verdicts(packed)
        # What the default search does not use is imported late, since start-up counts.
        if options.rank == "hypergeometric":
            from .engines.hypergeometric import HypergeometricRanking

            self._classic = HypergeometricRanking(packed, self._statistics, options.evalue)
        self._profiles = None
        if packed.has_profile.any():
            from .engines.profiles.profile_engine import ProfileSearch

            self._profiles = ProfileSearch(packed, self._chains, options)
        if options.rank == "chain":
            self._prefilters = list(self._make_prefilters())
        if options.sensitive and not packed.has_profile.all():
            from .engines.chains.sensitive import MemberEvidence

            self._members = MemberEvidence(self._chains, packed, options.evalue)

    def search(self, batch: QueryBatch, threads: int = 1) -> BatchCalls:
        """Classify a batch of queries, returning each one's calls best first.

        Further threads help only with a query that is longer than a batch, such as a chromosome.
        """
        frames = QueryFrames(batch, self.options.genetic_code, threads)
        if self.options.rank == "hypergeometric":
            found = frames.search_windows(self._classic.groups, self._classic.window)
            found = self._verdicts.distinct(self._significant(found), frames)
        else:
            found = HitGroups.joined(
                frames.search_windows(
                    partial(self._chains_in, prefilter, frames),
                    prefilter.window(translated=frames.translated),
                )
                for prefilter in self._prefilters
            )
        if self._profiles is None:
            groups, domains = self._judged(found, frames), None
        else:
            profiled = self.packed.has_profile[found.rows["family"]]
            groups, domains = self._profiles.groups(found.where(profiled), frames)
            if not self.packed.has_profile.all():
                groups = interleaved(self._judged(found.where(~profiled), frames), groups)
        reported = separated(wanted(groups, self.options), frames, self.packed)
        calls = BatchCalls(
            to_calls(reported, frames, self.packed, self._statistics, self.options, domains)
        )
        calls.found = len(groups)
        return calls

    def _chains_in(
        self, prefilter: Prefilter, frames: QueryFrames, windows: EncodedSequences, searched: Ints
    ) -> HitGroups:
        """Find the built families' domains and their parts, and the profiles' candidates."""
        found = prefilter.candidates(windows, searched, translated=frames.translated)
        built = ~self.packed.has_profile[found.families]
        parts = [self._chains.domains(windows, searched, found.select(built), self.options.fast)]
        if self._profiles:
            found = found.select(~built)
            parts.append(self._profiles.candidates(windows, found, translated=frames.translated))
        return HitGroups.joined(parts)

    def _make_prefilters(self) -> Iterator[Prefilter]:
        packed, options = self.packed, self.options
        if packed.has_seeds.any():
            needed = self._chains.bits_needed(options.prefilter_evalue)
            if self._profiles:
                needed = np.where(packed.has_profile, self._profiles.least_chain, needed)
            yield Cascade(packed, options, self._chains.scorer.places, needed)
        if not packed.has_seeds.all():
            from .prefilter.single_stage import SingleStagePrefilter

            yield SingleStagePrefilter(packed, np.flatnonzero(~packed.has_seeds), options)

    def _judged(self, found: HitGroups, frames: QueryFrames) -> HitGroups:
        """Keep the built families' significant groups, and give them their verdicts."""
        if self.options.rank == "hypergeometric":
            chains, owners = self._chains.around(found, frames)
            chains = self._verdicts.with_cutoffs(chains, frames)
            groups = self._verdicts.with_cutoffs_of(found, chains, owners)
        else:
            domains = self._chains.with_evalues(self._chains.join_parts(found, frames), frames)
            if self.options.sensitive:
                domains = self._members.add_to(domains, frames)
            domains = self._significant(self._chains.with_group_p(domains, frames))
            groups = self._verdicts.with_cutoffs(domains, frames)
        return self._verdicts.decided(groups, frames)

    def _significant(self, groups: HitGroups) -> HitGroups:
        return groups.where(groups.rows["log_evalue"] <= math.log10(self.options.evalue))


def batches(
    queries: Iterable[Record], alphabet: Alphabet, families: int, options: SearchOptions = _USUAL
) -> Iterator[QueryBatch]:
    """Cut a stream of queries into batches of a size that suits so many families."""
    frames, letters, cells = 1, BATCH_RESIDUES, _BATCH_CELLS
    if alphabet == DNA:
        frames, letters = 6, letters // 4
        if options.rank == "chain" and not options.sensitive and options.evalue <= 1:
            letters, cells = 8 * letters, 4 * cells  # Few pairs pass, and each costs little.
    most = min(max(cells // (families * frames), 1), 4000)
    for batch in in_batches(queries, most, lambda query: len(query.residues), letters):
        yield QueryBatch(batch, alphabet)
