"""The database as the pages and the API read it. Each request sees its present state."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, partial
from typing import Generic, NamedTuple, TypeVar

from blocksdb.api.classifying import Searches, SearchOptions
from blocksdb.api.explaining import Search, read_portrait
from blocksdb.core.motif import Motif
from blocksdb.core.motif_results import MotifSummary
from blocksdb.core.sequence import Record
from blocksdb.store import Change, FamilySummary, Repository, Stored

from .server_limits import Refusal

_STATES_KEPT = 3
_PORTRAITS_KEPT = 200

Item = TypeVar("Item")


class Page(NamedTuple, Generic[Item]):
    items: Sequence[Item]
    total: int
    page: int
    """From 1."""
    per_page: int

    @property
    def first(self) -> int:
        return (self.page - 1) * self.per_page


def page_of(items: Sequence[Item], page: int, per_page: int) -> Page[Item]:
    return Page(items[(page - 1) * per_page : page * per_page], len(items), page, per_page)


class _State:
    """The lists of one release, or of the working state for as long as it stays the same."""

    def __init__(self, repository: Repository, release: str | None, content_hash: str) -> None:
        self._repository, self._release = repository, release
        self.content_hash = content_hash
        self.portrait = lru_cache(_PORTRAITS_KEPT)(partial(read_portrait, repository, release))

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
    """Wherever `release` is None, the working state is meant. What is not there is a 404."""

    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self._states = lru_cache(_STATES_KEPT)(_State)
        self._searches = lru_cache(_STATES_KEPT)(lambda release: Searches(repository))

    def state(self, release: str | None) -> _State:
        self._check(release)
        return self._states(self.repository, release, self.repository.content_hash(release))

    def search(self, upload: bytes, options: SearchOptions) -> Search:
        """Bytes are a file's content to the reader; text would be taken for a file's name."""
        release = options.get("release")
        state = self.state(release)
        if not state.families:
            raise Refusal(404, f"{_named(release)} has no families to search")
        return Search(self.repository, self._searches(release), upload, options, state.portrait)

    def families(self, release: str | None, words: str) -> list[FamilySummary]:
        listed = self.state(release).families.values()
        return [own for own in listed if _matches(words, own.family, own.description)]

    def motifs(self, release: str | None, words: str) -> list[MotifSummary]:
        listed = self.state(release).motif_summaries
        return [own for own in listed if _matches(words, own.motif, own.description, own.iupac)]

    def family(self, name: str, release: str | None) -> Stored:
        if name not in self.state(release).families:
            raise Refusal(404, f"{_named(release)} has no family {name!r}")
        return self.repository.stored(name, release)

    def motif(self, name: str, release: str | None) -> Motif:
        if (motif := self.state(release).motifs.get(name)) is None:
            raise Refusal(404, f"{_named(release)} has no motif {name!r}")
        return motif

    def difference(self, old: str | None, new: str | None) -> list[Change]:
        self._check(old)
        self._check(new)
        return self.repository.diff(old, new)

    def example(self, release: str | None) -> Record:
        """A member of the family with the strongest block, so that it is sure of a call."""
        families = [own for own in self.state(release).families.values() if own.members]
        if not families:
            raise Refusal(404, f"{_named(release)} has no families to take an example from")
        strongest = max(families, key=lambda own: (own.blocks > 1, own.strength))
        return self.family(strongest.family, release).family.members[0]

    def _check(self, release: str | None) -> None:
        if release is not None and all(own.name != release for own in self.repository.releases()):
            raise Refusal(404, f"there is no release {release!r}")


def _matches(words: str, *texts: str) -> bool:
    text = "\n".join(texts).casefold()
    return all(word in text for word in words.casefold().split())


def _named(release: str | None) -> str:
    return "the working state" if release is None else f"release {release!r}"
