"""A label finds its sequence under other forms of the identifier, but never a doubtful one."""

import pytest

from blocksdb.core.errors import InputError

from .label_samples import members

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("P12345", "sp|P12345|NAME_HUMAN"),
        ("NAME_HUMAN", "sp|P12345|NAME_HUMAN"),
        ("p12345", "P12345"),
        ("sp|P12345|NAME_HUMAN", "P12345"),
        ("NP_1", "gi|5|ref|NP_1.2|"),
        ("P12345", "P12345.2/5-90"),
        ('"quoted"', '"quoted"'),
        ("5'\"x", "5'\"x"),
    ],
)
def test_other_forms_of_an_identifier_match(label, name, labelled):
    assert members(labelled(f"id\tfamily\n{label}\tF\n", f">{name}\nMKL\n")) == {"F": [name]}


def test_an_exact_match_wins(labelled):
    sets = labelled("P1,F\nsp|P1|X,G\n", ">sp|P1|X\nMKL\n>P1\nMKI\n")
    assert members(sets) == {"F": ["P1"], "G": ["sp|P1|X"]}


@pytest.mark.parametrize(
    ("table", "fasta"),
    [
        ("P1,F", ">sp|P1|X\nMKL\n>tr|P1|Y\nMKI\n"),
        ("P1.1,F", ">P1.2\nMKL\n"),
        ("x|coli,F", ">y|coli\nMKL\n"),
        ("x|1,F\ny|1,G", ">1\nMKL\n"),
        ("sp,F", ">sp|P1|X\nMKL\n"),
    ],
)
def test_doubtful_identifiers_do_not_match(table, fasta, labelled):
    with pytest.raises(InputError, match="no label matches"):
        labelled(f"id,family\n{table}", fasta)
