"""Cutting work into batches, and running them on this machine's threads.

The kernels release the GIL, so threads are enough. Results come in the order of the input.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

from blocksdb.core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")
_Result_co = TypeVar("_Result_co", covariant=True)

Progress = Callable[[int, float | None], object]
"""Such a function is told now and then how many items are done, and their share if it is known."""

_this_thread = threading.local()


class _Future(Protocol[_Result_co]):
    """The part of a future that threads and Dask have in common."""

    def done(self) -> bool: ...
    def result(self) -> _Result_co: ...
    def cancel(self) -> object: ...


def thread_count(threads: int | None) -> int:
    """Check a number of threads. None stands for all the cores that this process may use."""
    if threads is None:
        usable = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if usable else os.cpu_count() or 1
    if threads < 1:
        raise InputError(f"the number of threads must be 1 or more, not {threads}")
    return threads


def in_batches(
    items: Iterable[Item], most: int, size_of: Callable[[Item], int], full: int
) -> Iterator[list[Item]]:
    """Cut a stream into lists, each ending at `most` items or when their sizes reach `full`."""
    batch: list[Item] = []
    size = 0
    for item in items:
        batch.append(item)
        size += size_of(item)
        if size >= full or len(batch) >= most:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def on_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Yield the result of `work` for each item, in order, using so many threads.

    If the caller stops early, as on Ctrl+C, the items that are under way are not waited for.
    """
    if threads == 1:
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    abandoned = threading.Event()
    pool = ThreadPoolExecutor(
        threads, initializer=lambda: setattr(_this_thread, "abandoned", abandoned)
    )
    try:
        yield from in_order(lambda item: pool.submit(work, item), items, lambda: 2 * threads)
        pool.shutdown()
    finally:
        abandoned.set()
        pool.shutdown(wait=False)


def stop_if_abandoned() -> None:
    """Raise `CancelledError` in a thread of `on_threads` whose result nobody awaits any more."""
    if hasattr(_this_thread, "abandoned") and _this_thread.abandoned.is_set():
        from concurrent.futures import CancelledError

        raise CancelledError


def in_order(
    submit: Callable[[Item], _Future[Result]], items: Iterable[Item], room: Callable[[], int]
) -> Iterator[Result]:
    """Submit items and yield their results in order, with at most `room()` under way at once."""
    pending: deque[_Future[Result]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            while pending and (len(pending) >= room() or pending[0].done()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for unwanted in pending:
            unwanted.cancel()
