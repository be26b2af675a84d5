import pytest

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences


@pytest.fixture(scope="module")
def db(families_db):
    with blocksdb.open(families_db) as database:
        yield database


@pytest.fixture(scope="module")
def proteins(fixtures, truth):
    return {truth[one.name]: one.residues for one in read_sequences(fixtures / "queries.fa")}
