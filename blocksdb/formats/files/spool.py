"""A spool keeps what must be read again in a temporary file, so that it takes no memory."""

import tempfile
import threading
import weakref
from contextlib import AbstractContextManager, suppress

from blocksdb.core.errors import InputError

_IN_MEMORY = 32 << 20
"""A spool stays in memory up to this many bytes."""


class Spool(AbstractContextManager["Spool"]):
    """Runs of bytes, each known by the number that `add` returns. Threads may share the reading."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._close = weakref.finalize(self, _discard, self._file)
        self._bounds, self._lock = [0], threading.Lock()

    def __exit__(self, *exception: object) -> None:
        self._close()

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def __getitem__(self, number: int) -> bytes:
        with self._lock:
            self._file.seek(start := self._bounds[number])
            return self._file.read(self._bounds[number + 1] - start)

    def add(self, data: bytes) -> int:
        """Keep some bytes."""
        try:
            self._file.seek(self._bounds[-1])
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"a temporary file in {tempfile.gettempdir()} cannot be written: "
                f"{error.strerror}; make room there, or set TMPDIR to another folder"
            ) from None
        self._bounds.append(self._bounds[-1] + len(data))
        return len(self) - 1


def _discard(file: "tempfile.SpooledTemporaryFile[bytes]") -> None:
    with suppress(OSError):  # On a full disk, closing fails to write what no one will read.
        file.close()
