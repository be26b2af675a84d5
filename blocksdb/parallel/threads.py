"""Spreading work over threads, with results in the order of the input."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

from blocksdb.core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")
_Result_co = TypeVar("_Result_co", covariant=True)


class Pending(Protocol[_Result_co]):
    def done(self) -> bool: ...
    def result(self) -> _Result_co: ...
    def cancel(self) -> object: ...


def thread_count(threads: int | None) -> int:
    """By default, the cores that this process may use."""
    if threads is None:
        usable = hasattr(os, "sched_getaffinity")
        return len(os.sched_getaffinity(0)) if usable else os.cpu_count() or 1
    if threads < 1:
        raise InputError(f"the number of threads must be 1 or more, not {threads}")
    return threads


def on_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    if threads == 1:
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        yield from in_order(lambda item: pool.submit(work, item), items, lambda: 2 * threads)


def in_order(
    submit: Callable[[Item], Pending[Result]], items: Iterable[Item], room: Callable[[], int]
) -> Iterator[Result]:
    """At most `room()` items are under way, so memory does not grow with the input."""
    pending: deque[Pending[Result]] = deque()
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
