"""The queries of a search, read as they are needed from files, folders, lists or memory."""

import os
import re
import threading
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest

from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.formats.files.source import FilePath, ReadProgress
from blocksdb.formats.sequences.molecule_type import stated_or_detected
from blocksdb.formats.sequences.named_inputs import FOR_SEARCH, NamedInput, in_pairs, named_inputs
from blocksdb.formats.sequences.sequence_input import (
    IN_MEMORY,
    Sequences,
    as_streams,
    read_sequences,
)
from blocksdb.parallel.threads import Result
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import batches

_NO_FILE = (IN_MEMORY, "input", "standard input")
"""Messages give these names to queries that come from no file."""
_MATE_MARK = re.compile(r"[/._:-][12]$")


def paths_in(source: Sequences) -> tuple[list[FilePath], bool]:
    """Return the paths among what a caller gives as sequences, and whether they are all of it."""
    listed = source if isinstance(source, list | tuple) else [source]
    paths: list[FilePath] = [item for item in listed if isinstance(item, str | os.PathLike)]
    return paths, len(paths) == len(listed) and not isinstance(source, Record)


class QueryStream:
    """The queries of a search. Missing files fail at once."""

    def __init__(self, source: Sequences, options: SearchOptions, *, paired: bool = False) -> None:
        self._source, self._options, self._paired = source, options, paired
        self.paths, only_paths = paths_in(source)
        self.inputs: list[NamedInput] = []
        self._read: ReadProgress | None = None
        if only_paths:
            self.inputs = named_inputs(self.paths, FOR_SEARCH, options.limits)
            self.inputs = in_pairs(self.inputs) if paired else self.inputs
            files = [path for one in self.inputs for path in one.paths]
            self.paths, self._read = [*self.paths, *files], ReadProgress(files)
        elif paired:
            raise InputError(f"{option('paired')} takes the paths of two files for each sample")
        self.sources: list[str] = []
        """These name the sources that have been opened so far, with or without sequences."""
        self.current_source = 0
        """The batch that was last paired with its result came from the source of this index."""

    def results(
        self, run: Callable[[Iterator[QueryBatch]], Iterator[Result]], packed: PackedFamilies
    ) -> Iterator[tuple[QueryBatch, Result]]:
        """Pair each batch with the result that `run` yields for it, and report the progress."""
        under_way: deque[tuple[QueryBatch, int, float | None]] = deque()

        done, reached, tell, lock = 0, 0.0, self._options.progress, threading.Lock()

        def advance(share: float | None) -> None:
            nonlocal reached
            with lock:
                reached = max(reached, share or 0)
                if tell:
                    tell(done, None if share is None else reached)

        def within(batch: QueryBatch, start: float, end: float, part: float) -> None:
            """Report a part of a batch as long as a chromosome, from whichever thread has it."""
            if under_way and under_way[0][0] is batch:
                advance(start + part * (end - start))

        def read() -> Iterator[QueryBatch]:
            before = 0.0
            for batch in self._batches(packed):
                share = self._read.share if self._read else None
                under_way.append((batch, len(self.sources) - 1, share))
                if tell and share and not self._options.scheduler:
                    batch, before = (
                        batch._replace(progress=partial(within, batch, before, share)),
                        share,
                    )
                yield batch

        for result in run(read()):
            batch, self.current_source, share = under_way.popleft()
            yield batch, result
            done += len(batch.queries)
            advance(share)

    def _batches(self, packed: PackedFamilies) -> Iterator[QueryBatch]:
        """Cut each file into batches by itself, since each has its own alphabet."""
        for source, origin, records in self._streams():
            alphabet, records = stated_or_detected(self._options.alphabet, records, origin)
            batch = None
            for batch in batches(records, alphabet, packed, self._options):
                yield batch._replace(source=source)
            if batch is None:
                warn(f"{origin}: no sequences")

    def _streams(self) -> Iterator[tuple[str | None, str, Iterator[Record]]]:
        """Yield each file's source, its name for messages, and its records."""
        limits = self._options.limits
        inputs: list[NamedInput | None] = [*self.inputs] or [None]
        for one in inputs:
            if one and one.is_listed:
                self.sources.append(one.name)
                files = [read_sequences(path, limits, self._read) for path in one.paths]
                if self._paired:
                    files = [_interleaved(one, *files)]
                yield from ((one.name, *own) for own in zip(one.paths, files, strict=False))
                continue
            given = one.paths if one else self._source
            for origin, records in as_streams(given, limits, self._read, apart=True):
                self.sources.append("input" if origin in _NO_FILE else origin)
                yield None if origin in _NO_FILE else origin, origin, records


def _interleaved(sample: NamedInput, *files: Iterator[Record]) -> Iterator[Record]:
    """Yield each read and then its mate, and check that the two files keep in step."""
    both, is_in_step = " and ".join(sample.paths), True
    for number, (first, second) in enumerate(zip_longest(*files), 1):
        if first is None or second is None:
            raise InputError(
                f"{both} are no mates, since {sample.paths[second is None]} ends after "
                f"{number - 1:,} reads and the other goes on; leave out {option('paired')}"
            )
        names = first.name, second.name
        if (
            is_in_step
            and names[0] != names[1]
            and len({_MATE_MARK.sub("", one) for one in names}) > 1
        ):
            is_in_step = False
            warn(
                f"{both} may be no mates, or out of step: read {number:,} "
                f"is {names[0]} in one and {names[1]} in the other"
            )
        yield first
        yield second
