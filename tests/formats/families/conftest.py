"""These fixtures write sequence files and label tables, and read them back as families."""

import pytest

from blocksdb.formats.families.training import read_training_sets

from .label_samples import FASTA


@pytest.fixture
def put(tmp_path):
    def put(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return put


@pytest.fixture
def labelled(put):
    return lambda table, fasta=FASTA: read_training_sets([put("x.fa", fasta)], put("t", table))
