"""This module shows what the library logs, on standard error."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .messages import say


class _NoteHandler(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(record.getMessage())


@contextmanager
def notes(quiet: bool, show: Callable[[str], None] = say) -> Iterator[None]:
    """Print what the library logs, such as how it read a label table, or pass it to `show`."""
    logger, handler = logging.getLogger("blocksdb"), _NoteHandler(show)
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
