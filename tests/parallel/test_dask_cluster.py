"""Against a real scheduler and real worker processes, on loopback."""

import json
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

from ..processes import PATIENCE, eventually
from ..profile_library import model, proteins, written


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
    return [(f"{one.name}.{copy}", one.residues) for copy in range(200) for one in records]


def test_the_command_writes_the_same_bytes(cluster, run, families_db, fixtures):
    command = ("classify", fixtures / "queries.fa", "--db", families_db, "--format", "jsonl")
    assert run(*command, "--scheduler", cluster.scheduler_address).stdout == run(*command).stdout


def test_workers_get_the_profiles_and_send_back_their_scores(cluster, tmp_path):
    (tmp_path / "library.hmm").write_bytes(written(model("fn3")))
    with blocksdb.open(tmp_path / "db", create=True) as db:
        db.import_files(tmp_path / "library.hmm")
        local, remote = (
            [(call, call.scores) for call in db.classify(proteins().items(), scheduler=address)]
            for address in (None, cluster.scheduler_address)
        )
    assert len(local) > 20
    assert remote == local


def test_a_build_gives_the_same_database(cluster, families_db, fixtures, tmp_path):
    with blocksdb.open(tmp_path / "db", create=True) as built, blocksdb.open(families_db) as local:
        built.build(
            fixtures / "train.fa", fixtures / "train.tsv", scheduler=cluster.scheduler_address
        )
        assert built.info().content_hash == local.info().content_hash


def test_an_enrichment_gives_the_same_database(cluster, fixtures, tmp_path):
    family = {"Adk": list(read_sequences(fixtures / "train.fa"))[:2]}
    with blocksdb.open(tmp_path / "db", create=True) as db:
        options = {"enrich": fixtures / "queries.fa", "rounds": 1, "force": True}
        (result,) = db.build(family, **options, scheduler=cluster.scheduler_address)
        on_cluster = db.info().content_hash
        db.build(family, **options)
        assert (bool(result.recruits), db.info().content_hash) == (True, on_cluster)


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


OTHER_INSTALLS = {
    "same": "",
    "other version": "import blocksdb.core.version as v; v.VERSION = '9.9'",
    "none": "import sys; sys.modules['blocksdb'] = None",
}


@contextmanager
def dask(role, *arguments, install="same"):
    """Run a scheduler or a worker in a process of its own."""
    program = f"{OTHER_INSTALLS[install]}\nfrom distributed.cli.dask_{role} import main; main()"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    own = ["--no-nanny", "--nthreads", "1"] if role == "worker" else ["--port", "0"]
    command = [sys.executable, "-c", program, *arguments, *local, *own]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def empty_cluster():
    with local_cluster(0) as cluster:
        yield cluster


@pytest.fixture
def searching(command, families_db):
    """Start a search of standard input on a cluster."""

    @contextmanager
    def searching(address):
        arguments = [command, "classify", "-", "--db", families_db, "--scheduler", address, "-q"]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        with subprocess.Popen(arguments, text=True, **pipes) as search:
            try:
                yield search
            finally:
                search.kill()

    return searching


def jobs(cluster):
    return [name for name in cluster.scheduler.worker_plugins if name.startswith("blocksdb")]


@pytest.mark.parametrize(
    ("install", "cause"), [("same", None), ("other version", "has blocksdb 9.9"), ("none", "lacks")]
)
def test_a_worker_that_joins_late(empty_cluster, searching, run, families_db, many, install, cause):
    address, query = empty_cluster.scheduler_address, many[0][1]
    here = ("classify", "-", "--db", families_db)
    eventually(lambda: not empty_cluster.scheduler.workers)
    with searching(address) as search:
        search.stdin.write(query)
        search.stdin.close()
        assert "has no workers" in search.stderr.readline()
        with dask("worker", address, install=install) as worker:
            assert search.wait(PATIENCE) == (1 if cause else 0)
            if cause:
                (said,) = search.stderr.readlines()
                assert re.search(f"the worker at tcp://127.0.0.1:\\d+ {cause}.*there too", said)
                run(*here, "--scheduler", address, input=query, fails=cause)
            else:
                assert search.stdout.read() == run(*here, input=query).stdout
            assert (worker.poll(), jobs(empty_cluster)) == (None, [])


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGKILL])
def test_a_command_that_is_ended_leaves_nothing_on_the_cluster(cluster, searching, many, number):
    with searching(cluster.scheduler_address) as search:
        for name, residues in many[:1200]:
            search.stdin.write(f">{name}\n{residues}\n")
        search.stdin.flush()
        eventually(lambda: any("batch" in str(key) for key in list(cluster.scheduler.tasks)))
        assert jobs(cluster)
        search.send_signal(number)
        search.wait(PATIENCE)
    eventually(lambda: not jobs(cluster))


def test_a_command_that_is_killed_before_any_worker_comes_leaves_nothing(empty_cluster, searching):
    eventually(lambda: not empty_cluster.scheduler.workers)
    with searching(empty_cluster.scheduler_address) as search:
        assert "has no workers" in search.stderr.readline()
        search.kill()
        search.wait(PATIENCE)
    eventually(lambda: not jobs(empty_cluster) and not empty_cluster.scheduler.tasks)


def test_a_command_that_is_killed_before_its_first_batch_leaves_nothing(cluster, searching):
    with searching(cluster.scheduler_address) as search:
        eventually(lambda: jobs(cluster))
        search.kill()
        search.wait(PATIENCE)
    eventually(lambda: not jobs(cluster))


def test_a_scheduler_that_is_killed_is_not_blamed_on_the_output(searching, many, tmp_path):
    file = tmp_path / "scheduler.json"
    with dask("scheduler", "--scheduler-file", file, install="none") as scheduler:
        address = json.loads(eventually(lambda: file.exists() and file.read_text()))["address"]
        with searching(address) as search:
            assert "has no workers" in search.stderr.readline()
            scheduler.kill()
            _, said = search.communicate(many[0][1], PATIENCE)
    assert (search.returncode, said.count("\n")) == (1, 1)
    assert f"{address} was lost" in said
