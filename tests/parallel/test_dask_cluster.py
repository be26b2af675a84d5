"""Against a real scheduler and real worker processes, on loopback."""

import socket

import pytest
from distributed import Client, LocalCluster

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def many(fixtures):
    """Some twenty batches."""
    records = list(read_sequences(fixtures / "queries.fa"))
    return [(f"{one.name}.{copy}", one.residues) for copy in range(100) for one in records]


def test_the_command_writes_the_same_bytes(cluster, run, families_db, fixtures):
    command = ("classify", fixtures / "queries.fa", "--db", families_db, "--format", "jsonl")
    assert run(*command, "--scheduler", cluster.scheduler_address).stdout == run(*command).stdout


def test_a_build_gives_the_same_database(cluster, families_db, fixtures, tmp_path):
    with blocksdb.open(tmp_path / "db", create=True) as built, blocksdb.open(families_db) as local:
        built.build(
            fixtures / "train.fa", fixtures / "train.tsv", scheduler=cluster.scheduler_address
        )
        assert built.info().content_hash == local.info().content_hash


def test_killing_a_worker_changes_nothing(cluster, families_db, many):
    victim = cluster.workers[0].process.process
    in_flight = []

    def watch(done, share):
        in_flight.append(len(cluster.scheduler.tasks))
        if len(in_flight) == 2:
            victim.kill()

    with blocksdb.open(families_db) as database:
        address = cluster.scheduler_address
        calls = list(database.classify(many, hits=False, scheduler=address, progress=watch))
        assert calls == list(database.classify(many, hits=False))
    assert not victim.is_alive()
    assert len(in_flight) > 15
    assert max(in_flight) <= 10
    with Client(cluster) as client:
        plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for own in plugins.values() for name in own if name.startswith("blocksdb")]


def test_a_scheduler_that_is_lost(families_db, many):
    with local_cluster(1) as cluster, blocksdb.open(families_db) as database:
        calls = database.classify(many, scheduler=cluster.scheduler_address)
        next(calls)
        cluster.close()
        with pytest.raises(blocksdb.BlocksError, match="was lost"):
            list(calls)


def test_an_unreachable_scheduler(run, families_db, fixtures):
    with socket.socket() as unused:  # bound but not listening, so the port is surely nobody's
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        command = ("classify", fixtures / "queries.fa", "--db", families_db, "--scheduler", address)
        assert run(*command, fails=f"{address} cannot be reached", timeout=60).stdout == ""
