import tempfile
from pathlib import Path

import pytest

from blocksdb.store import open_repository

from .postgres_server import running_server
from .random_families import SETTINGS, random_families


@pytest.fixture(scope="session")
def postgres_server():
    with running_server() as server:
        yield server


@pytest.fixture
def postgres_url(postgres_server):
    with postgres_server.database() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"])
def location(request, tmp_path):
    """Return a location where there is no blocksdb database yet."""
    if request.param == "sqlite":
        return str(tmp_path / "families.db")
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def families():
    return random_families(4)


@pytest.fixture
def repository(location, families):
    with open_repository(location, create=True) as opened:
        opened.save(families, SETTINGS, {family.name: f"of {family.name}" for family in families})
        yield opened


@pytest.fixture
def public_folder():
    """Yield a folder that, unlike tmp_path, other users can enter."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)
