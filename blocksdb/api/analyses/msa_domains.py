"""Finding the stretches of the queries that `msa` is to align to a family.

A search says which queries have the family, how often and about where. Each call is then widened by
the columns that it lacks, so that the alignment and not the search decides where a domain ends.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from blocksdb.api.searches.classifying import SearchCache
from blocksdb.api.searches.query_stream import QueryStream
from blocksdb.builder.profiles.family_profile import FamilyProfile
from blocksdb.core.alphabet import DNA
from blocksdb.core.calls import Call, called_model
from blocksdb.core.family import Family, model_key
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.formats.files.names import EXAMPLES
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.queries.query_strand import QueryStrand
from blocksdb.search.queries.stretches import Stretch, stretch_of
from blocksdb.search.results.domain_parts import whole_domains
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher

from .msa_options import MsaOptions


@dataclass(frozen=True)
class WideningSettings:
    """The constants of choosing calls and widening them."""

    chance_rows: float = 0.01
    """By default, this share of the rows may be expected to be there by chance."""
    per_column: float = 1.5
    slack: int = 25
    """A call is widened by so many residues for each column that it lacks, and by the slack."""


SETTINGS = WideningSettings()


class QueryDomain(NamedTuple):
    """A stretch of a query in which one domain of the family is to be aligned."""

    query: int
    """This is the query's number, counted from 0."""
    genome: str
    """This is the short name of its file, or empty if the row's name needs none."""
    description: str
    call: Call
    """It has no family if the query is aligned without a call."""
    stretch: Stretch


class FoundDomains(NamedTuple):
    """The domains in some queries, in the order of the queries and of their positions."""

    domains: list[QueryDomain]
    queries: int
    left_out: list[str]
    """These name the first few queries that have no domain."""
    subfamily: int | None
    """The domains are of this model, which has most of them."""
    elsewhere: dict[int | None, int]
    """The family's other models have so many domains, which are left out."""


def find_domains(
    cache: SearchCache,
    family: Family,
    profile_of: Callable[[int | None], FamilyProfile],
    queries: Sequences,
    asked: MsaOptions,
) -> FoundDomains:
    """Search the queries, which are streamed, and keep the stretches that are to be aligned.

    `profile_of` gives the profile of each of the family's models, by its subfamily.
    """
    options = SearchOptions(
        evalue=SETTINGS.chance_rows if asked.evalue is None else asked.evalue,
        members=asked.members,
        genetic_code=asked.genetic_code,
        release=asked.release,
        alphabet=asked.alphabet,
        limits=asked.limits,
        threads=asked.threads,
        progress=asked.progress,
    )
    # A verdict may depend on the family's sisters, and only then is the whole database searched.
    packed = cache.packed(options) if asked.members else PackedFamilies.of([family])
    threads = thread_count(asked.threads)
    run = partial(
        on_threads, partial(Searcher(packed, options).search, threads=threads), threads=threads
    )
    widener, domains, names = _Widener(profile_of, packed), [], list[str]()
    number, models = 0, set(map(model_key, family.models))
    stream = QueryStream(queries, options)
    for batch, found in stream.results(run, packed):
        genome = stream.inputs[stream.current_source].name if stream.inputs else ""
        frames = QueryFrames(batch, asked.genetic_code)
        for index, (query, calls) in enumerate(zip(batch.queries, found, strict=True)):
            own = whole_domains([call for call in calls if called_model(call) in models])
            if not own and asked.all and batch.alphabet != DNA and query.residues:
                call = Call(query.name, query_length=len(query.residues), source=batch.source)
                whole = Stretch(query.residues, range(len(query.residues)))
                domains.append(QueryDomain(number, genome, query.description, call, whole))
            widened = widener.of(frames, index, own)
            domains += (QueryDomain(number, genome, query.description, *pair) for pair in widened)
            names += [query.name] * (len(names) < len(domains) + EXAMPLES + 1)
            number += 1
        if len(domains) > asked.limits.members:
            raise asked.limits.refusal("members", f"the alignment to {family.name}")
    if asked.evalue is None and not (asked.members or asked.all):
        domains = _beyond_chance(domains, number)
    counts = Counter(domain.call.subfamily for domain in domains if domain.call.family)
    chosen = max((model.subfamily for model in family.models), key=counts.__getitem__)
    domains = [one for one in domains if one.call.subfamily == chosen or not one.call.family]
    names_of = {(domain.call.query, domain.genome) for domain in domains}
    recur = len({query for query, _ in names_of}) < len(names_of)
    if not (recur or any(one.is_listed for one in stream.inputs)):
        domains = [domain._replace(genome="") for domain in domains]
    aligned = {domain.query for domain in domains}
    left_out = [name for at, name in enumerate(names) if at not in aligned]
    elsewhere = {other: count for other, count in counts.most_common() if other != chosen}
    return FoundDomains(domains, number, left_out, chosen, elsewhere)


def _beyond_chance(domains: list[QueryDomain], queries: int) -> list[QueryDomain]:
    """Keep the queries that pass Benjamini and Hochberg's test, each with all its domains."""
    best: dict[int, float] = {}
    for domain in domains:
        best[domain.query] = min(best.get(domain.query, 1), domain.call.evalue or 0)
    evalues = np.sort(list(best.values()))
    passing = evalues * queries <= SETTINGS.chance_rows * np.arange(1, len(best) + 1)
    largest = evalues[passing].max(initial=-1)
    return [domain for domain in domains if best[domain.query] <= largest]


class _Widener:
    def __init__(
        self, profile_of: Callable[[int | None], FamilyProfile], packed: PackedFamilies
    ) -> None:
        self._profile_of, self._packed = profile_of, packed

    def of(
        self, frames: QueryFrames, query: int, calls: list[Call]
    ) -> Iterator[tuple[Call, Stretch]]:
        """Widen a query's calls. Neighbours share what lies between them, as each has need."""
        widened = []
        for sign in {call.strand for call in calls}:
            strand = QueryStrand(frames, query, reverse=sign == "-")
            own = [call for call in calls if call.strand == sign]
            own.sort(key=lambda call: strand.span(call.start, call.end))
            starts, ends = np.array([strand.span(call.start, call.end) for call in own]).T
            lacks = np.array([self._lacking(call) for call in own])
            share = (lacks[:-1, 1] + 1) / (lacks[:-1, 1] + lacks[1:, 0] + 2)
            borders = ends[:-1] + np.rint(share * (starts[1:] - ends[:-1])).astype(int)
            room = np.c_[starts - np.r_[0, borders], np.r_[borders, len(strand)] - ends]
            wanted = (SETTINGS.per_column * lacks + SETTINGS.slack).astype(int)
            reaches = np.minimum(wanted, room // strand.step).clip(0).tolist()
            for call, (before, after) in zip(own, reaches, strict=True):
                widened.append((call, self._widened(call, strand, before, after)))
        yield from sorted(widened, key=lambda pair: (pair[0].start, pair[0].strand))

    def _lacking(self, call: Call) -> tuple[int, int]:
        """Count the profile's columns before and after those that a call covers."""
        profile = self._profile_of(call.subfamily)
        columns = profile.block_columns
        first, last = columns[[(call.family_start or 1) - 1, (call.family_end or 1) - 1]]
        return int(first), profile.model.M - 1 - int(last)

    def _widened(self, call: Call, strand: QueryStrand, before: int, after: int) -> Stretch:
        """Read on from both ends of a call, and in DNA no farther than the stops around it."""
        residues, starts = stretch_of(call, strand, self._packed)
        step, first, end = strand.step, starts[0], starts[-1] + strand.step
        head = strand.read(first - step * before, first)
        tail = strand.read(end, min(end + step * after, len(strand)))
        text = head + residues + tail
        starts = [*range(first - step * len(head), first, step), *starts]
        starts += range(end, end + step * len(tail), step)
        if not call.strand:
            return Stretch(text, starts)
        low, high = _open_frame(text, call.stops or 0, len(head), len(head) + len(residues))
        return Stretch(text[low:high], starts[low:high])


def _open_frame(text: str, inner_stops: int, start: int, end: int) -> tuple[int, int]:
    """Choose the range between stops, with so many inside it, that has most of a call's range."""
    stops = [-1, *(at for at, letter in enumerate(text) if letter == "*"), len(text)]
    spanned = min(inner_stops + 1, len(stops) - 1)
    ranges = ((low + 1, high) for low, high in zip(stops, stops[spanned:], strict=False))
    return max(ranges, key=lambda own: min(own[1], end) - max(own[0], start))
