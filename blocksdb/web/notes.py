"""The library's warnings, handed to the request that caused them."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from blocksdb.core.errors import BlocksWarning

_MOST = 5
_LONGEST = 400
_thread = threading.local()


@contextmanager
def routed_warnings() -> Iterator[None]:
    """For a server's lifetime, since `catch_warnings` is the whole process's and not a thread's."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def route(message: Warning | str, *rest: Any, **more: Any) -> None:
            notes = getattr(_thread, "notes", None)
            if notes is None or not isinstance(message, BlocksWarning):
                usual(message, *rest, **more)
            elif len(notes) < _MOST:
                notes.append(str(message)[:_LONGEST])

        warnings.simplefilter("always", BlocksWarning)
        warnings.showwarning = route
        yield


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """The warnings of this thread."""
    _thread.notes = list[str]()
    try:
        yield _thread.notes
    finally:
        _thread.notes = None
