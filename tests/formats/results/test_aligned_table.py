import io
from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from blocksdb.formats.results.aligned_table import LINE, width_of
from blocksdb.formats.results.rows import write_rows


def table(columns, rows, spare=()):
    write_rows(out := io.StringIO(), "table", columns, rows, spare)
    return out.getvalue().splitlines()


@given(
    st.lists(st.tuples(*[st.integers(0, 260)] * 4), min_size=1, max_size=3),
    st.integers(0, 25),
)
def test_any_table_fits_and_loses_nothing(lengths, numbers):
    rows = [
        (f"{at}" + "Q" * a, "中" * b, "W" * c, "ZZZ " * d, *[7.25] * numbers)
        for at, (a, b, c, d) in enumerate(lengths)
    ]
    lines = table(["query", "family", "site", "note", *(f"n{n}" for n in range(numbers))], rows)
    assert max(map(width_of, lines)) <= LINE
    shown, given = Counter("".join(lines)), Counter(str(rows))
    assert [shown[letter] for letter in "中WZ"] == [given[letter] for letter in "中WZ"]
    assert shown["Q"] >= given["Q"]
    assert "".join(lines).count("7.25") == numbers * len(rows)


def test_spare_columns_go_only_while_the_table_is_too_wide():
    columns, spare = ["family", "version", "method", "cutoff"], ["version", "method"]
    assert table(columns, [("a", "f" * 64, "auto", 1)], spare)[0].split() == columns
    wide = table(columns, [("a" * 30, "f" * 64, "auto", 1)], spare)
    assert wide[0].split() == ["family", "method", "cutoff"]


def test_a_hash_and_a_long_note_stand_whole_under_their_row():
    note = "left out of the cutoff as strays: " + ", ".join(["tr|A0A0F3N724|A0A0F3N724_RICAM"] * 3)
    heading, row, digest, *rest = table(
        ["family", "note", "hash", "cutoff"], [("a" * 40, note, "f" * 64, 5.5)]
    )
    assert (heading.split(), row.split()) == (["family", "cutoff"], ["a" * 40, "5.5"])
    assert digest.split() == ["hash:", "f" * 64]
    assert " ".join(rest).split() == ["note:", *note.split()]


def test_a_long_name_stands_once_above_its_rows():
    lines = table(["query", "start"], [("q" * 99, 1), ("q" * 99, 2), ("short", 3)])
    assert [line.split() for line in lines[1:]] == [["q" * 99], ["1"], ["2"], ["short", "3"]]


def test_words_and_names_stay_whole():
    advice = "check the label of WP_000799227.1_long_name, and merge it into aminoglycoside_3"
    row = ("family", "hydroxymethylglutaryl-CoA_synthase", advice, "a, bb, ccc, dddd " * 6, 1)
    shown = " ".join(table(["family", "other", "advice", "parts", "n"], [row])).split()
    assert set(" ".join(row[:4]).split()) <= set(shown)
