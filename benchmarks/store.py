"""Time the store on seeded random families of 25 blocks, 14 columns and 12 members.

    python benchmarks/store.py FOLDER [--families 600 6000] [--postgres]

FOLDER takes the databases while it runs. --postgres starts a server as the tests do (no fsync).
"""

import argparse
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from blocksdb.store import open_repository

TESTS = Path(__file__).parent.parent / "tests" / "store"
BATCH = 600
REPEATS = 5

random_family = runpy.run_path(str(TESTS / "random_families.py"))["random_family"]

# This runs in a new process, as a command would. Memory is the growth of the peak in /proc.
LOAD = """
import re, sys, time
from blocksdb.store import open_repository
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before, start = peak(), time.perf_counter()
models = open_repository(sys.argv[1]).models()
arrays = sum(getattr(value, "nbytes", 0) for value in vars(models).values())
print(time.perf_counter() - start, (peak() - before) / 2**10, arrays / 2**20)
"""


def family(index, seed=0):
    """Make the random family of this index."""
    return random_family(f"F{index:05}", seed, blocks=25, members=12)


def seconds(work, *arguments):
    """Time one call."""
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def load(location):
    """Return the median seconds, MiB of memory and MiB of arrays of a load in a new process."""
    command = [sys.executable, "-c", LOAD, str(location)]
    runs = [map(float, subprocess.check_output(command).split()) for _ in range(REPEATS)]
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def measure(location, size, folder):
    """Yield the name and the figure of each measurement on a database of `size` families."""
    with open_repository(location, create=True) as repository:
        batches = (range(start, min(size, start + BATCH)) for start in range(0, size, BATCH))
        saves = (seconds(repository.save, [*map(family, batch)], {}) for batch in batches)
        yield "save all, s", sum(saves)
        yield from zip(("models, s", "models, MiB", "arrays, MiB"), load(location), strict=True)
        replacements = (seconds(repository.save, [family(i, 1)], {}) for i in range(4 * REPEATS))
        yield "replace one family, s", statistics.median(replacements)
        yield "create a release, s", seconds(repository.create_release, "v1")
        yield "verify, s", seconds(repository.verify)
        yield "export, s", seconds(repository.export_release, "v1", folder / "v1")
        yield "models from the export, s", load(folder / "v1")[0]


def main():
    """Print the measurements for each size of database."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--families", type=int, nargs="+", default=[600, 6000])
    parser.add_argument("--postgres", action="store_true")
    options = parser.parse_args()

    def report(location, size, folder):
        for what, figure in measure(location, size, Path(folder)):
            print(f"{size}\t{what}\t{figure:.3f}", flush=True)

    for size in options.families:
        with tempfile.TemporaryDirectory(dir=options.folder) as folder:
            if options.postgres:
                running_server = runpy.run_path(str(TESTS / "postgres_server.py"))["running_server"]
                with running_server() as server, server.database() as url:
                    report(url, size, folder)
            else:
                report(Path(folder) / "families.db", size, folder)


if __name__ == "__main__":
    main()
