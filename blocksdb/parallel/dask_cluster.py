"""Running batches of a search or a build on a Dask cluster that the user has started.

Dask is an optional extra and slow to import, so import this module only when a scheduler is named.
Dask is given only bytes and the standard library's functions, because a worker that cannot unpickle
a message dies or hangs. `dask_job.py` unpacks them on the workers.
"""

import logging
import operator
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from functools import reduce
from pkgutil import resolve_name
from typing import Any, cast

from blocksdb.core.errors import BlocksError, missing_extra, option, warn
from blocksdb.core.version import VERSION

from . import dask_job
from .threads import Item, Result, in_order

try:
    from distributed import Client, KilledWorker, WorkerPlugin
except ImportError:
    raise missing_extra(option("scheduler"), "cluster") from None

CONNECT_SECONDS = 5
_BATCHES_A_THREAD = 3
_RECOUNT_SECONDS = 2


def on_cluster(
    prepare: Callable[[], Callable[[Item], Result]], items: Iterable[Item], address: str
) -> Iterator[Result]:
    """Yield a result for each item, in order, from the workers of the scheduler at `address`.

    `prepare` runs once on each worker and returns the function that does the work. A lost worker's
    batches are run again by another, so the results do not change.
    """
    with _unlogged(), closing(_Job(address)) as job:
        job.share(prepare)
        yield from in_order(lambda item: _RemoteBatch(job, job.submit(item)), items, job.room)


@contextmanager
def _unlogged() -> Iterator[None]:
    """Keep Dask's client from logging, with tracebacks, the failures that we raise as errors."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    loggers = [logging.getLogger(f"distributed.{name}") for name in ("client", "batched")]
    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)


class _Job:
    """One run on a cluster, whose methods turn the cluster's failures into `BlocksError`."""

    def __init__(self, address: str) -> None:
        self._place = f"the scheduler at {address}"
        self._name = f"blocksdb-{uuid.uuid4().hex}"
        self._counted, self._threads = -float("inf"), -1
        self._plugin: Any = WorkerPlugin()
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, KeyError) as error:
            raise BlocksError(
                f"{self._place} cannot be reached: {error}. "
                "Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786"
            ) from error

    def share(self, prepare: Callable[[], object]) -> None:
        """Have Dask send what the batches share once to each worker, even to one that is late."""
        self._plugin.version, self._plugin.prepare = VERSION, pickle.dumps(prepare)
        with self._connected():
            self._presence = self._client.submit(int, key=dask_job.presence_key(self._name))
            # The scheduler is to know of it before any worker asks.
            key, scheduler = self._presence.key, cast(Any, self._client.scheduler)
            while self._client.sync(scheduler.get_task_status, keys=[key])[key] is None:
                time.sleep(0.01)
        self.room()

    def submit(self, item: object) -> Any:
        # On the worker, this comes to `work_of(name)(batch)`.
        steps = [f"{dask_job.__name__}:work_of", self._name, pickle.dumps(item)]
        key = f"batch-{uuid.uuid4().hex}"
        with self._connected():
            return self._client.submit(reduce, operator.call, steps, resolve_name, key=key)

    def room(self) -> int:
        """Tell how many batches may be under way, and warn when there is no worker to run them."""
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            with self._connected():
                threads = sum(self._client.nthreads().values())
                self._follow_workers(threads)
            if self._threads and not threads:
                warn(f"{self._place} has no workers yet; waiting for one")
            self._counted, self._threads = time.monotonic(), threads
        return _BATCHES_A_THREAD * max(self._threads, 1)

    def _follow_workers(self, threads: int) -> None:
        """Keep the plugin on the cluster only while a worker is there to clear it away."""
        if threads and self._threads <= 0:
            self._check_workers()
            self._client.run(dask_job.watch, self._name, on_error="ignore")
            self._client.register_plugin(self._plugin, name=self._name)
        elif self._threads > 0 and not threads:
            self._client.unregister_worker_plugin(self._name)

    def result(self, future: Any) -> Any:
        done = threading.Event()
        with self._connected():
            future.add_done_callback(lambda _: done.set())
            while not done.wait(_RECOUNT_SECONDS):
                self.room()
            if future.status != "error":
                return future.result()
            error = future.exception()
            if isinstance(error, ImportError):
                self._check_workers()
        match error:
            case ImportError():
                cause = f"a worker cannot run blocksdb ({error}); install {VERSION} there too"
            case KilledWorker():
                cause = "several workers died on one batch; give them more memory"
            case MemoryError():
                cause = "a worker ran out of memory; give the workers more"
            case _:
                raise error
        raise BlocksError(f"{self._place}: {cause}") from error

    def close(self) -> None:
        with suppress(Exception):  # The scheduler may be gone, or never have had the plugin.
            if self._client.status == "running":
                self._client.unregister_worker_plugin(self._name)
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _check_workers(self) -> None:
        """Name a worker that lacks this version of blocksdb. One that does not answer is let be."""
        found = self._client.run(resolve_name, f"{dask_job.__name__}:VERSION", on_error="return")
        for worker, version in sorted(found.items()):
            if isinstance(version, ImportError):
                fault = f"lacks blocksdb or has another version ({version})"
            elif isinstance(version, str) and version != VERSION:
                fault = f"has blocksdb {version}"
            else:
                continue
            raise BlocksError(f"the worker at {worker} {fault}; install {VERSION} there too")

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except BlocksError:
            raise
        except Exception as error:
            # A client that has lost its scheduler fails in many ways, even with AttributeError.
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise BlocksError(
                f"the connection to {self._place} was lost; "
                "see that it is running, and run the command again"
            ) from error


class _RemoteBatch:
    """A batch that is under way, as `in_order` follows it."""

    def __init__(self, job: _Job, future: Any) -> None:
        self._job, self._future = job, future

    def done(self) -> bool:
        return bool(self._future.done())

    def result(self) -> Any:
        return self._job.result(self._future)

    def cancel(self) -> None:
        """Leave it to the scheduler, which drops a client's batches when the client closes."""
