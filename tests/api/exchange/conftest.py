import pytest

import blocksdb


@pytest.fixture
def empty(tmp_path_factory):
    with blocksdb.open(tmp_path_factory.mktemp("empty") / "library.db", create=True) as db:
        yield db
