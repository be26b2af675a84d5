import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import httpx
import pytest

from ..invented import Inventor
from ..processes import PATIENCE, busy_aligner, eventually, has_worked, status

PROMPTLY = PATIENCE / 6
"""This allows for a busy machine. `benchmarks/interrupts.py` has the real times."""


@contextmanager
def started(*arguments, ignoring=None, **options):
    def as_from_a_terminal():
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN if number == ignoring else signal.SIG_DFL)

    options |= {"stderr": subprocess.PIPE, "preexec_fn": as_from_a_terminal, "process_group": 0}
    with subprocess.Popen(arguments, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_ends(process, number):
    os.killpg(process.pid, number)
    assert (process.wait(PROMPTLY), process.stderr.read()) == (128 + number, b"")


def write_fasta(path, count, length):
    invent = Inventor(path.name)
    path.write_text("".join(f">{path.stem}{n}\n{invent.protein(length)}\n" for n in range(count)))


@pytest.mark.parametrize(
    ("number", "threads"),
    [(signal.SIGINT, "1"), (signal.SIGTERM, "2"), (signal.SIGHUP, "1"), (signal.SIGKILL, "1")],
)
def test_a_build_ends_in_mid_alignment(command, families_db, tmp_path, number, threads):
    write_fasta(tmp_path / "slow.fa", 300, 4000)
    db = shutil.copy(families_db, tmp_path / "blocks.db")
    arguments = ("build", "slow.fa", "--db", db, "--threads", threads, "-o", "summary.tsv", "-q")
    (tmp_path / "slow.tsv").write_text("".join(f"slow{n}\tslow\n" for n in range(300)))
    with started(command, *arguments, "--labels", "slow.tsv", cwd=tmp_path) as build:
        aligner = busy_aligner(build.pid)
        if number == signal.SIGKILL:
            build.kill()
        else:
            assert_ends(build, number)
            left = sorted(path.name for path in tmp_path.iterdir())
            assert left == ["blocks.db", "slow.fa", "slow.tsv"]
        eventually(lambda: not status(aligner))
    assert db.read_bytes() == families_db.read_bytes()


@pytest.mark.parametrize("threads", ["1", "2"])
def test_a_command_ends_in_mid_kernel_and_leaves_no_draft(command, tmp_path, threads):
    (tmp_path / "a.fa").write_text(f">a\n{Inventor(0).bases(99_000)}\n")
    arguments = ("align", "a.fa", "a.fa", "--exact", "--threads", threads, "-o", "out.tsv", "-q")
    with started(command, *arguments, cwd=tmp_path) as align:
        eventually(lambda: has_worked(align.pid, 1.5) or align.poll())
        assert_ends(align, signal.SIGTERM)
    assert [path.name for path in tmp_path.iterdir()] == ["a.fa"]


@pytest.mark.parametrize("held", ["BEGIN IMMEDIATE", "BEGIN EXCLUSIVE", "BEGIN"])
def test_a_program_can_be_interrupted_while_it_waits_for_a_lock(families_db, tmp_path, held):
    """It waits in turn to write, to read and to commit."""
    program = (
        "import blocksdb, signal, sys\n"
        "signal.signal(signal.SIGALRM, lambda *_: sys.exit(7))\n"
        "blocksdb.open(sys.argv[1]).describe('TIM', 'first')\n"
        "print(flush=True), input(), signal.setitimer(signal.ITIMER_REAL, 0.5)\n"
        "blocksdb.open(sys.argv[1]).describe('TIM', 'second')\n"
    )
    db = shutil.copy(families_db, tmp_path / "blocks.db")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        started(sys.executable, "-c", program, db, **pipes) as waiter,
        closing(sqlite3.connect(db, isolation_level=None)) as other,
    ):
        waiter.stdout.readline()
        before = db.read_bytes()
        other.execute(held).execute("SELECT * FROM families").fetchall()
        _, said = waiter.communicate(b"\n", PROMPTLY)
    assert (waiter.returncode, said) == (7, b"")
    assert (list(tmp_path.iterdir()), db.read_bytes()) == ([db], before)


def test_a_server_ends_quietly_with_its_terminal(command, families_db):
    with started(command, "serve", "--db", families_db, "--port", "0") as server:
        address = server.stderr.readline().split()[3].decode()
        assert httpx.head(address, trust_env=False, timeout=PATIENCE).status_code == 200
        server.send_signal(signal.SIGHUP)
        assert (server.wait(PROMPTLY), server.stderr.read()) == (-signal.SIGHUP, b"")


def test_under_nohup_a_command_outlives_its_terminal(command, families_db, tmp_path):
    arguments = (command, "classify", "-", "--db", families_db, "-o", tmp_path / "calls.tsv")
    with started(*arguments, stdin=subprocess.PIPE, ignoring=signal.SIGHUP) as classify:
        eventually(lambda: list(tmp_path.iterdir()))
        classify.send_signal(signal.SIGHUP)
        classify.stderr.close()  # The warning of an empty input has nowhere to go.
        classify.stdin.close()
        assert classify.wait() == 0
    assert (tmp_path / "calls.tsv").read_text().startswith("query\t")


def test_closed_standard_streams(run, families_db, tmp_path):
    families, path = ("families", "--db", families_db), tmp_path / "families.tsv"
    run(*families, fails="standard output: cannot be written", preexec_fn=lambda: os.close(1))
    run(*families, "-o", "/dev/fd/1", fails="cannot be written", preexec_fn=lambda: os.close(1))
    run(*families, "-o", path, preexec_fn=lambda: os.closerange(0, 3))
    assert "TIM" in path.read_text()
    warned = run("classify", "-", "--db", families_db, input="", preexec_fn=lambda: os.close(2))
    assert "warning" not in warned.stdout
