"""Kills, full disks and concurrent use, with real processes."""

import os
import random
import resource
import select
import shutil
import signal
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

from blocksdb.core.errors import DatabaseError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.store import open_repository, table_writes, transactions, upgrade_database
from blocksdb.store.content import FamilyContent
from blocksdb.store.fast_path import state_hash
from blocksdb.store.location import source_at

from .behind_the_scenes import (
    FORK,
    erase,
    in_child,
    is_postgres,
    make_old_schema,
    row_counts,
    saved,
)
from .random_families import plain, random_families, random_family

KILLS = int(os.environ.get("BLOCKSDB_TEST_KILLS", "13"))
"""For each of four kinds of write, on SQLite. PostgreSQL is slower, and gets half as many."""


def hash_of(families):
    return state_hash(FamilyContent.of(family).version for family in families)


def kill_at_random(location, work, check, prepare=lambda: None):
    """Kill work(turn) until enough kills have landed, and check(turn) after each run."""
    rng, longest, landed = random.Random(0), 60.0, 0
    wanted = (KILLS + 1) // 2 if is_postgres(location) else KILLS

    def run(turn, pipe):
        pipe.send("started")
        work(turn)

    for turn in range(20 * KILLS):
        prepare()
        receiver, sender = FORK.Pipe(duplex=False)
        child = FORK.Process(target=run, args=(turn, sender))
        child.start()
        receiver.recv()
        start = time.perf_counter()
        # A whole run shows how long one takes. select() can wait less than a millisecond.
        select.select([child.sentinel], [], [], rng.uniform(0, longest) if turn else longest)
        taken = time.perf_counter() - start
        if turn:
            child.kill()
        child.join()
        assert child.exitcode in (0, -signal.SIGKILL)
        if child.exitcode:
            landed += 1
        else:
            longest = taken
        if is_postgres(location):  # The server may still be committing.
            with transactions.begin(source_at(location, 60), write=True):
                pass
        check(turn)
        if landed == wanted:
            return
    pytest.fail("the writer always finished before it was killed")


def test_killed_while_creating(location, tmp_path, families):
    def prepare():
        erase(location) if is_postgres(location) else Path(location).unlink(True)

    def check(_):
        with open_repository(location, create=True) as repository:
            assert repository.verify() == []
            assert repository.info().content_hash in (hash_of([]), hash_of(families))

    kill_at_random(location, lambda _: saved(location, families), check, prepare)
    prepare()
    saved(location, families)
    assert {path.name for path in tmp_path.iterdir()} <= {"families.db"}


def test_killed_while_saving(repository, location, families):
    repository.create_release("v1")
    states = [hash_of(families)]

    def check(turn):
        assert open_repository(location).verify() == []
        states.append(repository.info().content_hash)
        assert states[-1] in (states[-2], hash_of(random_families(12, turn + 1)))

    versions = {}

    def prepare():
        versions["next"] = random_families(12, len(states))

    kill_at_random(location, lambda _: repository.save(versions["next"], {}), check, prepare)
    assert row_counts(location)["families"] == 4 + 12
    assert plain(list(repository.families("v1"))) == plain(families)


def test_killed_while_releasing(repository, location, families):
    def check(_):
        assert open_repository(location).verify() == []
        assert {(r.content_hash, r.families) for r in repository.releases()} == {
            (hash_of(families), 4)
        }

    kill_at_random(location, lambda turn: repository.create_release(f"v{turn}"), check)


def test_killed_while_upgrading(location, tmp_path, families):
    current = saved(tmp_path / "current.db", families)

    def check(_):
        for place in (location, *tmp_path.glob("*.bak")):
            upgrade_database(place)
            assert open_repository(place).verify() == []
            assert open_repository(place).info().content_hash == hash_of(families)
        for backup in tmp_path.glob("*.bak"):
            backup.unlink()

    kill_at_random(
        location,
        lambda _: upgrade_database(location),
        check,
        lambda: make_old_schema(location, current),
    )


def leave_half_written(path):
    def write():
        connection = sqlite3.connect(path)
        connection.execute("PRAGMA cache_size = 1")
        connection.execute("UPDATE pssms SET scores = zeroblob(50000)")
        os.kill(os.getpid(), signal.SIGKILL)

    size = path.stat().st_size
    child = FORK.Process(target=write)
    child.start()
    child.join()
    assert path.stat().st_size > size


def test_a_reader_undoes_a_half_written_commit_if_it_may(public_folder, families):
    path = saved(public_folder / "families.db", families)
    leave_half_written(path)
    path.chmod(0o444)
    assert "was interrupted" in in_child(lambda: open_repository(path), unprivileged=True)
    path.chmod(0o644)
    assert open_repository(path).verify() == []
    assert list(public_folder.iterdir()) == [path]


def test_the_journal_of_a_deleted_database_does_not_harm_a_new_one(tmp_path, families):
    path = saved(tmp_path / "families.db", families)
    leave_half_written(path)
    path.unlink()
    with open_repository(saved(path, random_families(9, seed=1))) as repository:
        assert (repository.verify(), repository.info().families) == ([], 9)


@contextmanager
def small_disk(folder, megabytes):
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk, spare):
    filler = disk / "filler"
    filler.write_bytes(bytes(shutil.disk_usage(disk).free - spare))
    yield
    filler.unlink()


def test_a_full_disk_under_sqlite(public_folder, tmp_path, families):
    many = random_families(60, seed=1)
    with small_disk(public_folder / "disk", 4) as disk:
        repository = open_repository(saved(disk / "a.db", many, "v1"), write=True)
        make_old_schema(disk / "old.db", saved(tmp_path / "current.db", families))
        before = {path: path.read_bytes() for path in disk.iterdir()}
        for spare in (0, 8192, 65536):
            for work in (
                lambda: repository.save(random_families(99, seed=2), {}),
                lambda: repository.create_release("v2", "long " * 20_000),
                lambda: repository.export_release("v1", disk / "v1"),
                lambda: saved(disk / "new.db", families),
                lambda: upgrade_database(disk / "old.db"),
            ):
                with filled(disk, spare), pytest.raises(DatabaseError, match="space"):
                    work()
                assert {path: path.read_bytes() for path in disk.iterdir()} == before
        repository.save(random_families(99, seed=2), {})
        assert repository.verify() == []


def test_a_full_disk_under_postgres(public_folder, postgres_server, families):
    with small_disk(public_folder / "disk", 16) as disk:
        (disk / "space").mkdir()
        shutil.chown(disk / "space", postgres_server.owner)
        postgres_server.run(f"CREATE TABLESPACE small LOCATION '{disk / 'space'}'")
        with postgres_server.database("TABLESPACE small") as url:
            repository = open_repository(saved(url, families), write=True)
            with filled(disk, 65536), pytest.raises(DatabaseError, match="No space left"):
                repository.save(random_families(99, seed=1), {})
            assert (repository.verify(), repository.info().content_hash) == ([], hash_of(families))
            repository.save(random_families(99, seed=1), {})
        postgres_server.run("DROP TABLESPACE small")


def test_a_limit_on_file_size_reached_in_mid_commit(tmp_path, families):
    path = saved(tmp_path / "families.db", families)
    before = path.read_bytes()

    def outgrow():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 20_000,) * 2)
        saved(path, random_families(99, seed=1))

    assert "nothing was changed" in in_child(outgrow)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_two_writers_that_both_create_lose_nothing(location):
    together = FORK.Barrier(2)
    shared = random_family("shared")

    def write(label):
        with open_repository(location, create=True) as repository:
            for turn in range(6):
                together.wait(60)
                repository.save([random_family(f"{label}{turn}"), shared], {"by": label})
                repository.create_release(f"{label}{turn}")

    writers = [FORK.Process(target=write, args=(label,)) for label in "ab"]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert [writer.exitcode for writer in writers] == [0, 0]
    with open_repository(location) as repository:
        assert (repository.info().families, repository.info().releases) == (13, 12)
        assert repository.verify() == []


def test_a_writer_that_loses_the_race_to_make_a_file_joins_the_winner(tmp_path, monkeypatch):
    path = tmp_path / "families.db"

    def overtake(*_):
        monkeypatch.undo()
        saved(path, [random_family("winner")])

    monkeypatch.setattr(table_writes, "_delete_unused", overtake)
    saved(path, [random_family("loser")])
    assert open_repository(path).models().names == ("loser", "winner")
    assert list(tmp_path.iterdir()) == [path]


def test_in_mid_write_readers_go_on_and_a_writer_is_told(
    repository, location, families, monkeypatch
):
    collect, seen = table_writes._delete_unused, []

    def look_in(*arguments):
        collect(*arguments)
        with open_repository(location, write=True, wait=0.1) as other:
            seen.extend([other.models().release, other.verify()])
            with pytest.raises(DatabaseError, match=r"busy for 0\.1 s"):
                other.create_release("v1")

    monkeypatch.setattr(table_writes, "_delete_unused", look_in)
    # More than SQLite's default cache holds.
    repository.save(random_families(30, seed=1, blocks=20, width=200), {})
    assert seen == [hash_of(families), []]
    assert repository.info().families == 30


def test_readers_see_one_state_or_the_other(location):
    states = [random_families(40, seed, blocks=1, members=1) for seed in (0, 1)]
    expected = {hash_of(state): plain(PackedFamilies.of(state, hash_of(state))) for state in states}
    repository = open_repository(saved(location, states[0]))
    writer = FORK.Process(target=lambda: [saved(location, states[n % 2]) for n in range(1, 9)])

    def read(_):
        seen, last = set(), False
        while not last:
            last = not writer.is_alive()
            models = repository.models()
            assert plain(models) == expected[models.release]
            seen |= {models.release, hash_of(repository.families())}
        return seen

    writer.start()
    with ThreadPoolExecutor(2) as threads:
        seen = set().union(*threads.map(read, range(2)))
    writer.join()
    assert (writer.exitcode, seen) == (0, set(expected))


def test_a_slow_stream_neither_holds_up_a_writer_nor_sees_it(location):
    families = random_families(70, blocks=1)
    with open_repository(saved(location, families), write=True, wait=0.1) as repository:
        stream = repository.families()
        first = next(stream)
        repository.save(random_families(70, seed=1, blocks=1), {})
        assert plain([first, *stream]) == plain(families)
