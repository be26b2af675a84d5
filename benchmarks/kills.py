"""Kill the real commands at random moments, and check the database after each kill.

    python benchmarks/kills.py DATA [--kills 15] [--postgres]

DATA holds train.fa and train.tsv; fixtures/ will do. Each of build, release create, release restore
and upgrade is killed --kills times. After each kill, `release verify` must pass, every family
must be one from before or after the command, and running it again must reach the same state as an
undisturbed run. On SQLite every second kill waits for a write to begin, since writes are a small
part of the time. The upgrade is from schema 0001. --postgres starts a server as the tests do.
"""

import argparse
import random
import runpy
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import blocksdb
from blocksdb.formats.families.training import read_training_sets
from blocksdb.store import open_repository

TESTS = Path(__file__).parent.parent / "tests" / "store"
FIRST_SCHEMA = TESTS.parent.parent / "fixtures" / "stored" / "schema-0001.db"
FAMILIES = 8
WRITE_SECONDS = 0.01

behind = runpy.run_path(str(TESTS / "behind_the_scenes.py"))

# The clock covers neither the slow imports nor Python's exit, or most kills would land in those.
COMMAND = """
import os, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import blocksdb.api.database, blocksdb.cli.app, blocksdb.cli.release
import blocksdb.store.transactions, sqlalchemy.dialects.sqlite
if sys.argv[1] == "upgrade":
    import blocksdb.store.migrate, sqlalchemy.dialects.postgresql
if sys.argv[-1].startswith("postgres"):
    import blocksdb.store.backends.postgres, sqlalchemy.dialects.postgresql
os.write(1, b".")
try:
    blocksdb.cli.main()
except SystemExit as stop:
    os._exit(stop.code or 0)
"""


def run(arguments, location, kill_after=None, journal=None):
    """Run a command, and return its exit status, its message and the seconds that it took."""
    command = [sys.executable, "-c", COMMAND, *map(str, arguments), "--db", location]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(1)
        start = time.perf_counter()
        while journal and not journal.exists() and process.poll() is None:
            time.sleep(0.0001)
        if kill_after is not None:
            time.sleep(kill_after)
            process.kill()
        _, message = process.communicate()
    return process.returncode, message.decode(), time.perf_counter() - start


def state(location):
    """Return the working families' versions, the releases' hashes and the schema's revision."""
    with blocksdb.open(location) as db:
        releases = [one[:2] for one in db.releases.list()]
        return {one.version for one in db.families()}, releases, db.info().schema_version


def trial(arguments, prepare, location, kills, chance):
    """Kill one command `kills` times, and count the outcomes and the journals left behind."""
    prepare()
    before = state(location)
    status, message, seconds = run(arguments, location)
    assert status == 0, message
    after = state(location)
    outcomes, in_mid_write, journal = Counter(), 0, Path(f"{location}-journal")
    while outcomes.total() < kills:
        prepare()
        aimed = outcomes.total() % 2 and not behind["is_postgres"](location)
        delay = chance.uniform(0, WRITE_SECONDS if aimed else seconds)
        if run(arguments, location, delay, journal if aimed else None)[0] == 0:
            continue
        in_mid_write += journal.exists()
        left = state(location)
        outcome = "as before" if left == before else "complete" if left == after else "part done"
        sound = outcome != "part done" or (
            arguments[0] == "build"
            and left[0] <= before[0] | after[0]
            and len(left[0]) >= len(before[0])
            and left[1:] == after[1:]
        )
        sound &= run(["release", "verify"], location)[0] == 0
        if left != after:
            sound &= run(arguments, location)[0] == 0 and state(location) == after
        outcomes[outcome if sound else "FAULT"] += 1
    return outcomes, in_mid_write


def measure(data, location, folder, kills):
    """Print a row of outcomes for each command, and return the number of faults."""
    training = read_training_sets([data / "train.fa"], data / "train.tsv")[:FAMILIES]
    (folder / "families").mkdir()
    for number, one in enumerate(training):
        text = "".join(f">{record.name}\n{record.residues}\n" for record in one.records)
        (folder / "families" / f"F{number}.fa").write_text(text)
    seed = folder / "seed.db"
    with blocksdb.open(seed, create=True) as db:
        db.build({f"F{number}": one.records[:3] for number, one in enumerate(training[:4])})
    with open_repository(seed) as repository:
        stored = list(repository.all_stored())

    def current():
        Path(f"{location}-journal").unlink(missing_ok=True)
        behind["erase"](location)
        with open_repository(location, create=True) as repository:
            repository.put(stored[:2])
            repository.create_release("v1")
            repository.put(stored[2:])

    def older():
        Path(f"{location}-journal").unlink(missing_ok=True)
        behind["make_old_schema"](location, FIRST_SCHEMA)

    chance, faults = random.Random(0), 0
    for arguments, prepare in (
        (["build", folder / "families", "--threads", 2], current),
        (["release", "create", "v2"], current),
        (["release", "restore", "v1"], current),
        (["upgrade"], older),
    ):
        outcomes, in_mid_write = trial(arguments, prepare, location, kills, chance)
        name = " ".join(arguments[: 2 if arguments[0] == "release" else 1])
        counts = [outcomes[key] for key in ("as before", "part done", "complete", "FAULT")]
        print(name, in_mid_write, *counts, sep="\t", flush=True)
        faults += outcomes["FAULT"]
    return faults


def main():
    """Run the kills, and exit with status 1 if any left a fault."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--kills", type=int, default=15)
    parser.add_argument("--postgres", action="store_true")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        location = str(folder / "families.db")
        if options.postgres:
            running_server = runpy.run_path(str(TESTS / "postgres_server.py"))["running_server"]
            location = stack.enter_context(stack.enter_context(running_server()).database())
        print("command\tleft a journal\tas before\tpart done\tcomplete\tfaults")
        sys.exit(bool(measure(options.data, location, folder, options.kills)))


if __name__ == "__main__":
    main()
