"""The `blocksdb` command, which parses its arguments, calls the library and prints the result.

Each module holds a few related commands, and `app.py` lists them. A command's docstring is its
help. This folder is installed as `blocksdb.cli`.
"""

import gc
import os
import signal
import sys
import warnings

from blocksdb.core.errors import BlocksError, BlocksWarning, spell_options_with


def main() -> None:
    """Run the command that was typed, and turn a user's mistake into one message."""
    # NumPy's own threads take long to start, gain nothing here, and would ignore --threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Starting up makes many objects and no garbage, so collecting often only slows it.
    gc.set_threshold(200_000)
    from .app import application
    from .messages import as_flag, say

    spell_options_with(as_flag)
    warnings.simplefilter("always", BlocksWarning)
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    # A batch system ends a job so. Leave through the clean-ups, so that no draft file stays.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        application(sys.argv[1] if len(sys.argv) > 1 else "")(prog_name="blocksdb")
    except BlocksError as error:
        say(f"error: {error}")
        sys.exit(1)
    except MemoryError:
        say("error: out of memory; try fewer --threads or a smaller input")
        sys.exit(1)
    finally:
        gc.freeze()  # Otherwise Python would search all its modules for garbage on the way out
