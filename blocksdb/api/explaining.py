"""A search whose calls are to be seen: as text, pictures or a report."""

import os
import re
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import fields
from functools import lru_cache, partial
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from blocksdb.core.alphabet import DNA
from blocksdb.core.calls import Call
from blocksdb.core.errors import DatabaseError, InputError
from blocksdb.formats.files.limits import DEFAULT_LIMITS
from blocksdb.formats.files.output import refuse_overwriting
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import thread_count
from blocksdb.report import figures, tracks
from blocksdb.report.family_view import FamilyView
from blocksdb.report.pages import opened, write_page
from blocksdb.report.placement import BlockMapLayout, QueryResult
from blocksdb.report.search_report import SearchReport
from blocksdb.report.svg import document, escaped, fitted
from blocksdb.report.terminal import explained
from blocksdb.report.wording import length_of
from blocksdb.search.search_options import SearchSettings
from blocksdb.search.searcher import QueryBatch
from blocksdb.store import Repository

from .classifying import Queries, Searches, SearchOptions, alphabet_named

_PORTRAITS_KEPT = 1000
_MAPS_IN_NOTEBOOK = 8


class Explanation:
    """A query with its calls and their block maps. It outlives its database."""

    query: str
    length: int
    """In the query's own letters."""
    calls: tuple[Call, ...]
    """Best first."""

    def __init__(self, searched: QueryResult, portraits: dict[str, FamilyView]) -> None:
        self.query, self.length, self.calls = searched.query, searched.length, searched.calls
        self._searched, self._portraits = searched, portraits

    def __repr__(self) -> str:
        return f"<Explanation of {self.query!r}: {[call.family for call in self.calls]}>"

    def text(self) -> str:
        """What `classify --explain` prints."""
        return explained(self._searched, self._portraits.__getitem__)

    def svg(self, index: int = 0) -> str:
        """The block map of `calls[index]`, as a picture that stands alone."""
        if not -len(self.calls) <= index < len(self.calls):
            raise InputError(f"{self.query} has no call at index {index}; it has {len(self.calls)}")
        call = self.calls[index]
        return figures.block_map(
            BlockMapLayout(self._searched, call, self._portraits[str(call.family)])
        )

    def _repr_html_(self) -> str:
        count = len(self.calls)
        note = "" if count else ": no call"
        if count > _MAPS_IN_NOTEBOOK:
            note = f": the best {_MAPS_IN_NOTEBOOK} of {count:,} maps; svg(index) draws any"
        pictures = [document("Domains", "", tracks.domains(self._searched))] if count > 1 else []
        pictures += map(self.svg, range(min(count, _MAPS_IN_NOTEBOOK)))
        size = length_of(self.length, self._searched.dna)
        return f"<p><b>{escaped(self.query)}</b>, {size}{note}</p>" + "".join(map(fitted, pictures))


class _NumberedQueries(Queries):
    """Searched by number, since identifiers may repeat, and remembered until their calls come."""

    waiting: deque[QueryResult]

    def batches(self, families: int) -> Iterator[QueryBatch]:
        self.waiting, done = deque(), 0
        for batch in super().batches(families):
            dna, queries = batch.alphabet == DNA, batch.queries
            self.waiting += [
                QueryResult(q.name, q.description, len(q.residues), dna, ()) for q in queries
            ]
            numbered = [query._replace(name=str(at)) for at, query in enumerate(queries, done)]
            done += len(queries)
            yield batch._replace(queries=numbered)


class Search:
    """One search, which is run once."""

    def __init__(
        self,
        repository: Repository,
        searches: Searches,
        queries: Sequences,
        options: SearchOptions,
        portraits: Callable[[str], FamilyView] | None = None,
    ) -> None:
        """`portraits` gives a family's by name, for a caller that keeps them between searches."""
        if unknown := sorted(options.keys() - SearchOptions.__annotations__.keys()):
            raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
        self._repository, self._options = repository, options
        self._release = options.get("release")
        chosen: dict[str, Any] = {
            field.name: options.get(field.name, field.default) for field in fields(SearchSettings)
        }
        self._settings = SearchSettings(**chosen | {"all": True})
        alphabet = alphabet_named(options.get("alphabet"))
        self._queries = _NumberedQueries(queries, alphabet, options.get("limits", DEFAULT_LIMITS))
        self._models, self._calls = searches.run(
            self._queries,
            self._settings,
            self._release,
            thread_count(options.get("threads")),
            options.get("scheduler"),
            options.get("progress"),
        )
        self._read = portraits or partial(read_portrait, repository, self._release)
        self._portrait = lru_cache(_PORTRAITS_KEPT)(self._checked_portrait)

    def __iter__(self) -> Iterator[QueryResult]:
        """Every query, with or without calls."""
        for _, calls in groupby(self._calls, attrgetter("query")):
            searched = self._queries.waiting.popleft()
            named = (call._replace(query=searched.query) for call in calls if call.family)
            yield searched._replace(calls=tuple(named))

    def rows(self, searched: QueryResult) -> tuple[Call, ...]:
        """What `classify` gives for this query."""
        if searched.calls or not self._options.get("all"):
            return searched.calls
        return (Call(searched.query, release=self._models.release),)

    def explanations(self) -> Iterator[Explanation]:
        for searched in filter(self.rows, self):
            families = {str(call.family) for call in searched.calls}
            yield Explanation(searched, {name: self._portrait(name) for name in families})

    def report(self, link: Callable[[str], str] | None = None) -> SearchReport:
        """An empty one, to which the queries are added."""
        return SearchReport(self._portrait, link)

    def write_report(self, output: FilePath | TextIO) -> None:
        if isinstance(output, str | os.PathLike):
            refuse_overwriting(Path(output), [self._repository.location, *self._queries.paths])
        with opened(output) as out:
            report = self.report()
            for searched in self:
                report.add(searched, self.rows(searched))
            write_page(out, "search_report.html", report.context(self.provenance()))

    def provenance(self) -> dict[str, object]:
        settings, models = self._settings, self._models
        return {
            "database": f"{short_name(self._repository)}, {len(models.names):,} families",
            "release": self._release or f"the working state, {models.release}",
            "ranking": settings.rank,
            "search": "fast" if settings.fast else "sensitive" if settings.sensitive else "default",
            "E-value up to": f"{settings.evalue:g}",
            "best call only": settings.best,
            "alphabet": self._options.get("alphabet") or "auto",
            "genetic code": settings.genetic_code,
        }

    def _checked_portrait(self, name: str) -> FamilyView:
        """Families are read after the search began, so the working state may have moved on."""
        portrait, models = self._read(name), self._models
        family = portrait.family
        index = bisect_left(models.names, name)
        first, last = models.block_bounds[index : index + 2]
        columns = models.column_bounds[first : last + 1]
        if np.diff(columns).tolist() != [block.width for block in family.blocks] or not (
            np.array_equal(
                models.scores[columns[0] : columns[-1]],
                np.concatenate([block.scores for block in family.blocks]),
            )
        ):
            raise DatabaseError(
                f"{self._repository.location}: family {name!r} was changed during the search; "
                "search again, or search a release"
            )
        return portrait


def read_portrait(repository: Repository, release: str | None, name: str) -> FamilyView:
    return FamilyView(repository.family(name, release))


def short_name(repository: Repository) -> str:
    """Pages are passed around, so they name no folder, host or user."""
    location = repository.location
    is_url = location.startswith("postgresql://")
    return re.split(r"[/\\@]", location.partition("?")[0] if is_url else location)[-1]
