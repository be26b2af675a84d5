"""GenBank and UniProt entries give their identifier, description and sequence."""

import pytest

from blocksdb.core.sequence import Record

from ..sequence_samples import UNIPROT, read

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


def test_uniprot_text():
    assert read(UNIPROT) == [Record("P00001", "MKVLAAGIVGLLLAQPSE", "First protein")]
    assert read(UNIPROT.replace("AC   ", "AC     "))[0].name == "P00001"
    assert read(UNIPROT.replace("P00001; Q00002;", ""))[0].name == "ONE_ECOLI"


@pytest.mark.parametrize(
    ("locus", "name"),
    [
        ("NODE_1_length_8_cov_27.68 bp   DNA linear", "NODE_1_length_8_cov_27.68"),
        ("contig_1    8 bp    DNA     linear       2024-01-05", "contig_1"),
    ],
)
def test_genbank_as_annotators_write_it(locus, name):
    text = (
        f"LOCUS       {locus}\nDEFINITION  Genus species.\nACCESSION   \nVERSION\n"
        "FEATURES             Location/Qualifiers\n     CDS    odd(1..\n"
        "ORIGIN\n        1 acgtacgt\n//\n"
    )
    assert read(text) == [Record(name, "ACGTACGT", "Genus species")]
