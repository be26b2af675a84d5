import numpy as np
import pytest
from scipy.optimize import brentq

from blocksdb.align import align
from blocksdb.align.scheme import ScoringScheme
from blocksdb.align.statistics import (
    PUBLISHED,
    gapped_statistics,
    simulated_statistics,
    ungapped_statistics,
)
from blocksdb.scoring.substitution import Substitution, blosum62


@pytest.mark.parametrize(
    ("scores", "published"),
    [
        ((2, -3), (0.634, 0.408, 0.912)),
        ((1, -3), (1.37, 0.711, 1.31)),
        ((5, -4), (0.192, 0.176, 0.357)),
    ],
)
def test_ungapped_figures_are_those_that_blast_reports(scores, published):
    assert ungapped_statistics(ScoringScheme.for_dna(*scores)) == pytest.approx(
        published, rel=0.006
    )


@pytest.mark.parametrize(
    "scheme",
    [ScoringScheme.for_dna(), ScoringScheme.for_dna(1, -1, 2, 1), ScoringScheme.for_protein()],
)
def test_simulation_comes_near_the_published_figures(scheme):
    found, known = simulated_statistics(scheme), gapped_statistics(scheme)
    assert known in PUBLISHED.values()
    assert found.scale == pytest.approx(known.scale, rel=0.06)
    space = np.array([1000]), 1000, 1
    score = known.least_scores(0.01, known.space(*space))[0]
    ratio = found.evalue(score, found.space(*space)[0]) / known.evalue(
        score, known.space(*space)[0]
    )
    assert 1 / 2.5 < ratio < 2.5


@pytest.mark.parametrize("scheme", [ScoringScheme.for_dna(5, -4), ScoringScheme.for_protein()])
def test_lambda_is_the_root_that_scipy_finds(scheme):
    chances = np.outer(scheme.frequencies, scheme.frequencies)
    root = brentq(lambda x: (chances * np.exp(x * scheme.scores)).sum() - 1, 0.01, 2, xtol=1e-15)
    assert ungapped_statistics(scheme).scale == pytest.approx(root, rel=1e-12)


def test_there_are_none_where_chance_alignments_never_end():
    assert gapped_statistics(ScoringScheme.for_dna(3, -1)) is None
    assert gapped_statistics(ScoringScheme.for_dna(5, -4, 0, 1)) is None


def test_a_standard_name_does_not_give_standard_figures():
    doubled = ScoringScheme.for_protein(Substitution("BLOSUM62", 2 * blosum62().scores), 11, 1)
    assert gapped_statistics(doubled) not in PUBLISHED.values()


@pytest.mark.parametrize("letters", ["ACGT", "ARNDCQEGHILKMFPSTWYV"])
def test_random_sequences_align_about_as_often_as_the_evalue_says(letters):
    random = np.random.default_rng(1)
    shares = (
        ScoringScheme.for_dna() if len(letters) == 4 else ScoringScheme.for_protein()
    ).frequencies
    queries, targets = (
        {f"s{at}": "".join(random.choice(list(letters), 300, p=shares)) for at in range(count)}
        for count in (100, 12)
    )
    assert 40 <= len(list(align(queries, targets, exact=True, evalue=1))) <= 160
