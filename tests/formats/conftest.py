"""This fixture serves the tests of both files and sequences."""

import pytest

from blocksdb.formats.files import source


@pytest.fixture(params=[1, 7, source.CHUNK])
def _any_chunk(request, monkeypatch):
    """Cuts the input everywhere: inside headers, line ends and letters of several bytes."""
    monkeypatch.setattr(source, "CHUNK", request.param)
