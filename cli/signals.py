"""Ending a command promptly on Ctrl+C, on a batch system's SIGTERM, or when its terminal goes.

A signal raises an exception, so that transactions are undone and drafts removed on the way out.
Python can raise it only between its own steps, and waits for all threads before it exits. So if the
command is still there after a second, a thread ends it outright, which every database survives.
"""

import os
import signal
import threading
import time
from contextlib import suppress

from blocksdb.formats.files.drafts import remove_own_drafts

_SECONDS_TO_CLEAN_UP = 1.0
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")
_SPARE_DESCRIPTORS = 200
"""From here on no descriptor is one that a user means by /dev/fd/N."""


def end_on_signals() -> None:
    """Handle the signals that ask a command to end, but for those it was started to ignore."""
    numbers = {getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)}
    numbers = {number for number in numbers if signal.getsignal(number) != signal.SIG_IGN}

    def leave(number: int, _: object) -> None:
        for again in numbers:  # A second signal would break off the clean-up.
            signal.signal(again, lambda *_: None)
        raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)

    for number in numbers:
        signal.signal(number, leave)
    with suppress(ImportError, OSError, RuntimeError):  # There may be no thread to be had.
        reading, writing = map(_moved_aside, os.pipe())
        threading.Thread(target=_end_if_late, args=(reading, numbers), daemon=True).start()
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)


def _moved_aside(descriptor: int) -> int:
    import fcntl

    moved = fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, _SPARE_DESCRIPTORS)
    os.close(descriptor)
    return moved


def _end_if_late(signals: int, numbers: set[int]) -> None:
    while (number := os.read(signals, 1)[0]) not in numbers:
        pass
    time.sleep(_SECONDS_TO_CLEAN_UP)
    remove_own_drafts()
    os._exit(128 + number)
