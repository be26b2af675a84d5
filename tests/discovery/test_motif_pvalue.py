"""A wide, weak motif in a small set is significant, and noise is not."""

import itertools
import random

import numpy as np
import pytest

from blocksdb.discovery import discover
from blocksdb.discovery.dirichlet import PalindromePrior
from blocksdb.discovery.discovery_settings import MotifPriorSettings

PRIOR = PalindromePrior(np.full(4, 0.25), MotifPriorSettings())


def weak_sites(seed, word="AATGTGA......TCACATT", kept=0.6):
    rng, texts = random.Random(seed), {}
    for number in range(18):
        text, at = rng.choices("ACGT", k=105), rng.randrange(85)
        for column, base in enumerate(word):
            if base != "." and rng.random() < kept:
                text[at + column] = base
        texts[f"s{number}"] = "".join(text)
    return texts


def test_a_weak_palindrome_is_significant_until_it_is_shuffled():
    texts, rng = weak_sites(1), random.Random(0)
    (found,) = discover(texts, chains=2, threads=1)
    assert "TGTGA" in found.motif.consensus
    assert found.pvalue < 1e-3
    shuffled = {name: "".join(rng.sample(text, len(text))) for name, text in texts.items()}
    assert discover(shuffled, chains=2, threads=1) == []


@pytest.mark.parametrize("width", [2, 3])
def test_a_palindromes_chances_sum_to_one(width):
    words = np.eye(4)[list(itertools.product(range(4), repeat=width))]
    chances = [np.exp(PRIOR.log_chances(a + b).sum()) for a in words for b in words]
    assert sum(chances) == pytest.approx(1)


def test_the_totals_of_spans_are_those_of_each_span_alone():
    rng = np.random.default_rng(0)
    counts, gains = 5 * rng.random((7, 4)), rng.random(7)
    for (start, wider), total in np.ndenumerate(PRIOR.span_totals(counts, gains, (3, 9))):
        span = slice(start, start + 3 + wider)
        alone = PRIOR.log_chances(counts[span]).sum() + gains[span].sum()
        assert total == (pytest.approx(alone) if span.stop <= 7 else -np.inf)
