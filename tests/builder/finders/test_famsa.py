import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from blocksdb import InputError
from blocksdb.builder.finders.famsa import align
from blocksdb.parallel.threads import on_threads

from ...invented import Inventor
from ...processes import aligners, busy_aligner, eventually, status

INVENT = Inventor(0)
SMALL = [INVENT.relative(parent) for parent in [INVENT.protein(90)] * 6]
SLOW = [INVENT.protein(4000) for _ in range(150)]


@pytest.fixture(autouse=True)
def _no_idle_processes():
    for pid in aligners(os.getpid()):
        os.kill(pid, signal.SIGKILL)
        with suppress(ChildProcessError):  # It may belong to a server that other tests share.
            os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    eventually(lambda: not aligners(os.getpid()))


def test_one_process_serves_many_families_as_famsa_would_in_this_one(monkeypatch):
    rows = [align(SMALL[:count]) for count in range(2, 7)]
    assert [row.replace("-", "") for row in rows[-1]] == SMALL
    (pid,) = aligners(os.getpid())
    os.kill(pid, signal.SIGKILL)
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    monkeypatch.setattr(sys, "executable", "/bin/false")
    assert [align(SMALL[:count]) for count in range(2, 7)] == rows
    assert not aligners(os.getpid())


def test_a_family_whose_aligner_is_killed_fails_alone():
    with ThreadPoolExecutor(1) as pool:
        doomed = pool.submit(align, SLOW)
        os.kill(busy_aligner(os.getpid()), signal.SIGKILL)
        with pytest.raises(InputError, match=r"150 sequences \(Killed\).*memory"):
            doomed.result()
    assert len(align(SMALL)) == 6


def test_an_alignment_that_nobody_awaits_is_stopped():
    results = on_threads(align, [SMALL, SLOW], 2)
    next(results)
    pid = busy_aligner(os.getpid())
    results.close()
    eventually(lambda: not status(pid))


def test_a_family_that_memory_cannot_hold_fails_by_name(tmp_path):
    """The script has no main guard, which `multiprocessing` would need."""
    script = tmp_path / "script.py"
    script.write_text(
        "import blocksdb\n"
        "with blocksdb.open('x.db', create=True) as db:\n"
        "    for one in db.build(['a.fa', 'huge.fa', 'z.fa'], threads=1):\n"
        "        print(one.family, one.status, 'memory' in one.note)\n"
    )
    huge = [(text := INVENT.protein(39_000)), INVENT.relative(text)]
    for name, members in {"a": SMALL, "huge": huge, "z": SMALL[1:]}.items():
        text = "".join(f">{name}{number}\n{one}\n" for number, one in enumerate(members))
        (tmp_path / f"{name}.fa").write_text(text)
    said = subprocess.check_output(
        [sys.executable, script],
        cwd=tmp_path,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30,) * 2),
    )
    assert said.splitlines() == ["a built False", "huge failed True", "z built False"]
