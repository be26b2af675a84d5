"""All that the commands write to standard error: messages, warnings and progress."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from blocksdb.formats.results.rows import printable
from blocksdb.parallel.threads import Progress

_SECONDS_BEFORE_PROGRESS = 1.0
_SECONDS_BETWEEN_LINES = 10.0

_FLAGS = {
    "allow_hosts": "allow-host",
    "limits": "limit",
    "location": "db",
    "names": "motif",
    "seeds": "seed",
    "words": "from",
}
"""These Python arguments have a flag of another name."""


def as_flag(name: str, value: object) -> str:
    """Spell one of the library's options as it is typed on the command line."""
    argument, _, field = name.partition(".")
    flag = "--" + _FLAGS.get(argument, argument).replace("_", "-")
    if field:
        return f"{flag} {field.replace('_', '-')}=N"
    return flag if value is None else f"{flag} {value}"


def say(message: str) -> None:
    """Print one line on standard error. On a terminal it replaces any line of progress."""
    start = "\r\x1b[K" if sys.stderr.isatty() else ""
    _show(f"{start}blocksdb: {printable(message)}\n")


def _show(text: str) -> None:
    """Write to standard error. If nobody reads it any more, the work goes on without messages."""
    try:
        print(text, end="", file=sys.stderr, flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


@contextmanager
def progress(items: str, quiet: bool) -> Iterator[Progress | None]:
    """Give a function that shows progress: on a terminal in one line, in a log now and then."""
    terminal = sys.stderr.isatty()
    started = time.monotonic()
    due = started + (_SECONDS_BEFORE_PROGRESS if terminal else _SECONDS_BETWEEN_LINES)

    def show(done: int, share: float | None) -> None:
        nonlocal due, started
        now = time.monotonic()
        if not (
            done or share
        ):  # The time that went into reading says nothing of the time that is left.
            started = now
        if now < due or not (done or share):
            return
        line = progress_line(done, items, share, now - started)
        if terminal:
            # The cursor goes back, so that results on the same terminal write over the line.
            _show(f"\x1b[K{line}\r")
        else:
            say(line)
            due = now + max(_SECONDS_BETWEEN_LINES, (now - started) / 10)

    try:
        yield None if quiet else show
    finally:
        if terminal and not quiet:
            _show("\x1b[K")


def progress_line(done: int, items: str, share: float | None, seconds: float) -> str:
    """Describe any items done, their rate and, if the share is known, the time left."""
    rate = done / seconds
    parts = [f"{done:,} {items}, {rate:,.{0 if rate >= 10 else 2}f} a second"] if done else []
    if share:
        parts.append(f"{share:.0%}, {timedelta(seconds=round(seconds * (1 - share) / share))} left")
    return ", ".join(parts)
