from itertools import product

import numpy as np
import pytest

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError
from blocksdb.scoring.calibrated import CalibrationScale
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.distribution import score_distribution
from blocksdb.scoring.prior import ColumnProfile, distant_log_odds
from blocksdb.scoring.pssm import classic_frequencies, log_odds, soft_frequencies
from blocksdb.scoring.substitution import Substitution, blosum62
from blocksdb.scoring.weights import cluster_weights, clusters, position_weights


def segments(*rows):
    return np.array([PROTEIN.encode(row) for row in rows])


def test_position_weights_by_hand():
    weights = position_weights(segments("AC", "AD", "ED"), 20)
    earned = np.array([1 / 4 + 1 / 2, 1 / 4 + 1 / 4, 1 / 2 + 1 / 4])
    assert weights == pytest.approx(earned / earned.mean())


def test_a_fragment_weighs_what_a_whole_copy_does():
    weights = position_weights(segments("ACDE", "AC--", "ACDE"), 20)
    assert weights[1] > 0.75 * weights[0]


def test_clusters_are_single_linkage():
    rows = segments("AAAAA", "WWWWW", "AAACC", "AAAAC", "XXXXX", "XXXXX")
    assert clusters(rows, 20, 0.8).tolist() == [0, 1, 0, 0, 4, 5]
    assert cluster_weights(rows, 20, 0.8) == pytest.approx([1 / 3, 1, 1 / 3, 1 / 3, 1, 1])


def test_blosum62_is_in_half_bits():
    assert blosum62().bits_per_unit == pytest.approx(0.5, abs=0.05)


def test_a_matrix_that_is_no_log_odds_is_refused():
    with pytest.raises(InputError, match="no log-odds"):
        _ = Substitution("ones", np.ones((20, 20))).conditional


def test_five_pseudocounts_for_each_distinct_residue():
    a, w = PROTEIN.encode("AW")
    seen = np.zeros(20)
    seen[[a, w]] = 1.5  # position weights give each letter the same
    shared_out = (blosum62().conditional[a] + blosum62().conditional[w]) / 2
    frequencies = classic_frequencies(segments("A", "A", "W"), blosum62(), 5)
    assert frequencies[0] == pytest.approx((seen + 10 * shared_out) / 13)


def test_log_odds_are_eighths_of_a_bit():
    assert (log_odds(4 * PROTEIN_FREQUENCIES[None]) == 16).all()


def test_soft_columns_hold_the_set_information_and_favour_what_is_alike():
    rows = segments("GHVDHGKTTLIW", "GHVDHGKSTLVW", "GHIDHGKTTLIF")
    predicted = distant_log_odds(ColumnProfile.of(rows, np.ones(3)), blosum62())
    frequencies = soft_frequencies(predicted, bits=0.45, sharpest=1.5)
    odds = frequencies / PROTEIN_FREQUENCIES
    assert (frequencies * np.log2(odds)).sum(axis=1).mean() == pytest.approx(0.45, abs=0.01)
    assert PROTEIN.letters[odds[0].argmax()] == "G"
    methionine, aspartate = PROTEIN.encode("MD")
    assert odds[10, methionine] > 2 * odds[10, aspartate]


def test_the_score_distribution_equals_enumeration():
    random = np.random.default_rng(0)
    scores, background = random.integers(-9, 9, (4, 5)), random.dirichlet(np.ones(5))
    words = np.array(list(product(range(5), repeat=4)))
    sums, chances = scores[np.arange(4), words].sum(axis=1), background[words].prod(axis=1)
    asked = np.arange(-40, 40)
    expected = [chances[sums >= score].sum() for score in asked]
    assert score_distribution(scores, background).at_least(asked) == pytest.approx(expected)


def test_a_calibrated_score_is_that_of_the_pssm_shifted_onto_0_to_99():
    scores = np.random.default_rng(0).integers(-40, 30, (6, 20)).astype(np.int8)
    shifted = (scores - float(scores.min())) * 99 / (float(scores.max()) - scores.min())
    value, raw = scores[:, 0].sum(), scores[:, 1].sum()
    scale = CalibrationScale.of(scores, np.array([0, 6]), np.array([value]))
    expected = 1000 * shifted[:, 1].sum() / shifted[:, 0].sum()
    assert scale.calibrated(np.array([raw]), np.array([0])) == pytest.approx([expected])
    assert scale.least_raw(1000).tolist() == [value]
