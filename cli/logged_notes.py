"""This module shows what the library logs, on standard error."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from .messages import say


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def notes(quiet: bool) -> Iterator[None]:
    """Print what the library logs, such as how it read a label table."""
    logger, handler = logging.getLogger("blocksdb"), _NoteHandler()
    level = logger.level
    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
