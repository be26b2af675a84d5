"""The command line: parse, call the library, print."""

import gc
import os
import signal
import sys
import warnings

from blocksdb.core.errors import BlocksError, BlocksWarning, spell_options_with


def main() -> None:
    # NumPy's own threads take long to start, gain nothing here, and would ignore --threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Starting up makes many objects and no garbage, so collecting often only slows it.
    gc.set_threshold(200_000)
    from .app import application
    from .messages import as_flag, say

    spell_options_with(as_flag)
    warnings.simplefilter("always", BlocksWarning)
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    # As a batch system ends a job: leave through the clean-ups, so that no draft file stays.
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
        gc.freeze()  # or Python would search all its modules for garbage on the way out
