"""The time of a build beside FAMSA and hmmbuild, and what a second thread gains.

    python benchmarks/building.py DATA [--sets NAME...]

Each set is built by the command on one thread and on two, and from Python on two. Processor time
includes that of child processes. All three builds must give the same content.
"""

import argparse
import os
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measuring import FamilySet, print_header, print_row
from peers import Hmmer

import blocksdb


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Return the seconds of the clock and of the processors."""
    before = os.times()
    work()
    after = os.times()
    return after.elapsed - before.elapsed, sum(after[:4]) - sum(before[:4])


def from_python(families: FamilySet, db: Path) -> None:
    with blocksdb.open(db, create=True) as database:
        database.build(families.folder / "train.fa", families.folder / "train.tsv", threads=2)


def compare(families: FamilySet, folder: Path) -> None:
    name = f"{families.folder.name}, {len(families.training)} families"
    print_header(name, "seconds", "processor seconds", "speed over the peer", "over one thread")
    peer = timed(partial(Hmmer(folder).build, families))
    print_row("FAMSA and hmmbuild", *peer, "", "")
    builds = {
        "one thread": partial(families.build, folder / "one.db"),
        "two threads": partial(families.build, folder / "two.db", "--threads", "2"),
        "two threads, from Python": partial(from_python, families, folder / "python.db"),
    }
    seconds = []
    for title, build in builds.items():
        clock, processor = timed(build)
        seconds.append(clock)
        print_row(title, clock, processor, peer[0] / clock, seconds[0] / clock)
    if len({blocksdb.open(db).info().content_hash for db in folder.glob("*.db")}) > 1:
        raise SystemExit("the builds differ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", nargs="+", default=["pfam-remote", "scop"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", blocksdb.BlocksWarning)
    for name in arguments.sets:
        with tempfile.TemporaryDirectory() as scratch:
            compare(FamilySet(arguments.data / name), Path(scratch))


if __name__ == "__main__":
    main()
