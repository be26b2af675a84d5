"""A spool keeps what must be read twice in a temporary file, so that memory does not grow with it.

`SequenceSet` keeps its batches in one, and `Matches` its hits.
"""

import json
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.core.errors import InputError

_IN_MEMORY = 32 << 20
"""A spool stays in memory up to this many bytes."""


class Spool:
    """A spool is a list of entries, each with rows of whole numbers and a value that JSON holds."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._entries: list[tuple[int, int, int]] = []

    def add(self, rows: Sequence[Ints], texts: object) -> None:
        """Append an entry, whose rows are all of one length."""
        numbers, text = np.array(rows, np.int64).tobytes(), json.dumps(texts).encode()
        try:
            self._file.write(numbers)
            self._file.write(text)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"a temporary file in {tempfile.gettempdir()} cannot be written: "
                f"{error.strerror}; make room there, or set TMPDIR to another folder"
            ) from None
        self._entries.append((len(rows), len(numbers), len(text)))

    def __iter__(self) -> Iterator[tuple[Ints, Any]]:
        at = 0
        for rows, numbers, text in self._entries:
            self._file.seek(at)
            at += numbers + text
            array = np.frombuffer(self._file.read(numbers), np.int64).reshape(rows, -1)
            yield array, json.loads(self._file.read(text))
