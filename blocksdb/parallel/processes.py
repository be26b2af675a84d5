"""Running batches in processes of this machine, for work in which Python holds the GIL.

Each thread of `on_threads` hands its batches to a child process of its own. What passes between
them is pickled, and never leaves their private pipes.
"""

import pickle
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from blocksdb.core.errors import BlocksError, option

from .child_process import ChildEndedError, ChildProcess
from .threads import Item, Result, on_threads


def on_processes(
    prepare: Callable[[], Callable[[Item], Result]], items: Iterable[Item], processes: int
) -> Iterator[Result]:
    """Yield each item's result in order, from the function that `prepare` makes in each process.

    Where no process can be started, threads do the work.
    """
    job, own, in_this_process = pickle.dumps(prepare), threading.local(), cache(prepare)
    idle: set[ChildProcess] = set()
    finished = threading.Event()

    def run(item: Item) -> Result:
        if not hasattr(own, "child"):
            own.child = _started()
        if own.child is None:
            return in_this_process()(item)
        idle.discard(own.child)
        try:
            result: Result = _result_of(own.child, pickle.dumps((job, item)))
            return result
        finally:
            idle.add(own.child)
            if finished.is_set():
                own.child.end()

    try:
        yield from on_threads(run, items, processes)
    finally:
        finished.set()  # A process that is at work is ended by its own thread.
        children = list(idle)
        for child in children:
            child.dismiss()
        for child in children:
            child.end(patience=1)


def _started() -> ChildProcess | None:
    try:
        return ChildProcess(__name__, answer.__name__)
    except OSError:
        return None


def _result_of(child: ChildProcess, request: bytes) -> Any:
    try:
        result, error = pickle.loads(child.ask(request))
    except ChildEndedError as ending:
        raise BlocksError(
            f"a worker process ended ({ending}), most likely for lack of memory; "
            f"run it again with fewer {option('threads')}"
        ) from None
    if error:
        raise error
    return result


def answer(request: bytes) -> bytes:
    """Do one item of a job in a child process, and return its result or its error."""
    try:
        job, item = pickle.loads(request)
        return pickle.dumps((_work_of(job)(item), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        return pickle.dumps((None, error))


@cache
def _work_of(job: bytes) -> Any:
    return pickle.loads(job)()
