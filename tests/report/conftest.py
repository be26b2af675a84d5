import pytest

import blocksdb

from ..invented import Inventor


@pytest.fixture(scope="session")
def ancestors():
    invent = Inventor(0)
    sizes = {"alpha": 200, "repeat": 40, "long": 1700}
    return {name: invent.protein(size) for name, size in sizes.items()}


@pytest.fixture(scope="session")
def invented(tmp_path_factory, ancestors):
    """An open database with a family for each ancestor."""
    invent, path = Inventor(1), tmp_path_factory.mktemp("invented") / "invented.db"
    with blocksdb.open(path, create=True) as database:
        database.build(
            {
                name: [(f"m{n}", invent.relative(text, indels=0.003)) for n in range(8)]
                for name, text in ancestors.items()
            }
        )
        yield database


@pytest.fixture
def invent():
    return Inventor(2)
