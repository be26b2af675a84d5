import csv
import io
import subprocess
import sysconfig
from pathlib import Path

import pytest
from hypothesis import settings

import blocksdb

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

FIXTURES = Path(__file__).parent.parent / "fixtures"
COMMAND = Path(sysconfig.get_path("scripts")) / "blocksdb"


class Finished(subprocess.CompletedProcess):
    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.stdout), delimiter="\t"))


@pytest.fixture(scope="session")
def fixtures():
    return FIXTURES


@pytest.fixture(scope="session")
def command():
    """The installed program's path."""
    return COMMAND


@pytest.fixture(scope="session")
def run():
    """Run the real command. With `fails`, it must give one message that holds that text."""

    def run(*arguments, fails=None, **options):
        done = subprocess.run(
            [COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options
        )
        if fails is None:
            assert done.returncode == 0, done.stderr
        else:
            assert done.returncode != 0
            assert fails in done.stderr
            assert len(done.stderr.splitlines()) == 1, done.stderr
        return Finished(done.args, done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture(scope="session")
def families_db(tmp_path_factory):
    """The twelve fixture families, built with the defaults. Copy it before changing it."""
    path = tmp_path_factory.mktemp("built") / "families.db"
    with blocksdb.open(path, create=True) as database:
        database.build(FIXTURES / "train.fa", FIXTURES / "train.tsv")
    return path


@pytest.fixture(scope="session")
def truth():
    """Each fixture query's family, or `-`."""
    with (FIXTURES / "truth.tsv").open() as table:
        return {row["query"]: row["family"] for row in csv.DictReader(table, delimiter="\t")}
