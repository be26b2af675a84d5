"""Helpers for tests that watch other processes, through Linux's /proc."""

import time
from contextlib import suppress
from pathlib import Path

PATIENCE = 60
"""A wait of so many seconds is a hang. The work that tests interrupt would take far longer."""


def eventually(condition):
    """Wait until a function's result is true, and return it."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.02)
    return found


def status(pid):
    """Return the fields of a running process's `stat` from its state on, or else None."""
    with suppress(OSError):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return fields if fields[0] != "Z" else None
    return None


def children(parent):
    pids = [int(path.name) for path in Path("/proc").glob("[0-9]*")]
    return [pid for pid in pids if (fields := status(pid)) and int(fields[1]) == parent]


def has_worked(pid, seconds):
    """Tell whether a process has had so much processor time."""
    fields = status(pid)
    return fields and int(fields[11]) + int(fields[12]) >= 100 * seconds


def aligners(parent):
    """List the processes in which a parent, or a worker of it, runs FAMSA."""
    found = []
    for pid in children(parent):
        found += aligners(pid)
        with suppress(OSError):
            found += [pid] * (b"famsa_process" in Path(f"/proc/{pid}/cmdline").read_bytes())
    return found


def busy_aligner(parent):
    return eventually(lambda: [pid for pid in aligners(parent) if has_worked(pid, 0.3)])[0]
