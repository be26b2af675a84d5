"""An A3M file gives its own alignment to a build, and its proteins to a search."""

import pytest

from blocksdb.core.errors import BlocksWarning, InputError
from blocksdb.formats.families.training import as_training_sets
from blocksdb.formats.files.limits import Limits

from ..sequence_samples import pairs, read

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")

A3M = ">q\nMKVLE\n>a\nwMKpqV-E\n>b\n-KrVLEf\n"
ROWS = {"q": "-MK--VLE-", "a": "WMKPQV-E-", "b": "--KR-VLEF"}
STRUCTURE = ">ss_dssp\nCC-HH\n>ss_pred PSIPRED\nCCHHH\n>ss_conf\n90817\n"


def rows(content, **limits):
    content = content.encode() if isinstance(content, str) else content
    (family,) = as_training_sets({"F": content}, Limits(**limits))
    return {record.name: record.aligned for record in family.records}


@pytest.mark.usefixtures("_any_chunk")
@pytest.mark.parametrize(
    "content",
    [
        A3M,
        STRUCTURE + A3M,
        "#5\t1\n" + A3M,
        A3M.replace("\n", "\r\n").encode("utf-16"),
        A3M.replace("Kp", "K\n; note\np"),
        A3M.replace("Kr", "Kr."),
        ">q\n.MK..VLE.\n>a\nwMKpqV-E.\n>b\n.-Kr.VLEf\n",
    ],
    ids=["plain", "structure", "ColabFold", "Windows", "wrapped", "some dots", "A2M"],
)
def test_insertions_are_padded(content):
    assert rows(content) == ROWS


def test_a_search_gets_the_proteins_without_the_structure():
    assert pairs(read(STRUCTURE + A3M)) == [(n, row.replace("-", "")) for n, row in ROWS.items()]


def test_lower_case_in_other_files_is_no_insertion():
    assert rows(">a\nmkVLE\n>b\nMKVLEW\n") == {"a": None, "b": None}
    assert rows(">a\nmkvle\n>b\nmkvlew\n") == {"a": None, "b": None}
    assert rows(">a\nmK-LE\n>b\nMKVLe\n") == {"a": "MK-LE", "b": "MKVLE"}


def test_a_row_that_is_cut_short_is_told():
    with pytest.warns(BlocksWarning, match="differ in length"):
        assert set(rows(A3M[:-4]).values()) == {None}


def test_further_hits_in_one_protein_are_numbered():
    with pytest.warns(BlocksWarning, match=r"one name \(a\)"):
        assert list(rows(A3M + ">q\nMKVLE\n>a\nMRVIE\n")) == ["q", "a", "b", "a#2"]


def test_the_padded_alignment_is_held_to_the_limit():
    with pytest.raises(InputError, match="loaded-size"):
        rows(A3M, loaded_size=25)
