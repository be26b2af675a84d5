import shutil
import subprocess

import pytest

import blocksdb

from ...invented import Inventor


@pytest.fixture(scope="module")
def described(families_db, tmp_path_factory):
    folder = tmp_path_factory.mktemp("described")
    table = "family\tdescription\taccession\tRole\n"
    table += "DnaK\tHsp70; =a,b\tK04043\tchaperone\nGroEL\t\t\tchaperone\n"
    (folder / "t.tsv").write_text(table)
    with blocksdb.open(shutil.copy(families_db, folder)) as database:
        database.describe_families(folder / "t.tsv")
        yield database


@pytest.fixture(scope="module")
def genes(db):
    """The coding sequence of a member of each family, with its stop."""
    invent = Inventor(1)
    return {
        one.family: invent.gene(db.family(one.family).members[0].residues) + "TAA"
        for one in db.families()
    }


@pytest.fixture
def valid():
    def valid(path):
        if not shutil.which("gt"):
            pytest.skip("needs GenomeTools")
        done = subprocess.run(["gt", "gff3validator", path], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return path.read_text()

    return valid
