"""Running batches of a search or a build on a Dask cluster that the user has started.

Dask is an optional extra and slow to import, so import this module only when a scheduler is named.
"""

import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from blocksdb.core.errors import BlocksError, missing_extra, option, warn
from blocksdb.core.version import VERSION

from .threads import Item, Result, in_order

try:
    from distributed import Client, KilledWorker, WorkerPlugin, get_worker
except ImportError:
    raise missing_extra(option("scheduler"), "cluster") from None

CONNECT_SECONDS = 5
_BATCHES_A_THREAD = 3
_RECOUNT_SECONDS = 2


class _Job(WorkerPlugin):
    """A job holds what its tasks share. Dask sends it once to each worker, even to a late one."""

    def __init__(self, prepare: Callable[[], Callable[[Any], Any]]) -> None:
        self.prepare = prepare
        self.version = VERSION

    def setup(self, worker: Any) -> None:
        if self.version != VERSION:
            raise BlocksError(f"a worker has blocksdb {VERSION}; install {self.version} there too")
        self.work = self.prepare()


def _run(job: str, item: "_Opaque") -> Any:
    plugin = get_worker().plugins[job]
    assert isinstance(plugin, _Job)
    return plugin.work(item.content)


class _Opaque:
    """This wrapper keeps Dask from searching a batch's thousands of tuples for tasks and keys."""

    def __init__(self, content: object) -> None:
        self.content = content


def on_cluster(
    prepare: Callable[[], Callable[[Item], Result]], items: Iterable[Item], address: str
) -> Iterator[Result]:
    """Yield a result for each item, in order, from the workers of the scheduler at `address`.

    `prepare` runs once on each worker and returns the function that does the work. A lost worker's
    batches are run again by another, so the results do not change.
    """
    place = f"the scheduler at {address}"
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        raise BlocksError(
            f"{place} cannot be reached: {error}. Give the address that `dask scheduler` printed, "
            "such as tcp://127.0.0.1:8786"
        ) from error
    job = f"blocksdb-{uuid.uuid4().hex}"
    counted = (-float("inf"), 0)

    def room() -> int:
        nonlocal counted
        if time.monotonic() - counted[0] > _RECOUNT_SECONDS:
            counted = (time.monotonic(), sum(client.nthreads().values()))
        return _BATCHES_A_THREAD * max(counted[1], 1)

    try:
        try:
            client.register_plugin(_Job(prepare), name=job)
        except ImportError as error:
            raise BlocksError(
                f"{place} or a worker lacks blocksdb; install it there too"
            ) from error
        if not client.nthreads():
            warn(f"{place} has no workers yet; waiting for one")
        yield from in_order(lambda x: client.submit(_run, job, _Opaque(x), pure=False), items, room)
    except KilledWorker as error:
        raise BlocksError(
            f"{place}: several workers died on one batch; give them more memory"
        ) from error
    except (CancelledError, ConnectionError, TimeoutError) as error:
        raise BlocksError(f"{place} was lost; start it and run the command again") from error
    finally:
        with suppress(Exception):  # The scheduler may be gone, or never have had the plugin.
            if client.status == "running":
                client.unregister_worker_plugin(job)
        client.close(timeout=CONNECT_SECONDS)
