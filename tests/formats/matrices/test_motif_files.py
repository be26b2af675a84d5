"""Every format of motifs is recognised, written and read back, and bad files get a message."""

import gzip
import io
import warnings
from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from Bio import motifs as biopython
from hypothesis import given
from hypothesis import strategies as st

from blocksdb import BlocksWarning, InputError
from blocksdb.core.alphabet import DNA, PROTEIN, RNA
from blocksdb.formats.matrices.motif_files import WRITERS
from blocksdb.motifs import Motif, read, write

from .motif_samples import COUNTS, C, comma, grid

NUMBERED = np.c_[1:6, C]
HEAD = "MEME version 5\n\nALPHABET= ACGT\n\nMOTIF m first\n"
MEME = HEAD + "letter-probability matrix: alength= 4 w= 5 nsites= 20\n" + grid(C / 20)
TRANSFAC = "AC  m\nXX\nP0 A C G T\n" + grid(NUMBERED, after=" N") + "XX\n//\n"
XML = (
    "<?xml version='1.0'?>\n<!-- A comment -->\n<MEME><alphabet>"
    + "".join(f'<letter id="_{letter}" symbol="{letter}"/>' for letter in "ACGT")
    + '</alphabet>\n<motif id="1" name="m" sites="20"><probabilities><alphabet_matrix>\n'
    + "".join(
        "<alphabet_array>"
        + "".join(
            f'<value letter_id="_{a}">{n / 20}</value>' for a, n in zip("ACGT", row, strict=True)
        )
        + "</alphabet_array>\n"
        for row in COUNTS
    )
    + "</alphabet_matrix></probabilities></motif></MEME>\n"
)
FORMS = {
    "rows": grid(C.T),
    "columns": grid(C, "\t"),
    "jaspar": ">m first\n" + grid(C.T, " ", "ACGT", "[", " ]"),
    "other order": grid(C.T[::-1], "\t", "tgca"),
    "uniprobe": "Gene\n" + grid(C.T / 20, "\t", ["A:", "C:", "G:", "T:"]),
    "bars": grid(C.T, " ", "ACGT", "| "),
    "ruler": "base 1 2 3 4 5\n" + grid(C.T, " ", "ACGT"),
    "empty corner": ",1,2,3,4,5\n" + grid(C.T, ",", "ACGT"),
    "header": "G,T,A,C\n" + grid(C[:, [2, 3, 0, 1]], ","),
    "header without a corner": "A C G T\n" + grid(NUMBERED),
    "positions": "Pos\tA\tC\tG\tT\n" + grid(NUMBERED, "\t"),
    "bare positions": grid(NUMBERED),
    "commas and spaces": grid(C.T, ", "),
    "semicolons": "My motif;;;\n;;;\nA;C;G;T\n" + grid(C / 20, ";", form=comma),
    "decimal commas": grid(C.T / 20, " ", form=comma),
    "quoted": grid(C / 20, ",", form=lambda value: f'"{comma(value)}"'),
    "totals": "pos,A,C,G,T\n" + grid(NUMBERED, ",") + "Total,21,34,23,22\n",
    "homer": ">ACTGT\tm\t7.1\n" + grid(C / 20, "\t"),
    "comments": ">m\n# WEIGHT: 3\n" + grid(C),
    "meme": MEME,
    "meme report": MEME.replace("first", "MEME-1 width = 5\nlog-odds matrix:\n-1 2 3 4\n----"),
    "xml": XML,
    "transfac": TRANSFAC,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_one_matrix(form):
    text = FORMS[form]
    for data in (text.encode(), gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))):
        (motif,) = read(data)
        assert (motif.counts.tolist(), motif.alphabet) == (COUNTS, DNA)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["A title"], [], ["position", *"ACGT"], *NUMBERED.tolist()]:
        book.active.append(row)
    book.save(tmp_path / "my motif.xlsx")
    (motif,) = read(tmp_path / "my motif.xlsx")
    assert (motif.name, motif.counts.tolist()) == ("my_motif", COUNTS)


def random_motifs(alphabet):
    random = np.random.default_rng(8)
    columns = (random.dirichlet([0.5] * len(alphabet), width) for width in (1, 4, 9, 20, 120))
    return [
        Motif(f"M{n}.1", random.multinomial(10**n + 7, own), alphabet, f'=é "x", {n}; y')
        for n, own in enumerate(columns, 1)
    ]


def text_of(motifs, format):
    write(motifs, out := io.StringIO(), format)
    return out.getvalue()


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("alphabet", [DNA, RNA, PROTEIN], ids=lambda alphabet: alphabet.name)
def test_round_trip(format, alphabet):
    motifs = random_motifs(alphabet)
    back = read(text_of(motifs, format).encode())
    assert [(m.name, m.description, m.counts.tolist()) for m in back] == [
        (m.name, m.description, m.counts.tolist()) for m in motifs
    ]
    assert back[0].alphabet == (DNA if alphabet == RNA and format not in "meme csv" else alphabet)


@pytest.mark.parametrize(
    ("ours", "theirs", "count"),
    [
        ("jaspar", "jaspar", 5),
        ("meme", "minimal", 5),
        ("transfac", "transfac", 5),
        ("counts", "pfm-four-rows", 5),
        ("counts", "pfm", 1),
    ],
)
@pytest.mark.parametrize("alphabet", [DNA, RNA], ids=lambda alphabet: alphabet.name)
def test_biopython_reads_what_we_write(ours, theirs, count, alphabet):
    motifs = random_motifs(alphabet)[-count:]
    back = biopython.parse(io.StringIO(text_of(motifs, ours)), theirs)
    assert [[list(m.counts[letter]) for letter in sorted(m.alphabet)] for m in back] == [
        m.counts.T.tolist() for m in motifs
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("<html><body>", "HTML"),
        ("Dear reader, this is prose.\n", "line 1: expected one site or pattern"),
        (">chromosome\n" + "ACGT" * 5000, "motifs come first"),
        (">a\nACGT\n>b\nACG\n", "line 3: a site of 3 letters"),
        (FORMS["jaspar"][:-6], "line 5: no closing"),
        (FORMS["jaspar"].rpartition("T [")[0], "has the letters A C G;"),
        (FORMS["jaspar"] + ">next\n", "line 6: no numbers follow"),
        (FORMS["rows"][:-4], "line 4: 4 numbers where line 1 has 5"),
        (FORMS["columns"].replace("14", "n/a"), "line 1: 'n/a' is no number"),
        (FORMS["header"].replace("3,1,14", "#DIV/0!,1,14"), "line 2: '#DIV/0!' is no number"),
        (FORMS["header"].replace(",14,", ",,"), "line 2: a cell is empty"),
        (FORMS["positions"].replace("\n3\t", "\n4\t"), "line 4: position 4 does not follow"),
        ("motif,pos,A,C,G,T\nm,1,1,2,3,4\nM,2,1,2,3,4\n", "line 3: position 2 has another name"),
        ("1,234;5;6;7;9\n" + "1;90;1;1;70\n" * 3, "may mark thousands or decimals"),
        (MEME.rpartition("0.1 ")[0], "has 4 rows, not w= 5"),
        (XML[:-30], "truncated or damaged XML"),
        (TRANSFAC + TRANSFAC[:-20], "no //"),
        (TRANSFAC.replace("\n3 ", "\n4 "), "line 6: position 4 is out of order"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_files(text, message):
    with pytest.raises(InputError, match=message):
        read(text.encode())


@given(
    st.sampled_from(list(FORMS.values())),
    st.lists(
        st.tuples(
            st.integers(0, 400),
            st.integers(0, 30),
            st.sampled_from([*'\n>;,."-[]A0 \t', "", "1e999", "-inf", "-1e999", "//\n", "²"]),
        ),
        max_size=4,
    ),
)
def test_damage_gives_a_motif_or_a_message(text, edits):
    for at, length, new in edits:
        at %= len(text) + 1
        text = text[:at] + new + text[at + length :]
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore", BlocksWarning)
        for motif in read(text.encode()):
            assert np.isfinite(motif.scores().bits.max(axis=1)).all()
