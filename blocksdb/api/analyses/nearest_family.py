"""Finding the family that is most easily taken for a given one, for that family's page.

A few of its members are searched against the database. The members of the best other family are
then scored against it, so that they can be shown beside its own and its cutoff.
"""

from collections.abc import Callable
from dataclasses import dataclass

from blocksdb.api.searches.classifying import SearchCache
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.calls import called_model
from blocksdb.core.family import ModelKey
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.report.family_view import FamilyView, NearestFamily, Scored
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher


@dataclass(frozen=True)
class NearestSettings:
    """The constants of finding a nearest family, which bound the time that a page takes."""

    searched: int = 5
    """So many of a family's members are searched against the database."""
    scored: int = 30
    """So many of the nearest family's members are scored."""
    residues: int = 20_000
    """Fewer are taken if they would have more residues than this."""
    evalue: float = 1e-3
    """A family is near only if a member has a call of it with this E-value or a lower one."""


SETTINGS = NearestSettings()


def nearest_family(
    cache: SearchCache,
    release: str | None,
    view_of: Callable[[ModelKey], FamilyView],
    key: ModelKey,
) -> NearestFamily | None:
    """Find the other family that scores best on a model's members, if any is related to them."""
    view, options = view_of(key), SearchOptions(release=release)
    found = cache.searcher(cache.packed(options), options).search(_sample(view, SETTINGS.searched))
    others = [
        (call.bits or 0, called_model(call))
        for calls in found
        for call in calls
        if call.family != key[0] and (call.evalue or 0) <= SETTINGS.evalue
    ]
    if not others:
        return None
    other = view_of(max(others)[1])
    sample = _sample(other, SETTINGS.scored)
    alone = Searcher(PackedFamilies.of([view.family]), SearchOptions(hits=False))
    scores = [
        Scored(calls[0].query, max(call.bits or 0 for call in calls))
        for calls in alone.search(sample)
        if calls
    ]
    tried = len(sample.queries) if other.family.members else 0
    return NearestFamily(other.family.name, sorted(scores, key=lambda one: one.bits), tried)


def _sample(view: FamilyView, most: int) -> QueryBatch:
    """Take evenly spaced members, or the consensus of a family that has none."""
    members = view.family.members or (view.consensus,)
    longest = max(len(member.residues) for member in members)
    count = max(min(most, SETTINGS.residues // longest), 1)
    return QueryBatch(list(members[:: -(-len(members) // count)]), PROTEIN)
