"""The processes in which the server searches, aligns and compares.

A thread cannot be stopped inside a kernel, and a crash there would end the server. A process can be
killed, so the limit on time holds whatever runs. Each has the database open and keeps what it has
loaded. What passes between it and the server is pickled, and never leaves their private pipes.
"""

import os
import pickle
import threading
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from blocksdb.formats.files.source import FilePath
from blocksdb.parallel.child_process import ChildEndedError, ChildProcess
from blocksdb.store import open_repository

from .catalogue import Catalogue
from .request_warnings import routed_warnings
from .server_limits import Refusal, ServerLimits, TooLarge

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Workers:
    """Starts a process for each job that finds none idle, and keeps one for each search."""

    def __init__(self, location: FilePath, catalogue: Catalogue, limits: ServerLimits) -> None:
        self._database = Path.cwd(), os.fspath(location)
        self._catalogue, self._limits = catalogue, limits
        self._idle: list[ChildProcess] = []
        self._busy: set[ChildProcess] = set()
        self._lock = threading.Lock()

    def run(
        self,
        job: Callable[Concatenate[Catalogue, Arguments], Result],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Result:
        """Call a module's function with the catalogue and these arguments, or raise a `Refusal`.

        Where no process can be started, as in a program that embeds Python, this thread calls it.
        """
        if (child := self._taken()) is None:
            return job(self._catalogue, *arguments, **keywords)
        result: Result
        try:
            request = pickle.dumps((self._database, job, arguments, keywords))
            result, error = pickle.loads(child.ask(request, self._limits.seconds))
        except TimeoutError:
            raise TooLarge(f"it takes more than this server's {self._limits.seconds:g} s") from None
        except ChildEndedError as ending:
            raise Refusal(
                503, f"its process ended ({ending}), most likely for lack of memory"
            ) from None
        finally:
            self._give_back(child)
        if isinstance(error, MemoryError):
            raise TooLarge("it needs more memory than this server has")
        if error:
            raise error
        return result

    def close(self) -> None:
        """End all the processes, even those at work."""
        with self._lock:
            for child in self._busy:
                child.kill()
            while self._idle:
                self._idle.pop().end()

    def _taken(self) -> ChildProcess | None:
        with self._lock:
            child = self._idle.pop() if self._idle else None
        if child and not child.running:
            child.end()
            return self._taken()
        try:
            child = child or ChildProcess(__name__, answer.__name__)
        except OSError:
            return None
        with self._lock:
            self._busy.add(child)
        return child

    def _give_back(self, child: ChildProcess) -> None:
        with self._lock:
            self._busy.discard(child)
            if child.running and len(self._idle) < self._limits.searches:
                self._idle.append(child)
                return
        child.end()


def answer(request: bytes) -> bytes:
    """Do one job in a worker, and return its result or its error."""
    try:
        database, job, arguments, keywords = pickle.loads(request)
        with routed_warnings():
            return pickle.dumps((job(_catalogue(*database), *arguments, **keywords), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))


@cache
def _catalogue(folder: Path, location: str) -> Catalogue:
    os.chdir(folder)
    return Catalogue(open_repository(location))
