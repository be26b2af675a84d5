"""The part of a job that runs on a Dask worker. `dask_cluster.py` is the part that sends it.

A job's shared data reach each worker as pickled bytes in a plugin, and are unpacked by the worker's
first batch. So a worker that lacks this blocksdb fails a batch, and does not itself fail.
"""

import asyncio
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from blocksdb.core.errors import BlocksError
from blocksdb.core.version import VERSION

_SECONDS_BETWEEN_CHECKS = 2
_SECONDS_FOR_THE_PLUGIN = 60
_UNPACKING = threading.Lock()


def work_of(job: str) -> Callable[[bytes], object]:
    """Return the function that runs one pickled batch of a job on this worker."""
    from distributed import get_worker

    worker = get_worker()
    # A worker that joins an empty cluster may get a batch before the client has noticed it.
    deadline = time.monotonic() + _SECONDS_FOR_THE_PLUGIN
    while job not in worker.plugins and time.monotonic() < deadline:
        time.sleep(0.05)
    plugin: Any = worker.plugins[job]
    if plugin.version != VERSION:
        raise BlocksError(
            f"the worker at {worker.address} has blocksdb {VERSION}; "
            f"install {plugin.version} there too"
        )
    with _UNPACKING:
        if not hasattr(plugin, "work"):
            watch(job, worker)
            plugin.work = pickle.loads(plugin.prepare)()
            del plugin.prepare
    return lambda batch: plugin.work(pickle.loads(batch))


def watch(job: str, dask_worker: Any) -> None:
    """Have a worker take a job's plugin off the cluster if its client is killed or cut off."""
    dask_worker.loop.add_callback(_remove_when_orphaned, dask_worker, job)


def presence_key(job: str) -> str:
    """Name the task that a job's client holds, and that the scheduler forgets when it goes."""
    return f"client-of-{job}"


async def _remove_when_orphaned(worker: Any, job: str) -> None:
    key = presence_key(job)
    with suppress(OSError, ValueError):  # The scheduler is gone, or the plugin already is.
        while (await worker.scheduler.get_task_status(keys=[key]))[key] is not None:
            await asyncio.sleep(_SECONDS_BETWEEN_CHECKS)
        await worker.scheduler.unregister_worker_plugin(name=job)
