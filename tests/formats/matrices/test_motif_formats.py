"""The files of other programs keep their names and site counts, however they were saved."""

import re
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blocksdb import BlocksWarning, InputError
from blocksdb.motifs import read

from .motif_samples import COUNTS, C, grid

FOLDER = Path(__file__).parents[3] / "fixtures" / "motifs"
TEXTS = {path.name: path.read_text() for path in sorted(FOLDER.iterdir())}
TEXTS["prosite"] = (
    "CC   Notes\n//\nID   ZINC; PATTERN.\nAC   PS90001;\nPA   <C-x(2,4)-\nPA   {P}-[H>].\n//\n"
    "ID   OTHER; MATRIX.\nAC   PS90002;\n//\nID   CELL; PATTERN.\nAC   PS90003;\nPA   R-G-D.\n//\n"
)
TEXTS["dreme"] = (
    '<?xml version="1.0"?>\n<dreme><motifs><motif id="m01" seq="CS" length="2" nsites="608">\n'
    '<pos i="1" A="0" C="1" G="0" T="0"/><pos i="2" A="0" C="0.6" G="0.4" T="0"/>\n'
    "</motif></motifs></dreme>\n"
)
TEXTS["early streme"] = re.sub(r' total_sites="\d+"', "", TEXTS["streme.xml"])
HOMER = "Zor1(bZIP)/Liver-Zor1-ChIP-Seq(GSE000001)/Homer"
FIRSTS = {
    "cisbp.txt": (3, "M90011_2.00", "ZOR1", "TGCGTCAT", 20),
    "encode.txt": (3, "ZOR1_known1", "ZOR1_1 ZOR1_example_M90001", "TGCGTCAT", 20),
    "homer.motifs": (3, HOMER, "ATGCGTCATC", "ATGCGTCATC", 700),
    "meme.html": (2, "ATGCGTCATC", "MEME-1", "ATGCGTCATC", 8),
    "streme.xml": (2, "1-ATGCGTCATC", "STREME-1", "ATGCGTCATC", 459),
    "early streme": (2, "1-ATGCGTCATC", "STREME-1", "ATGCGTCATC", 459),
    "dreme": (1, "CS", "", "CC", 608),
    "profile.pssm": (1, "motif", "", "MKWCDHYPGFERLTNQIAVSWHCYDPGKEF", 20),
    "loop.tsv": (1, "motif", "", "WRDLKYGH", 50),
    "factors.tsv": (4, "Zor1", "TGASTCAG", "TGACTCAG", 20),
    "transfac.dat": (2, "M90001", "ZOR1", "TGCGTCAT", 24),
    "prosite": (2, "PS90001", "ZINC", "CAAA", 20),
}
TABLES = ("cisbp.txt", "encode.txt", "homer.motifs", "profile.pssm", "loop.tsv", "factors.tsv")
MEME = "MEME version 5\n{}\nMOTIF m\nletter-probability matrix: {}\n" + grid(C / 20)
BLOCK = 'ALPHABET "x" DNA-LIKE\nT "Thy=mine" CC0000 ~ A\n{}\nN "Any" = ACGT\nEND ALPHABET'


def quietly(text, encoding="utf-8"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BlocksWarning)
        return read(text.encode(encoding))


def content(motifs):
    return [
        (m.name.lower(), m.counts.tolist(), m.scores().bits.tolist(), m.pattern) for m in motifs
    ]


@pytest.mark.parametrize("name", TEXTS)
def test_names_and_site_counts(name):
    first, *_ = motifs = quietly(TEXTS[name])
    found = (len(motifs), first.name, first.description, first.consensus, round(first.sites))
    assert found == FIRSTS[name]


@pytest.mark.parametrize("name", TEXTS)
def test_encoding_line_ends_case_and_separators_do_not_matter(name):
    text = TEXTS[name]
    saved = [
        (text.replace("\n", "\r\n"), "utf-16"),
        (text.replace("\n", "\r"), "utf-8-sig"),
        (text.rstrip(), "utf-32"),
    ]
    if not text.startswith("<"):
        saved += [(text.lower(), "ascii"), (text.upper(), "ascii")]
    if name in TABLES:
        between = "\t" if "\t" in text else "(?<=.) +"
        saved += [(re.sub(between, mark, text), "ascii") for mark in ("\t", "  ", ";", ",")]
    for other, encoding in saved:
        assert content(quietly(other, encoding)) == content(quietly(text)), other[:200]


def test_psiblast_scores_are_bits():
    (motif,) = read(TEXTS["profile.pssm"].encode())
    assert motif.scores().bits[0].max() == pytest.approx(7 * 0.3257 / 0.693147)


@pytest.mark.parametrize(
    "text",
    [
        MEME.format(BLOCK.format("G ~ C"), "nsites= 2e+01 E= 0"),
        MEME.format("", "alength= 4 w= 5 nsites= 0").lower(),
        "pos freq_T freq_G freq_C freq_A\n"
        + grid([[n, *r[::-1]] for n, r in enumerate(COUNTS, 1)]),
        grid(C.T[::-1], "\t", ["Thymine", "Guanine", "Cytosine", "Adenine"]),
        "AC  m\nP0 A C G T\n"
        + grid([[n, *r] for n, r in enumerate(C / 20, 1)])
        + "BA  20 sites\n//",
    ],
)
def test_more_forms_of_one_matrix(text):
    assert [motif.counts.tolist() for motif in read(text.encode())] == [COUNTS]


def test_four_positions_are_not_turned_by_their_labels():
    numbered = grid([[n, *row] for n, row in enumerate(COUNTS[:4], 1)])
    as_encode = ">m\n" + grid(C[[0, 1, 3, 4]] / 20, " ", "ACGT")
    assert read(numbered.encode())[0].counts.tolist() == COUNTS[:4]
    assert read(as_encode.encode())[0].counts.tolist() == C[[0, 1, 3, 4]].tolist()


def test_a_table_of_sites_makes_a_motif_for_each_name():
    text = "motif\tconsensus\tsite\na\tACGT\tACGT\nb\tTTGG\tTTGG\na\tACGT\tACGA\n"
    assert [(motif.name, motif.sites) for motif in read(text.encode())] == [("a", 2), ("b", 1)]


def test_a_range_keeps_its_comma_in_a_list_and_a_table():
    for text in ("C-x(2,4)-H\n", "name,pattern\nz,C-x(2,4)-H\n", ">z\nC-x(2,4)-H.\n"):
        assert [motif.pattern for motif in read(text.encode())] == ["C-x(2,4)-H"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXTS["transfac.dat"], r"no matrix in 1 of the entries.*\(M90002\)"),
        ("Motif\tM1\nPos\tA\tC\tG\tT\n\n" + TEXTS["cisbp.txt"], r"no matrix in 1 .*\(M1\)"),
        (TEXTS["prosite"], r"only patterns are read.*\(PS90002\)"),
        (TEXTS["profile.pssm"].partition("Standard")[0], "no lambda"),
        (MEME.format("", "nsites= 1"), "cannot be the true number"),
        (grid(C / 20).replace("0.7", "0.07"), "position 1 sums to 0.37"),
        (grid((C - 1) / 200), "contribution weights"),
        (grid(C) + "\n" + grid(C), "line 7: the rows after the gap"),
        ("a1 TGACTCA\nb2 CACGTGA\n", "read as the sites of one motif"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_left_out_or_in_doubt_is_said(text, message):
    with pytest.warns(BlocksWarning, match=message):
        read(text.encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MEME.format(BLOCK.format('m "Methyl" ~ 1'), ""), "has the letters 1 A T m"),
        (MEME.format('ALPHABET "Structure"', ""), "no END ALPHABET"),
        (MEME.format("", "nsites= many"), "'many' is no number of sites"),
        (MEME.format("", "alength= 20"), "not its alength"),
        (MEME.format("", "").replace("0.05", "-0.05"), "contribution weights"),
        (MEME.format("", "").replace("0 1 0 0", "NA NA NA NA"), "text interrupts"),
        (
            MEME.format("", "") + "letter-probability matrix:\n1 0 0 0\n",
            "line 10: a matrix without",
        ),
        (TEXTS["meme.html"][:5000], "truncated or damaged"),
        (TEXTS["meme.html"].replace('"pwm"', '"other"'), "lacks an alphabet or"),
        (TEXTS["dreme"].replace('length="2"', 'length="3"'), "2 positions, not 3"),
        (TEXTS["profile.pssm"][:2000], "expected position 10"),
        (TEXTS["encode.txt"].replace("T 0.075", "G 0.075"), "line 2: 'G' is not the consensus"),
        (TEXTS["transfac.dat"].replace("08 ", "O8 "), "'O8' is no position"),
        (TEXTS["transfac.dat"].replace("entry\nXX\n//", ""), "a second AC"),
        (TEXTS["prosite"][:-3], "no //"),
        ("w x y z\n" + grid(C), "the titles 'w x y z'"),
        ("A C G T N\n" + "1 2 3 4 0\n" * 4, "the titles 'A C G T N'"),
        (grid(C) + "NA NA NA NA\n" + grid(C), "line 6: 'NA' is no number"),
        (
            "kind A C G T\n" + grid(C, " ", ["one"] * 5) + grid(C, " ", ["two"] * 5),
            "several motifs",
        ),
        ("PssmWithParameters ::= {\n", "-out_ascii_pssm"),
    ],
    ids=lambda value: value[:25],
)
def test_what_is_not_understood_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text.encode())


@given(
    st.sampled_from(list(TEXTS.values())),
    st.lists(
        st.tuples(
            st.integers(0, 9000),
            st.integers(0, 30),
            st.sampled_from([*'\n>;,."-[]{}()A0 \t', "", "1e999", "null", "//\n", "²"]),
        ),
        max_size=3,
    ),
)
def test_damage_gives_motifs_or_a_message(text, edits):
    for at, length, new in edits:
        at %= len(text) + 1
        text = text[:at] + new + text[at + length :]
    with suppress(InputError):
        assert all(motif.sites > 0 for motif in quietly(text))
