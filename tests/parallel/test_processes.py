import operator
import os
import signal
import subprocess
import sys
import time
from functools import partial

import pytest

import blocksdb
from blocksdb import BlocksError, InputError
from blocksdb.api.training import build_batches
from blocksdb.parallel.processes import on_processes
from blocksdb.parallel.threads import thread_count

from ..invented import Inventor
from ..processes import children, eventually, status

CALLING = partial(partial, operator.call)
"""With this preparation, each item is a function to call."""


def test_results_come_in_order_from_processes_that_then_end():
    items = [partial(time.sleep, 0.3), os.getpid, *(partial(abs, -n) for n in range(9)), os.getpid]
    _, first, *numbers, last = on_processes(CALLING, items, 2)
    assert numbers == list(range(9))
    assert os.getpid() not in (first, last)
    assert not status(first)
    assert not status(last)


def test_threads_stand_in_where_no_process_starts(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/bin/false")
    assert set(on_processes(CALLING, [os.getpid] * 3, 2)) == {os.getpid()}


def test_an_error_keeps_its_type_and_message():
    with pytest.raises(InputError, match="1 or more, not 0"):
        list(on_processes(CALLING, [partial(thread_count, 0)], 2))


def test_a_killed_worker_is_reported():
    with pytest.raises(BlocksError, match=r"worker process ended \(Killed\).*memory"):
        list(on_processes(CALLING, [partial(signal.raise_signal, signal.SIGKILL)], 2))


def test_work_that_nobody_awaits_is_stopped():
    before = set(children(os.getpid()))
    results = on_processes(CALLING, [os.getpid, *[partial(time.sleep, 600)] * 3], 2)
    next(results)
    results.close()
    eventually(lambda: set(children(os.getpid())) <= before)


def test_workers_end_with_a_killed_parent_whose_script_has_no_main_guard():
    script = (
        "import functools, operator, os, time\n"
        "from blocksdb.parallel.processes import on_processes\n"
        "items = [os.getpid, *[functools.partial(time.sleep, 600)] * 2]\n"
        "for pid in on_processes(functools.partial(functools.partial, operator.call), items, 2):\n"
        "    print(pid, flush=True)\n"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline())
        parent.kill()
    eventually(lambda: not status(worker))


def test_a_build_in_processes_gives_the_bytes_of_one_thread(tmp_path, monkeypatch):
    monkeypatch.setattr(build_batches, "_RESIDUES_A_PROCESS", 1)
    invent = Inventor(0)
    families = {
        f"f{number}": [(f"m{i}", invent.relative(ancestor)) for i in range(5)]
        for number in range(5)
        for ancestor in [invent.protein(90)]
    } | {"hopeless": [("short", "WW")]}
    outcomes = []
    for threads in (1, 2):
        with blocksdb.open(tmp_path / f"{threads}.db", create=True) as db:
            outcomes.append((db.build(families, threads=threads), db.info().content_hash))
    assert outcomes[0] == outcomes[1]
