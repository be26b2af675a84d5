"""A name is derived from a file."""

from pathlib import Path

import pytest

from blocksdb.formats.files.names import name_of_file

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


@pytest.mark.parametrize(
    ("file", "family"),
    [
        ("kinase.aln.fasta.gz", "kinase"),
        ("KINASE.FA", "KINASE"),
        ("PF00069.24.sto", "PF00069.24"),
        ("a.1.1", "a.1.1"),
        ("synthetase.Pro.fa", "synthetase.Pro"),
        ("kinase.xyz", "kinase"),
        ("E.coli", "E.coli"),
    ],
)
def test_a_family_is_named_after_its_file(file, family):
    assert name_of_file(Path("folder") / file) == family
