"""A database of families, with a method for each command."""

import os
from collections.abc import Iterable, Iterator
from typing import Self

from ..core.calls import Call
from ..core.family import Family
from ..core.workers import thread_count
from ..formats.limits import DEFAULT_LIMITS, Limits
from ..formats.sequences import Sequences
from ..formats.source import FilePath
from ..search.settings import SearchSettings
from ..store import FamilySummary, Info, Repository, open_repository
from .classifying import Queries, Searches, alphabet_named
from .results import BuildResult, Progress
from .training import Training, training_sets


class Database:
    """Made by `blocksdb.open`. It holds no lock between calls, and threads may share it.

    Wherever `release` is None, the working state is meant. Wherever `threads` is None, all usable
    cores work; results are the same for any number.
    """

    def __init__(self, location: FilePath | None = None, *, create: bool = False) -> None:
        self._location = location or os.environ.get("BLOCKSDB") or "blocks.db"
        self._create = create
        self._repository = open_repository(self._location, create=create)
        self._searches = Searches(self._repository)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"blocksdb.open({self._repository.location!r})"

    def close(self) -> None:
        self._repository.close()

    def classify(
        self,
        queries: Sequences,
        *,
        rank: str = "chain",
        evalue: float = 0.01,
        best: bool = False,
        all: bool = False,
        hits: bool = True,
        release: str | None = None,
        alphabet: str | None = None,
        genetic_code: int = 11,
        threads: int | None = None,
        scheduler: str | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> Iterator[Call]:
        """Calls, streamed: queries in their order, and each one's best call first.

        `queries` are paths, open files, (identifier, sequence) pairs or Biopython records, in
        protein or DNA. `best` keeps one call a query, `all` adds an empty call for a query that
        has none, and `hits=False` saves the time of listing each call's hits.
        """
        settings = SearchSettings(rank, evalue, best, all, hits, genetic_code)
        given = Queries(queries, alphabet_named(alphabet), limits)
        return self._searches.run(
            given, settings, release, thread_count(threads), scheduler, progress
        )

    def build(
        self,
        sequences: Training,
        labels: FilePath | None = None,
        *,
        method: str = "auto",
        finders: Iterable[str] = (),
        realign: bool = False,
        force: bool = False,
        threads: int | None = None,
        scheduler: str | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> list[BuildResult]:
        """Add or replace families, and calibrate them.

        `sequences` are files or folders, one file a family unless `labels` names a table of
        sequence and family; or a mapping from family to sequences. A family whose members and
        settings have not changed is skipped, unless `force`.
        """
        from ..build.settings import BuildSettings
        from .building import Run, build

        settings = BuildSettings.chosen(method, finders, realign)
        run = Run(thread_count(threads), scheduler, force, progress)
        with self._writer() as repository:
            return build(repository, training_sets(sequences, labels, limits), settings, run)

    def calibrate(
        self,
        background: Sequences | None = None,
        *,
        built_in: bool = False,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> str:
        """Calibrate every family again, and return the name of the background that was used.

        That is `background`, by default the database's own members, or with `built_in` the
        proteins that `build` uses. Each family leaves out those that are its relatives.
        """
        from .building import chosen_background, recalibrate

        with self._writer() as repository:
            chosen = chosen_background(repository, background, built_in, limits)
            recalibrate(repository, chosen, thread_count(threads), progress)
        return chosen.name

    def families(self, release: str | None = None) -> list[FamilySummary]:
        """By name."""
        return self._repository.summaries(release)

    def family(self, name: str, release: str | None = None) -> Family:
        """With its members, blocks and calibration."""
        return self._repository.family(name, release)

    def remove(self, *names: str) -> None:
        """All of these families, or none if one is unknown. Releases keep them."""
        with self._writer() as repository:
            repository.remove(names)

    def info(self) -> Info:
        return self._repository.info()

    def _writer(self) -> Repository:
        return open_repository(self._location, write=True, create=self._create)
