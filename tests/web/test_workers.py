"""One request must not take the server down, or keep it from the next."""

import os
import random
import resource
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from pyhmmer import easel, plan7

import blocksdb
from blocksdb.store import open_repository
from blocksdb.web import ServerLimits, create_app
from blocksdb.web.catalogue import Catalogue
from blocksdb.web.server_limits import Refusal
from blocksdb.web.workers import Workers

from ..profile_library import AMINO, mutated, saved

CHANCE = random.Random(0)


@pytest.fixture(autouse=True)
def importable(monkeypatch, fixtures):
    """Lets a worker find the jobs of this module."""
    monkeypatch.syspath_prepend(fixtures.parent)


def profile(name, text):
    seed = easel.TextSequence(name=name, sequence=text).digitize(AMINO)
    builder = plan7.Builder(AMINO, EmN=5, EvN=5, EfN=5)
    return builder.build(seed, plan7.Background(AMINO))[0]


def collagen(repeats):
    return "".join(f"GP{CHANCE.choice('PPPAQ')}" for _ in range(repeats))


def peak_mebibytes(catalogue):
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def crash(catalogue):
    os.kill(os.getpid(), signal.SIGSEGV)


def exhaust(catalogue):
    resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
    bytearray(2**33)


def test_a_long_upload_is_aligned_in_little_memory(running, served_db, proteins):
    protein, app = proteins["DnaK"].residues, create_app(served_db)
    upload = f">long\n{mutated('A' * 75_000, 1, CHANCE)}\n>own\n{protein}\n"
    with running(app) as client:
        assert client.post("/api/msa?name=DnaK&all=true", content=upload).text.count(">") == 2
        assert app.state.workers.run(peak_mebibytes) < 500


def test_slow_searches_give_up_their_turns(running, tmp_path):
    with blocksdb.open(tmp_path / "f.db", create=True) as db:
        db.import_files(saved(tmp_path / "a.hmm", profile("collagen", collagen(100))))
    app = create_app(tmp_path / "f.db", limits=ServerLimits(seconds=1))
    with running(app) as client, ThreadPoolExecutor(2) as pool:
        uploads = [f">q\n{collagen(90_000)}\n"] * 2
        answers = pool.map(
            lambda text: client.post("/api/classify?sensitive=true", content=text), uploads
        )
        assert [(one.status_code, "server's 1 s" in one.text) for one in answers] == [
            (413, True)
        ] * 2
        assert client.get("/api/families").status_code == 200


def test_a_slow_comparison_is_given_up(running, tmp_path):
    text = mutated("A" * 30_000, 1, CHANCE)
    with blocksdb.open(tmp_path / "f.db", create=True) as db:
        db.import_files(saved(tmp_path / "a.hmm", profile("a", text), profile("b", text[1:])))
    with running(create_app(tmp_path / "f.db", limits=ServerLimits(seconds=1))) as client:
        assert client.get("/api/relatives?name=a").status_code == 413


@pytest.mark.parametrize(("job", "status"), [(crash, 503), (exhaust, 413)])
def test_a_worker_that_fails_is_replaced(served_db, job, status):
    with open_repository(served_db) as repository:
        workers = Workers(served_db, Catalogue(repository), ServerLimits())
        with pytest.raises(Refusal, match="memory") as refused:
            workers.run(job)
        assert (refused.value.status, workers.run(peak_mebibytes) > 0) == (status, True)
        workers.close()
