import pytest

from blocksdb.formats.files.source import Source
from blocksdb.formats.sequences.sequence_input import read_sections


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["MK.LEF.", "MKVLEFWPQ"], ["MK*LEF", "MKVLEFWPQ"]),
        (["MKVLEFWPQ", "MK.LEF"], ["MKVLEFWPQ", "MK*LEF"]),
        (["MK.LEF"], ["MK*LEF"]),
        (["MK.LEF.", "MKVLEF."], ["MK*LEF", "MKVLEF"]),
        (["MK.LEF", "MKVLEF", "MKVL.F"], ["MKLEF", "MKVLEF", "MKVLF"]),
        (["MK.L-F", "MKVLEFW"], ["MKLF", "MKVLEFW"]),
        (["MK...F", "MKV.EFW"], ["MKF", "MKVEFW"]),
    ],
)
@pytest.mark.parametrize("a3m", [False, True])
def test_a_dot_is_a_stop_unless_the_rows_are_aligned(rows, expected, a3m):
    source = Source.of("".join(f">s{n}\n{row}\n" for n, row in enumerate(rows)).encode())
    (section,) = read_sections(source, a3m=a3m)
    assert [record.residues for record in section.records] == expected
