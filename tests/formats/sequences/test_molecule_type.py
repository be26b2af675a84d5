from itertools import count

import pytest

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.errors import BlocksWarning
from blocksdb.core.sequence import Record
from blocksdb.formats.sequences.molecule_type import DETECTION, detect_alphabet

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")

PEPTIDE = "MKVLAAGIVGLLLAQPSE"


def named(texts):
    return [Record(f"s{n}", text) for n, text in enumerate(texts)]


@pytest.mark.parametrize(
    ("texts", "alphabet"),
    [
        ([PEPTIDE], PROTEIN),
        (["GATTACA", "GAGAGT" * 30, PEPTIDE], PROTEIN),
        ([PEPTIDE, "GATTACA"], PROTEIN),
        (["MKVAAGHWDRS"], PROTEIN),
        ([], PROTEIN),
        (["", "XXXX"], PROTEIN),
        (["GATTACA"], DNA),
        (["", "GAUUACA" * 50], DNA),
        (["N" * 2_000_000 + "ACGT"], DNA),
        (["ACGT" * 10 + "X" * 500], DNA),
        (["RYSWKMBDHV", "ACGTRACGTY" * 20], DNA),
    ],
)
def test_the_alphabet_is_told_and_the_stream_is_whole(texts, alphabet):
    found, records = detect_alphabet(iter(named(texts)))
    assert found is alphabet
    assert list(records) == named(texts)


@pytest.mark.parametrize(
    ("text", "taken"),
    [(PEPTIDE, 1), ("ACGT", DETECTION.records), ("ACGT" * 125_000, 2)],
    ids=["protein", "reads", "contigs"],
)
def test_the_look_ahead_is_bounded(text, taken):
    numbers = count()
    detect_alphabet(Record(str(n), text) for n in numbers)
    assert next(numbers) == taken


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([PEPTIDE, "ACGT" * 60, "ACGT" * 60], "s1 looks like nucleotides, but is read as protein"),
        (["ACGT" * 300_000, PEPTIDE, PEPTIDE], "s1 looks like protein, but is read as nucleotides"),
    ],
)
def test_a_mixed_file_gets_one_warning(texts, message):
    with pytest.warns(BlocksWarning, match=f"x.fa: {message}") as caught:
        assert list(detect_alphabet(named(texts), "x.fa")[1]) == named(texts)
    assert len(caught) == 1
