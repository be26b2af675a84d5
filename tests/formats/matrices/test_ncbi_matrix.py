import io

import numpy as np
import pytest

from blocksdb.core.errors import InputError
from blocksdb.formats.matrices.ncbi_matrix import chosen_matrix, write_matrix
from blocksdb.scoring.substitution import blosum62

OUT = io.StringIO()
write_matrix(OUT, blosum62(), "A comment")
TEXT = OUT.getvalue()
HEADER, *ROWS = (line.split() for line in TEXT.splitlines()[1:])


def table(rows, delimiter=" "):
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "A title\n" + TEXT.lower().replace("\n", "\r\n"),
        table([["", *HEADER], *ROWS], ","),
        table([HEADER, *([row[0], *(f"{cell},0" for cell in row[1:])] for row in ROWS)], ";"),
        table([HEADER, *(row[1 : index + 2] for index, row in enumerate(ROWS))]),
        table([HEADER, *reversed(ROWS)], "\t"),
    ],
    ids=["ncbi", "typed", "csv", "decimal commas", "bare triangle", "other order"],
)
def test_layouts(tmp_path, text):
    (tmp_path / "own.txt").write_text(text)
    assert np.array_equal(chosen_matrix(tmp_path / "own.txt").scores, blosum62().scores)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">a\nMKV\n", "no line lists the 20 amino acids"),
        (table([HEADER, *ROWS[:5]]), "no row for Q"),
        (TEXT[:-9], "line 26: 22 scores for 24 letters"),
        (TEXT.replace("A   4  -1", "A   4   2"), "line 4: .*symmetric"),
        (TEXT.replace("A   4", "A nan"), "line 3: 'NAN' is no score"),
        (TEXT + TEXT, "line 28: text after"),
        (TEXT.replace("-", " "), "no log-odds matrix"),
    ],
    ids=range(7),
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "own.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        chosen_matrix(tmp_path / "own.txt")
