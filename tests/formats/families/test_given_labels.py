import pandas as pd
import pytest

import blocksdb
from blocksdb.formats.families.training import read_training_sets

SEQUENCES = {"a": "MKVLEFWPQ", "seq": "MKVLEFWPH", "items": "MHHLEFWPQ"}
LABELS = {"a": "1", "seq": "1", "items": "2"}
FRAME = pd.DataFrame({"sequence": list(LABELS), "family": [1, 1, 2], "note": ["x", None, "a\tb"]})


def families(sequences, labels):
    return {
        one.name: [r.name for r in one.records] for one in read_training_sets(sequences, labels)
    }


@pytest.mark.parametrize("sequences", [SEQUENCES, pd.Series(SEQUENCES), list(SEQUENCES.items())])
@pytest.mark.parametrize("labels", [LABELS, pd.Series(LABELS), FRAME, FRAME.set_index("sequence")])
def test_labels_and_sequences_may_be_in_memory(sequences, labels):
    assert families(sequences, labels) == {"1": ["a", "seq"], "2": ["items"]}


def test_a_sequence_may_have_several_labels_or_none():
    for labels in ({"a": ["1", "2"], "seq": None}, pd.Series({"a": 2, "seq": None})):
        with pytest.warns(blocksdb.BlocksWarning, match="without a label, left out: 2"):
            assert families(SEQUENCES, labels)["2"] == ["a"]


def test_what_cannot_be_read_is_explained():
    with pytest.raises(blocksdb.InputError, match="give one column"):
        families(FRAME, LABELS)
    with pytest.raises(blocksdb.InputError, match="need labels"):
        families(pd.Series(SEQUENCES), None)


def test_mmseqs_clusters_are_families(tmp_path):
    (path := tmp_path / "all_seqs.fasta").write_text(
        ">a\n>a \nMKVLEF\n>b \nMKVLEW\n>c\n>c \nMHHLEF\n"
    )
    assert families(path, None) == {"a": ["a", "b"], "c": ["c"]}
    assert families(path, {"a": "F", "b": "G", "c": "F"}) == {"F": ["a", "c"], "G": ["b"]}
