"""Where work runs: on this machine's threads, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator

from blocksdb.parallel.threads import Item, Result, on_threads


def spread_work(
    prepare: Callable[[], Callable[[Item], Result]],
    items: Iterable[Item],
    threads: int,
    scheduler: str | None,
) -> Iterator[Result]:
    """Results in order. `prepare` runs once in each process, and gives what does the work."""
    if scheduler is None:
        return on_threads(prepare(), items, threads)
    from blocksdb.parallel.dask_cluster import on_cluster

    return on_cluster(prepare, items, scheduler)
