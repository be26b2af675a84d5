"""The part of a job that runs on a Dask worker. `dask_cluster.py` is the part that sends it.

A job's shared data reach each worker as pickled bytes in a plugin, and are unpacked by the worker's
first batch. So a worker that lacks this blocksdb fails a batch, and does not itself fail.
"""

import asyncio
import pickle
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from blocksdb.core.errors import BlocksError
from blocksdb.core.version import VERSION

_SECONDS_BETWEEN_CHECKS = 2
_UNPACKING = threading.Lock()


def work_of(job: str) -> Callable[[bytes], object]:
    """Return the function that runs one pickled batch of a job on this worker."""
    from distributed import get_worker

    worker = get_worker()
    plugin: Any = worker.plugins[job]
    if plugin.version != VERSION:
        raise BlocksError(
            f"the worker at {worker.address} has blocksdb {VERSION}; "
            f"install {plugin.version} there too"
        )
    with _UNPACKING:
        if not hasattr(plugin, "work"):
            worker.loop.add_callback(_remove_when_orphaned, worker, job)
            plugin.work = pickle.loads(plugin.prepare)()
            del plugin.prepare
    return lambda batch: plugin.work(pickle.loads(batch))


def presence_key(job: str) -> str:
    """Name the task that a job's client holds, and that the scheduler forgets when it goes."""
    return f"client-of-{job}"


async def _remove_when_orphaned(worker: Any, job: str) -> None:
    """Take a job's plugin off the cluster if its client is killed or cut off."""
    key = presence_key(job)
    while job in worker.plugins:
        with suppress(OSError, ValueError):  # The scheduler is gone, or another worker was first.
            if (await worker.scheduler.get_task_status(keys=[key]))[key] is None:
                await worker.scheduler.unregister_worker_plugin(name=job)
        await asyncio.sleep(_SECONDS_BETWEEN_CHECKS)
