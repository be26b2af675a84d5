"""Multiple alignment by FAMSA, for the alignment finder.

FAMSA cannot be interrupted, and aborts its process when memory runs out. So it runs in child
processes, one for each thread that aligns, which are kept for the next family. They run the program
`famsa_process.py`, and unlike those of `multiprocessing` never import the user's script.
"""

import atexit
import os
import select
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError
from blocksdb.parallel.threads import stop_if_abandoned

from . import famsa_process

_AS_LETTERS = (PROTEIN.letters + "X").encode().ljust(256)
_MILLISECONDS_BETWEEN_CHECKS = 100
_LARGE_ALIGNMENT = 10_000_000
"""After an alignment of so many cells a process is ended, which gives its memory back."""


def align(sequences: Sequence[str], *, refine: bool = False) -> list[str]:
    """Align sequences, keeping their order. Gaps are `-`, and an unusual amino acid becomes X.

    A build must not `refine`: FAMSA's refinement gives about one family in sixty another
    alignment from run to run, and so another content hash.

    Raises:
        InputError: If FAMSA fails, as it does when memory runs out.
    """
    plain = [PROTEIN.encode(text).tobytes().translate(_AS_LETTERS) for text in sequences]
    if len(set(plain)) == 1:
        return [text.decode() for text in plain]
    request = b" ".join([b"%d" % refine, *plain]) + b"\n"
    return _answer(request).decode().removesuffix("\n").split(" ")


def _answer(request: bytes) -> bytes:
    stop_if_abandoned()
    try:
        process = _idle_process() or _FamsaProcess()
    except OSError:  # A program that embeds Python may have no interpreter to start.
        return famsa_process.answer(request)
    answer = process.ask(request)
    if len(answer) < _LARGE_ALIGNMENT:
        _idle.append(process)
    else:
        process.end()
    return answer


class _FamsaProcess:
    """A child process that aligns one family at a time. Starting it may raise `OSError`."""

    def __init__(self) -> None:
        if os.name != "posix" or not sys.executable or getattr(sys, "frozen", False):
            raise OSError("there is no interpreter to start")
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-S", famsa_process.__file__, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        # When the machine's memory runs out, Linux is to kill the child and not the build.
        with suppress(OSError):
            Path(f"/proc/{self.child.pid}/oom_score_adj").write_bytes(b"1000")
        if self._exchange(b"") != famsa_process.READY:
            self.end()
            raise OSError("the process did not start")

    def ask(self, request: bytes) -> bytes:
        answer = self._exchange(request)
        if answer.endswith(b"\n"):
            return answer
        status = self.child.wait()
        self.end()
        ending = signal.strsignal(-status) if status < 0 else f"status {status}"
        raise InputError(
            f"FAMSA could not align its {request.count(b' '):,} sequences ({ending}), most likely "
            "for lack of memory; give fewer or shorter ones, an alignment, or more memory"
        )

    def end(self) -> None:
        self.child.kill()
        with suppress(BrokenPipeError), self.child:  # This closes the pipes, and waits.
            pass

    def _exchange(self, request: bytes) -> bytes:
        """Send a line and return the next, which is cut short if the process has died."""
        to_child, from_child = self.child.stdin, self.child.stdout
        assert to_child
        assert from_child
        try:
            with suppress(BrokenPipeError):
                to_child.write(request)
                to_child.flush()
            answered = select.poll()
            answered.register(from_child, select.POLLIN)
            while not answered.poll(_MILLISECONDS_BETWEEN_CHECKS):
                stop_if_abandoned()
            return from_child.readline()
        except BaseException:
            self.end()
            raise


_idle: list[_FamsaProcess] = []


def _idle_process() -> _FamsaProcess | None:
    with suppress(IndexError):
        # After a fork, `poll` takes the processes for ended, since they are not its children.
        while (process := _idle.pop()).child.poll() is not None:
            process.end()
        return process
    return None


@atexit.register
def _end_idle_processes() -> None:
    while process := _idle_process():
        process.end()
