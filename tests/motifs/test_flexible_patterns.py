"""PROSITE patterns find what a regular expression does, in time that stays bounded."""

import random
import re

import pytest

from blocksdb import InputError
from blocksdb.core.alphabet import DNA, PROTEIN, reverse_complement_text
from blocksdb.motifs import Motif, batches, cluster, compare, enrich, refine, scan

REGEXES = {
    "A-x(0,3)-{AC}(2)-T": "A.{0,3}[GT]{2}T",
    "<N(0,4)-[AC](1,3)-G": "^.{0,4}[AC]{1,3}G",
    "R-C(0,2)-x(1,2)>": "[AG]C{0,2}.{1,2}$",
    "T-x-[G>].": "T.(?:G|$)",
    "[<A]-C(1,5)-Y": "(?:^|A)C{1,5}[CT]",
    "GA.{1,2}[^C]": "GA.{1,2}[AGT]",
}


def outermost_matches(regex, text):
    regex = regex.replace(".", "[ACGT]")
    spans = [
        (start + 1, end)
        for start in range(len(text))
        for end in range(start + 1, min(start + 10, len(text)) + 1)
        if re.compile(f"(?:{regex})(?=.{{{len(text) - end}}}$)").match(text, start)
    ]
    return [s for s in spans if not any(o != s and o[0] <= s[0] and s[1] <= o[1] for o in spans)]


@pytest.mark.parametrize("pattern", REGEXES)
def test_matches_are_those_of_a_regular_expression(pattern, monkeypatch):
    monkeypatch.setattr(batches, "BATCH", 37)
    rng = random.Random(0)
    texts = {f"s{n}": "".join(rng.choices("ACGTN", (9, 9, 9, 9, 1), k=n + 1)) for n in range(45)}
    expected = set()
    for name, text in texts.items():
        for strand, read in (("+", text), ("-", reverse_complement_text(text, rna=False))):
            for start, end in outermost_matches(REGEXES[pattern], read):
                turned = (len(text) + 1 - end, len(text) + 1 - start)
                span = (start, end) if strand == "+" else turned
                expected.add((name, *span, strand, read[start - 1 : end]))
    motifs = [Motif.of_pattern("GGGG"), Motif.of_pattern(pattern, DNA)]
    found = [(*m[1:5], m.match) for m in scan(motifs, texts, threads=2) if m.motif == pattern]
    assert sorted(found) == sorted(expected) != []


def test_many_ranges_do_not_multiply():
    motif = Motif.of_pattern("-".join(["A-x(0,20)"] * 40) + "-W", PROTEIN)
    found = scan(motif, {"none": "A" * 3000 + "E", "one": "A" * 900 + "W"}, alphabet="protein")
    assert [match[1:4] for match in found] == [("one", 61, 901)]


def test_the_pvalue_sums_over_the_lengths():
    motif = Motif.of_pattern("C-x(2,4)-[ST]")
    (match,) = scan(motif, {"p": "MCLLLSE"})
    assert (match.score, match.pvalue) == (2, pytest.approx(3 / 20 * 2 / 20))
    (found,) = enrich(motif, {"p": "MCLLLSE"}, {"q": "MCLLLLE"})
    assert (found.with_hit, found.background_with_hit) == (1, 0)


@pytest.mark.parametrize(
    ("pattern", "plain"),
    [
        ("T-G-A-[CG]-T.", "TGA[CG]T"),
        ("TGAC--GTCA", "TGAC--GTCA"),
        ("TGAC-GTCA", "TGAC-GTCA"),
        ("GAT-n(2)-{A}", "GATNN[CGT]"),
        ("c-x-x-c", "C..C"),
    ],
)
def test_hyphens_are_wildcards_only_outside_prosite_notation(pattern, plain):
    assert Motif.of_pattern(pattern).pattern == plain


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("C-x(4,2)-H", "can match nothing"),
        ("C-x(2-H", "not understood"),
        ("C--x(2)", "not understood"),
        ("C-[G>]-H", "only last"),
        ("A-{ACGT}", "excludes every letter"),
        ("x(0,3)", "at least one letter"),
        ("C-x(1,999999999)", "1,000 columns"),
    ],
)
def test_bad_patterns(pattern, message):
    with pytest.raises(InputError, match=message):
        Motif.of_pattern(pattern)


def test_what_needs_a_matrix_is_refused():
    motif, texts = Motif.of_pattern("C-x(2,4)-H"), {"p": "MCLLHE"}
    for use in (
        lambda: scan(motif, texts, mismatches=1),
        lambda: scan(motif, texts, histograms=True),
        lambda: refine(motif, texts),
        lambda: cluster(motif),
        lambda: compare(motif, motif),
    ):
        with pytest.raises(InputError, match="a range or an anchor is no matrix"):
            use()
