"""Rows of numbers and texts that wait in a spool, such as batches of sequences or their hits."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from blocksdb.core.arrays import Ints
from blocksdb.formats.files.spool import Spool


class RowSpool:
    """A list of entries, each with rows of whole numbers and a value that JSON holds."""

    def __init__(self) -> None:
        self._spool = Spool()

    def add(self, rows: Sequence[Ints], texts: object) -> None:
        """Append an entry, whose rows are all of one length."""
        self._spool.add(np.array(rows, np.int64).tobytes())
        self._spool.add(json.dumps([len(rows), texts]).encode())

    def __iter__(self) -> Iterator[tuple[Ints, Any]]:
        for number in range(0, len(self._spool), 2):
            rows, texts = json.loads(self._spool[number + 1])
            yield np.frombuffer(self._spool[number], np.int64).reshape(rows, -1), texts
