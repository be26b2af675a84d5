"""A search whose calls are to be seen: as text, as pictures or in a report.

This module joins a `Search` to the drawing in `report/`, for `Database.explain`, `Database.report`
and the server. It reads in full only the families that have a call.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import TextIO

import numpy as np

from blocksdb.core.alphabet import DNA
from blocksdb.core.calls import Call, called_model
from blocksdb.core.errors import DatabaseError, InputError
from blocksdb.core.family import ModelKey
from blocksdb.core.sequence import Record
from blocksdb.formats.files.output import opened, refuse_overwriting
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.family_counts import CountOptions
from blocksdb.formats.results.margins import margins_of
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.report import figures
from blocksdb.report.domain_track import FamilyColours, domains
from blocksdb.report.family_view import FamilyView, views_of
from blocksdb.report.pages import write_page
from blocksdb.report.placement import BlockMapLayout, QueryResult
from blocksdb.report.search_report import REPORT_LIMITS, SearchReport
from blocksdb.report.spreadsheet import spreadsheet
from blocksdb.report.svg import document, escaped, fitted
from blocksdb.report.terminal import explained
from blocksdb.report.wording import length_of
from blocksdb.search.search_options import SearchOptions
from blocksdb.store import Repository

from .classifying import Search, SearchCache
from .extracting import SearchExtracts

_VIEWS_KEPT = 1000
_READ_SINGLY = 30
"""A report of up to so many families takes the views that its caller keeps, one by one."""
_MAPS_IN_NOTEBOOK = 8
_OPTION_WORDS = {
    "alphabet": "the alphabet “{}”",
    "evalue": "E-values up to {}",
    "fast": "the fast search",
    "members": "“members only”",
    "rank": "the {} ranking",
    "sensitive": "a sensitive search",
}


class Explanation:
    """A query with its calls and their block maps, as `Database.explain` yields it.

    It stays usable after its database is closed, and a notebook shows it as pictures.

    Attributes:
        query: The query's identifier.
        length: The query's length in its own letters, which are bases for DNA.
        calls: The query's calls, best first.
    """

    query: str
    length: int
    calls: tuple[Call, ...]

    def __init__(self, result: QueryResult, views: dict[ModelKey, FamilyView]) -> None:
        self.query, self.length, self.calls = result.query, result.length, result.calls
        self._result, self._views = result, views

    def __repr__(self) -> str:
        return f"<Explanation of {self.query!r}: {[call.family for call in self.calls]}>"

    def text(self) -> str:
        """Draw the query's domains as text, and then each call's verdict and block map.

        Returns:
            The lines that `blocksdb classify` prints when it is asked to explain.
        """
        return explained(self._result, self._views.__getitem__)

    def svg(self, index: int = 0) -> str:
        """Draw the block map of one call as a picture that stands alone.

        Args:
            index: The call's place in `calls`. By default, the best.

        Returns:
            The text of an SVG file.

        Raises:
            InputError: If there is no call at that index.
        """
        if not -len(self.calls) <= index < len(self.calls):
            raise InputError(f"{self.query} has no call at index {index}; it has {len(self.calls)}")
        call = self.calls[index]
        return figures.block_map(
            BlockMapLayout(self._result, call, self._views[called_model(call)])
        )

    def _repr_html_(self) -> str:
        count = len(self.calls)
        note = "" if count else ": no call"
        if count > _MAPS_IN_NOTEBOOK:
            note = f": the best {_MAPS_IN_NOTEBOOK} of {count:,} maps; svg(index) draws any"
        (colours := FamilyColours()).add(self.calls)
        track = domains(self._result, lambda key: self._views[key].margin, colours)
        pictures = [document("Domains", "", track)] if count else []
        pictures += map(self.svg, range(min(count, _MAPS_IN_NOTEBOOK)))
        size = length_of(self.length, self._result.dna)
        return f"<p><b>{escaped(self.query)}</b>, {size}{note}</p>" + "".join(map(fitted, pictures))


class ExplainedSearch:
    """One search whose calls are to be drawn. It can be iterated over once.

    `views` gives the views of a family by its name, for a caller that keeps them between searches.
    """

    def __init__(
        self,
        cache: SearchCache,
        queries: Sequences,
        options: SearchOptions,
        views: Callable[[str], Mapping[ModelKey, FamilyView]] | None = None,
        counting: CountOptions | None = None,
    ) -> None:
        self._repository, self._counting = cache.repository, counting or CountOptions()
        self._search = Search(
            cache, queries, replace(options, hits=True), paired=self._counting.paired
        )
        self.packed = self._search.packed
        self._has_kept_views = views is not None
        read = views or lru_cache(_VIEWS_KEPT)(
            partial(read_views, cache.repository, options.release)
        )
        self._view = lru_cache(_VIEWS_KEPT)(lambda key: self._checked(key, read(key[0])))
        self._extracts: SearchExtracts | None = None

    def __iter__(self) -> Iterator[tuple[QueryResult, list[Call]]]:
        """Yield every query, with or without calls, and the rows that `classify` gives for it."""
        return ((result, rows) for _, result, rows in self.with_records())

    def with_records(self) -> Iterator[tuple[Record, QueryResult, list[Call]]]:
        """Yield the same after each query's record."""
        for batch, found in self._search:
            if self._extracts:
                self._extracts.add(batch, found)
            for query, rows in zip(batch.queries, found, strict=True):
                name, residues, description, _ = query
                calls, dna = tuple(row for row in rows if row.family), batch.alphabet == DNA
                yield query, QueryResult(name, description, len(residues), dna, calls), rows

    def explanations(self) -> Iterator[Explanation]:
        """Yield an explanation for each query that has a row."""
        for result in (result for result, rows in self if rows):
            keys = set(map(called_model, result.calls))
            yield Explanation(result, {key: self._view(key) for key in keys})

    def extracts(self, most_stretches: int) -> SearchExtracts:
        """Have the search keep its stretches and its counts as it runs, in what is returned."""
        self._extracts = SearchExtracts(self._search, most_stretches, self._counting)
        return self._extracts

    def report(self, link: Callable[..., str] | None = None) -> SearchReport:
        """Start an empty report. `link` gives the address of a family's page, if it has one."""
        self.extracts(REPORT_LIMITS.maps)
        return SearchReport(self._views, margins_of(self._search.packed), link)

    def write_report(self, output: FilePath | TextIO, path: Path | None) -> None:
        """Run the search, and write its report as one HTML page. `path` is the output's."""
        refuse_overwriting(path, [self._repository.location, *self._search.queries.paths])
        with opened(output) as out:
            report = self.report()
            for result, rows in self:
                report.add(result, rows)
            write_page(out, "search_report.html", self.context(report))

    def context(self, report: SearchReport) -> dict[str, object]:
        """Finish the report of this search, and return the variables of its template."""
        assert self._extracts
        extracts, options = self._extracts, self._search.options
        counts = extracts.counts()
        files = {
            "stretches.faa": extracts.fasta(),
            "counts.tsv": spreadsheet("tsv", counts.columns, counts.rows),
        }
        settings = provenance(self._search) | {
            "ranking": options.rank,
            "E-value up to": f"{options.evalue:g}",
            "best call only": options.best,
            "members only": options.members,
            "distinct calls only": options.distinct or None,
            "alphabet": options.alphabet or "auto",
            "pairs counted once": self._counting.paired or None,
            "unit": self._counting.unit if self._counting.unit != "count" else None,
        }
        advice = self._search.outcome.advice(_in_words)
        return report.context(
            settings, advice, files, extracts.counts(described=True), extracts.linkers
        )

    def _views(self, keys: Collection[ModelKey]) -> Iterator[FamilyView]:
        """Yield the views of these models. Many are read in one pass, and are not kept."""
        if self._has_kept_views and len(keys) <= _READ_SINGLY:
            yield from map(self._view, sorted(keys))
            return
        by_name = {name: list(own) for name, own in groupby(sorted(keys), itemgetter(0))}
        for family in self._repository.searched_families(by_name, self._search.options.release):
            views = views_of(family)
            yield from (self._checked(key, views) for key in by_name[family.name])

    def _checked(self, key: ModelKey, views: Mapping[ModelKey, FamilyView]) -> FamilyView:
        """Pick a model's view, unless a writer has changed the model since the search began."""
        packed, index = self._search.packed, self._search.packed.index_of(key)
        first, last = packed.block_bounds[index : index + 2]
        columns = packed.column_bounds[first : last + 1]
        blocks = views[key].family.blocks if key in views else ()
        if np.diff(columns).tolist() != [block.width for block in blocks] or not np.array_equal(
            packed.scores[columns[0] : columns[-1]],
            np.concatenate([block.scores for block in blocks]),
        ):
            raise DatabaseError(
                f"{self._repository.location}: family {key[0]!r} was changed during the search; "
                "search again, or search a release"
            )
        return views[key]


def provenance(search: Search) -> dict[str, object]:
    """Describe the database and the kind of search, for the end of a report."""
    options, packed = search.options, search.packed
    return {
        "database": f"{short_name(search.repository)}, {len(packed.family_names):,} families",
        "release": options.release or f"the working state, {packed.release}",
        "search": "fast" if options.fast else "sensitive" if options.sensitive else "default",
        "genetic code": options.genetic_code,
    }


def _in_words(name: str, value: object) -> str:
    """Name an option for a page, whose reader may have used a form, a flag or an argument."""
    return _OPTION_WORDS[name].format(value)


def read_views(
    repository: Repository, release: str | None, name: str
) -> dict[ModelKey, FamilyView]:
    """Read a family from a release, or from the working state, to draw it."""
    return views_of(repository.family(name, release))


def short_name(repository: Repository) -> str:
    """Name a database without its folder, host or user, since pages are passed around."""
    location = repository.location
    is_url = location.startswith("postgresql://")
    return re.split(r"[/\\@]", location.partition("?")[0] if is_url else location)[-1]
