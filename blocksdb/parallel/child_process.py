"""A child process that runs one function of blocksdb, on one request of bytes after another.

It runs `child_program.py`. Unlike a process of `multiprocessing` it never imports the user's
script, which therefore needs no main guard, and it ends as soon as its parent does.
"""

import math
import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from . import child_program
from .threads import stop_if_abandoned

_MILLISECONDS_BETWEEN_CHECKS = 100
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")


class ChildEndedError(Exception):
    """A child process ended before it answered. The message is its signal or exit status."""


class ChildProcess:
    """A process that answers with a function, which is given by its module and name.

    Starting one raises `OSError` where there is no interpreter to start, as in a program that
    embeds Python, or if the function cannot be imported there.
    """

    def __init__(self, module: str, function: str) -> None:
        if os.name != "posix" or not sys.executable or getattr(sys, "frozen", False):
            raise OSError("there is no interpreter to start")
        program = [child_program.__file__, module, function, *map(str, sys.path)]
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-S", *program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
        )
        # When the machine's memory runs out, Linux is to kill the child and not its parent.
        with suppress(OSError):
            Path(f"/proc/{self._child.pid}/oom_score_adj").write_bytes(b"1000")
        if self._exchange(None) != b"":
            self.end()
            raise OSError("the process did not start")

    @property
    def running(self) -> bool:
        """Whether it can be asked. After a fork it cannot, since it is no child of the copy."""
        return self._child.poll() is None

    def ask(self, request: bytes, seconds: float = math.inf) -> bytes:
        """Return the function's answer, or raise `ChildEndedError`.

        A process that takes over so many seconds is ended, and `TimeoutError` is raised.
        """
        answer = self._exchange(request, time.monotonic() + seconds)
        if answer is not None:
            return answer
        status = self._child.wait()
        self.end()
        raise ChildEndedError(signal.strsignal(-status) if status < 0 else f"status {status}")

    def dismiss(self) -> None:
        """Tell an idle process to end, which lets it first end its own children."""
        with suppress(BrokenPipeError, ValueError):  # It has ended already.
            assert self._child.stdin
            child_program.send(self._child.stdin, b"")

    def kill(self) -> None:
        """Kill the process, which any thread may do. The thread that has asked it is told."""
        self._child.kill()

    def end(self, patience: float = 0) -> None:
        """Kill the process, unless it ends within so many seconds, and close its pipes."""
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(patience)
        self._child.kill()
        with suppress(BrokenPipeError), self._child:
            pass

    def _exchange(self, request: bytes | None, deadline: float = math.inf) -> bytes | None:
        to_child, from_child = self._child.stdin, self._child.stdout
        assert to_child
        assert from_child
        try:
            if request is not None:
                with suppress(BrokenPipeError):
                    child_program.send(to_child, request)
            answered = select.poll()
            answered.register(from_child, select.POLLIN)
            while not answered.poll(_MILLISECONDS_BETWEEN_CHECKS):
                stop_if_abandoned()
                if time.monotonic() > deadline:
                    raise TimeoutError
            return child_program.receive(from_child)
        except BaseException:
            self.end()
            raise
