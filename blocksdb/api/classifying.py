"""Queries from wherever they are, to calls."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypedDict

from blocksdb.core.alphabet import ALPHABETS, DNA, PROTEIN, Alphabet
from blocksdb.core.calls import Call
from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import ReadProgress
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_streams
from blocksdb.search.search_options import SearchSettings
from blocksdb.search.searcher import QueryBatch, Searcher, batches
from blocksdb.store import Repository

from .results import Progress
from .workers import spread_work


class SearchOptions(TypedDict, total=False):
    """The arguments of `Database.classify`, but for `hits`."""

    rank: str
    evalue: float
    best: bool
    all: bool
    fast: bool
    sensitive: bool
    release: str | None
    alphabet: str | None
    genetic_code: int
    threads: int | None
    scheduler: str | None
    limits: Limits
    progress: Progress | None


def alphabet_named(name: str | None) -> Alphabet | None:
    """None stands for telling it from the sequences."""
    if name in (None, "auto"):
        return None
    if name not in ALPHABETS:
        raise InputError(f"no alphabet {name!r}; choose from: auto, protein, dna, rna")
    return PROTEIN if name == PROTEIN.name else DNA


class Queries:
    """Sequences that are read as they are needed. Missing files are refused at once."""

    def __init__(self, source: Sequences, alphabet: Alphabet | None, limits: Limits) -> None:
        self._source, self._alphabet, self._limits = source, alphabet, limits
        listed = source if isinstance(source, list | tuple) else [source]
        self.paths = [item for item in listed if isinstance(item, str | os.PathLike)]
        only_paths = len(self.paths) == len(listed) and not isinstance(source, Record)
        self._reading = ReadProgress(self.paths) if only_paths else None

    @property
    def share_read(self) -> float | None:
        return self._reading.share if self._reading else None

    def batches(self, families: int) -> Iterator[QueryBatch]:
        """Each file has its own alphabet."""
        for origin, records in as_streams(self._source, self._limits, self._reading):
            alphabet = self._alphabet
            if alphabet is None:
                alphabet, records = detect_alphabet(records, origin)
            empty = True
            for batch in batches(records, alphabet, families):
                empty = False
                yield batch
            if empty:
                warnings.warn(f"{origin}: no sequences", BlocksWarning, stacklevel=2)


class _Loaded(NamedTuple):
    key: tuple[str | None, str, bool]
    """The release, its content hash, and whether the members were loaded."""
    models: PackedFamilies
    searchers: dict[SearchSettings, Searcher]


class Searches:
    """Searches of one database. What the last one loaded is kept while it is still current."""

    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self._loaded: _Loaded | None = None

    def run(
        self,
        queries: Queries,
        settings: SearchSettings,
        release: str | None,
        threads: int,
        scheduler: str | None,
        progress: Progress | None,
    ) -> tuple[PackedFamilies, Iterator[Call]]:
        """What is searched, and the calls.

        The database is loaded now, so that its errors come before any result is asked for.
        """
        loaded = self._load(release, members=settings.sensitive)
        prepare: Callable[[], Callable[[QueryBatch], list[Call]]]
        if scheduler is None:
            searcher = loaded.searchers.get(settings) or Searcher(loaded.models, settings)
            self._loaded = loaded._replace(searchers={settings: searcher})
            prepare = partial(partial, searcher.search, threads=threads)
        else:
            prepare = partial(_search_function, loaded.models, settings)
        under_way: deque[tuple[int, float | None]] = deque()

        def read() -> Iterator[QueryBatch]:
            for batch in queries.batches(len(loaded.models.names)):
                under_way.append((len(batch.queries), queries.share_read))
                yield batch

        def calls() -> Iterator[Call]:
            done = 0
            for found in spread_work(prepare, read(), threads, scheduler):
                count, share = under_way.popleft()
                done += count
                yield from found
                if progress:
                    progress(done, share)

        return loaded.models, calls()

    def _load(self, release: str | None, members: bool) -> _Loaded:
        loaded = self._loaded
        key = (release, self._repository.content_hash(release), members)
        if loaded is None or loaded.key != key:
            self._loaded = loaded = None  # so that two are never in memory at once
            loaded = _Loaded(key, self._repository.models(release, members=members), {})
        return loaded


def _search_function(
    models: PackedFamilies, settings: SearchSettings
) -> Callable[[QueryBatch], list[Call]]:
    return Searcher(models, settings).search
