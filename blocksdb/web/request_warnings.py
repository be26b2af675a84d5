"""The library's warnings, handed to the request that caused them instead of to the log.

The application routes warnings for as long as it runs, and a route collects those of its thread.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from blocksdb.core.errors import BlocksWarning

_MOST_WARNINGS = 5
_LONGEST_WARNING = 400
_thread = threading.local()


@contextmanager
def routed_warnings() -> Iterator[None]:
    """Send each `BlocksWarning` to the list that its thread is collecting, if there is one.

    This is entered once for a server's lifetime, since `catch_warnings` acts on the whole process
    and not on one thread.
    """
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def route(message: Warning | str, *rest: Any, **more: Any) -> None:
            messages = getattr(_thread, "messages", None)
            if messages is None or not isinstance(message, BlocksWarning):
                usual(message, *rest, **more)
            elif len(messages) < _MOST_WARNINGS:
                messages.append(str(message)[:_LONGEST_WARNING])

        warnings.simplefilter("always", BlocksWarning)
        warnings.showwarning = route
        yield


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect the messages of this thread's first few warnings in the list that is yielded."""
    _thread.messages = list[str]()
    try:
        yield _thread.messages
    finally:
        _thread.messages = None
