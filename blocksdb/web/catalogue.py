"""The database as the server's pages and JSON routes read it.

Each request sees the database's present state. What is slow to read, such as the list of families
and their pictures, is kept for as long as that state's content hash stays the same.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache, partial
from typing import Generic, NamedTuple, TypeVar

from blocksdb.api.analyses.family_alignment import FamilyAlignment, align_to_family
from blocksdb.api.analyses.msa_options import MsaOptions
from blocksdb.api.analyses.nearest_family import nearest_family
from blocksdb.api.exchange.hmmer_export import family_text
from blocksdb.api.searches.classifying import SearchCache
from blocksdb.api.searches.explaining import ExplainedSearch, read_views
from blocksdb.core.family import ModelKey
from blocksdb.core.motif import Motif
from blocksdb.core.motif_results import MotifSummary
from blocksdb.core.sequence import Record
from blocksdb.formats.families.family_names import FamilyNames
from blocksdb.report.family_view import FamilyView, NearestFamily
from blocksdb.search.search_options import SearchOptions
from blocksdb.store import Change, FamilySummary, Repository, Stored

from .family_relatives import StateRelatives
from .server_limits import Refusal

_STATES_KEPT = 3
_VIEWS_KEPT = 200

Item = TypeVar("Item")


class Page(NamedTuple, Generic[Item]):
    """One page of a longer list."""

    items: Sequence[Item]
    total: int
    page: int
    """Pages count from 1."""
    per_page: int

    @property
    def first(self) -> int:
        """The index in the whole list of this page's first item."""
        return (self.page - 1) * self.per_page


def page_of(items: Sequence[Item], page: int, per_page: int) -> Page[Item]:
    """Cut one page out of a list."""
    return Page(items[(page - 1) * per_page : page * per_page], len(items), page, per_page)


class _State:
    """The lists of one release, or of the working state for as long as it stays the same."""

    def __init__(
        self,
        repository: Repository,
        release: str | None,
        content_hash: str,
        searches: Callable[[str | None], SearchCache],
    ) -> None:
        self._repository, self._release = repository, release
        self.content_hash = content_hash
        self.views = lru_cache(_VIEWS_KEPT)(partial(read_views, repository, release))
        self.nearest: dict[ModelKey, NearestFamily | None] = {}
        options = SearchOptions(release=release)
        self.relatives = StateRelatives(lambda: searches(release).packed(options), self.view)

    def view(self, key: ModelKey) -> FamilyView:
        return self.views(key[0])[key]

    @cached_property
    def names(self) -> FamilyNames:
        return FamilyNames({name: own.accession for name, own in self.families.items()})

    @cached_property
    def families(self) -> dict[str, FamilySummary]:
        return {own.family: own for own in self._repository.summaries(self._release)}

    @cached_property
    def motifs(self) -> dict[str, Motif]:
        return {motif.name: motif for motif in self._repository.motifs(self._release)}

    @cached_property
    def motif_summaries(self) -> list[MotifSummary]:
        return list(map(MotifSummary.of, self.motifs.values()))


class Catalogue:
    """Answers the routes' questions about a database, and refuses with a 404 what is not there.

    Wherever `release` is None, the working state is meant.
    """

    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self._states = lru_cache(_STATES_KEPT)(_State)
        self._searches = lru_cache(_STATES_KEPT)(lambda release: SearchCache(repository))

    def state(self, release: str | None) -> _State:
        """Return the lists of a release or of the working state, as they are now."""
        self._check(release)
        content_hash = self.repository.content_hash(release)
        return self._states(self.repository, release, content_hash, self._searches)

    def search(self, upload: bytes, options: SearchOptions) -> ExplainedSearch:
        """Start a search of a file's content. It is bytes, as text would be taken for a path."""
        release = options.release
        state = self.state(release)
        if not state.families:
            raise Refusal(404, f"{_named(release)} has no families to search")
        return ExplainedSearch(self._searches(release), upload, options, state.views)

    def for_hmmer(self, name: str, release: str | None, format: str) -> str:
        """Write a family as `blocksdb export` does in the format `hmm` or `stockholm`."""
        stored = self.family(name, release)
        if format == "stockholm" and not stored.family.members:
            raise Refusal(
                404, f"{stored.family.name} is an imported profile and has no members to align"
            )
        return family_text(self._searches(release), stored, release, format)

    def align(self, name: str, upload: bytes, options: MsaOptions) -> FamilyAlignment:
        """Align the sequences of a file's content to a family."""
        if (name := self.name_of(name, options.release)) not in self.state(
            options.release
        ).families:
            raise Refusal(404, f"{_named(options.release)} has no family {name!r}")
        return align_to_family(self._searches(options.release), name, upload, options)

    def families(self, release: str | None, words: str) -> list[FamilySummary]:
        """List the families whose name, description, accession or clan holds all these words."""
        return [
            own
            for own in self.state(release).families.values()
            if _matches(words, own.family, own.description, own.accession or "", own.clan or "")
        ]

    def motifs(self, release: str | None, words: str) -> list[MotifSummary]:
        """List the motifs whose name, description or IUPAC string holds all these words."""
        listed = self.state(release).motif_summaries
        return [own for own in listed if _matches(words, own.motif, own.description, own.iupac)]

    def name_of(self, key: str, release: str | None) -> str:
        """Return the name of the one family that has this accession, or else the key itself."""
        meant = self.state(release).names.meant_by(key)
        return meant[0] if len(meant) == 1 else key

    def family(self, name: str, release: str | None) -> Stored:
        """Read one family, with the settings that built it."""
        if name not in self.state(release).families:
            raise Refusal(404, f"{_named(release)} has no family {name!r}")
        return self.repository.stored(name, release)

    def nearest(self, key: ModelKey, release: str | None) -> NearestFamily | None:
        """Find the other family that a model's members resemble most, if they resemble any."""
        state = self.state(release)
        if key not in state.nearest:
            state.nearest[key] = nearest_family(self._searches(release), release, state.view, key)
        return state.nearest[key]

    def relatives(self, name: str, release: str | None) -> StateRelatives:
        """Return what finds the relatives of a family, if there is such a family."""
        state = self.state(release)
        if name not in state.families:
            raise Refusal(404, f"{_named(release)} has no family {name!r}")
        return state.relatives

    def motif(self, name: str, release: str | None) -> Motif:
        """Return the motif of this name."""
        if (motif := self.state(release).motifs.get(name)) is None:
            raise Refusal(404, f"{_named(release)} has no motif {name!r}")
        return motif

    def difference(self, old: str | None, new: str | None) -> list[Change]:
        """List the families that differ between two states."""
        self._check(old)
        self._check(new)
        return self.repository.diff(old, new)

    def example(self, release: str | None) -> Record:
        """Pick a member of the family with the strongest block, or else its consensus."""
        families = self.state(release).families.values()
        if not families:
            raise Refusal(404, f"{_named(release)} has no families to take an example from")
        best = max(families, key=lambda own: (own.members > 0, own.blocks > 1, own.strength))
        view, *_ = self.state(release).views(best.family).values()
        return view.family.members[0] if view.family.members else view.consensus

    def _check(self, release: str | None) -> None:
        if release is not None and all(own.name != release for own in self.repository.releases()):
            raise Refusal(404, f"there is no release {release!r}")


def _matches(words: str, *texts: str) -> bool:
    text = "\n".join(texts).casefold()
    return all(word in text for word in words.casefold().split())


def _named(release: str | None) -> str:
    return "the working state" if release is None else f"release {release!r}"
