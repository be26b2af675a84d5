"""The program that runs FAMSA for `famsa.py`, in a process of its own.

It reads a line of sequences and answers with a line of aligned rows, until its input is closed. It
imports nothing of blocksdb, so as to start quickly. This is the one place that uses FAMSA, which is
licensed under the GPL.
"""

import os
import select
import signal
import sys
import threading

READY = b"ready\n"


def answer(request: bytes) -> bytes:
    """Align the sequences in a line. Its first word is 1 to refine the alignment, or else 0."""
    import pyfamsa

    refine, *sequences = request.removesuffix(b"\n").split(b" ")
    aligner = pyfamsa.Aligner(
        threads=1,
        refine=refine == b"1",
        # The exact guide tree takes quadratic time.
        tree_heuristic="medoid" if len(sequences) > 2000 else None,
    )
    rows = aligner.align([pyfamsa.Sequence(b"%d" % i, text) for i, text in enumerate(sequences)])
    return b" ".join(row.sequence for row in sorted(rows, key=lambda row: int(row.id))) + b"\n"


def _end_with_parent() -> None:
    hang_up = select.poll()
    hang_up.register(sys.stdin, select.POLLHUP)
    hang_up.poll()
    os._exit(0)


def _main() -> None:
    import resource

    # A terminal signals the whole group, and it is for the parent to decide what follows.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.path[:] = sys.argv[1:]
    import pyfamsa  # noqa: F401 (it must be there before this process says that it is ready)

    threading.Thread(target=_end_with_parent, daemon=True).start()
    out = sys.stdout.buffer
    out.write(READY)
    out.flush()
    for request in sys.stdin.buffer:
        out.write(answer(request))
        out.flush()


if __name__ == "__main__":
    _main()
