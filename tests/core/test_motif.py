import doctest
import math
import re

import numpy as np
import pytest
from Bio import motifs as biopython

import blocksdb.core.motif
from blocksdb import InputError
from blocksdb.motifs import Motif, clustering, scanning

SITES = ["ACAATG", "TCAATC", "ACAAGC", "AGAATC", "ACCATC"]


def test_the_five_sites():
    motif = Motif.of_sites("m", SITES)
    assert motif.consensus == "ACAATC"
    assert motif.frequencies(0).probability("ACAATC") == pytest.approx(0.32768)


def test_the_plain_weight_in_bits():
    background = [0.3, 0.2, 0.2, 0.3]
    bits = Motif.of_sites("m", SITES).scores(background=background).bits
    for letter, (n, p) in enumerate(zip([4, 0, 0, 1], background, strict=True)):
        assert bits[0, letter] == pytest.approx(math.log((n + p) / (6 * p)) / math.log(2))


def test_information():
    frequencies = Motif("m", [[8, 0, 0, 0], [4, 4, 0, 0], [2, 2, 2, 2], [0, 0, 0, 0]]).frequencies(
        0
    )
    assert frequencies.information() == pytest.approx([2, 1, 0, 0])
    assert frequencies.odds()[1] == pytest.approx([2, 2, 0, 0])
    assert frequencies.scores().score("ACGT") == 3
    assert frequencies.scores().score("CCGT") == -math.inf


def test_iupac_is_biopythons():
    counts = np.random.default_rng(0).dirichlet([0.4] * 4, 300).round(2) * 1000
    theirs = biopython.Motif("ACGT", counts=dict(zip("ACGT", counts.T.tolist(), strict=True)))
    assert Motif("m", counts).iupac == theirs.degenerate_consensus


@pytest.mark.parametrize(
    ("pattern", "alphabet", "iupac", "regex", "site"),
    [
        ("g.GATRAG[CT]b", "dna", "GNGATRAGYB", "G.GAT[AG]AG[CT][CGT]", "GTGATAAGCC"),
        ("RRRCWWGYYY", "dna", "RRRCWWGYYY", "[AG][AG][AG]C[AT][AT]G[CT][CT][CT]", "GGACATGTCC"),
        ("UGUANAUW", "rna", "UGUANAUW", "UGUA.AU[AU]", "UGUACAUU"),
        ("GxxxxGK[ST]B", "protein", "GXXXXGKXB", "G....GK[ST][DN]", "GPSGSGKTD"),
    ],
)
def test_patterns(pattern, alphabet, iupac, regex, site):
    motif = Motif.of_pattern(pattern)
    assert (motif.alphabet.name, motif.iupac, motif.regex) == (alphabet, iupac, regex)
    assert re.fullmatch(regex, site)


def test_an_ambiguous_letter_is_shared():
    counts = Motif.of_sites("m", ["AN-", "RCG"]).counts
    assert counts.tolist() == [[1.5, 0, 0.5, 0], [0.25, 1.25, 0.25, 0.25], [0.25, 0.25, 1.25, 0.25]]


def test_reverse_complement():
    turned = Motif.of_pattern("A.R[CG]B").reverse_complement()
    assert (turned.pattern, turned.iupac) == ("V[CG]Y.T", "VSYNT")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Motif.of_sites("m", ["ACGT", "ACG"]), "site 2 has 3 letters"),
        (lambda: Motif.of_sites("m", ["ACGT", "ACOT", "ACGT"]), "site 2 has 'O'"),
        (lambda: Motif.of_sites("m", []), "needs aligned sites"),
        (lambda: Motif.of_pattern("AC[GT"), "'\\[' is no dna letter"),
        (lambda: Motif.of_pattern("A" * 1001), "1,000 columns"),
        (lambda: Motif("m", [[1, 2, 3]]), "a count for each of ACGT"),
        (lambda: Motif("m", [[1, 2, 3, math.nan]]), "must be numbers"),
        (lambda: Motif("m", [[0, 0, 0, 0]]), "all its counts are 0"),
        (lambda: Motif.of_pattern("ACG").frequencies(-1), "pseudocount"),
        (lambda: Motif.of_pattern("ACG").frequencies(1, [1, 1, 0, 1]), "above 0"),
        (lambda: Motif.of_pattern("KDEL").reverse_complement(), "no reverse complement"),
    ],
)
def test_mistakes(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("module", [blocksdb.core.motif, scanning, clustering])
def test_the_examples_run(module):
    failed, tried = doctest.testmod(module)
    assert (failed, tried > 0) == (0, True)
