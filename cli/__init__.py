"""The `blocksdb` command, which parses its arguments, calls the library and prints the result.

Each module holds a few related commands, and `app.py` lists them. A command's docstring is its
help. This folder is installed as `blocksdb.cli`.
"""

import gc
import os
import sys
import warnings

from blocksdb.core.errors import BlocksError, BlocksWarning, spell_options_with


def main() -> None:
    """Run the command that was typed, and turn a user's mistake into one message."""
    # NumPy's own threads take long to start, gain nothing here, and would ignore --threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Starting up makes many objects and no garbage, so collecting often only slows it.
    gc.set_threshold(200_000)
    _fill_closed_streams()
    from .signals import end_on_signals

    end_on_signals()
    try:
        _run()
    except KeyboardInterrupt:  # Typer handles it too, but only once it has started.
        sys.exit(130)
    finally:
        gc.freeze()  # Otherwise Python would search all its modules for garbage on the way out


def _fill_closed_streams() -> None:
    """Keep the next file that is opened from taking the place of a closed standard stream."""
    for stream in (sys.stdin, sys.stdout):
        if stream is None:
            os.open(os.devnull, os.O_RDONLY)
    if sys.stderr is None:  # `print` would send the messages to standard output.
        sys.stderr = os.fdopen(os.open(os.devnull, os.O_WRONLY), "w", errors="replace")


def _run() -> None:
    from .app import application
    from .messages import as_flag, say

    spell_options_with(as_flag)
    warnings.simplefilter("always", BlocksWarning)
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    try:
        application(sys.argv[1] if len(sys.argv) > 1 else "")(prog_name="blocksdb")
    except BlocksError as error:
        say(f"error: {error}")
        sys.exit(1)
    except MemoryError:
        say("error: out of memory; try fewer --threads or a smaller input")
        sys.exit(1)
