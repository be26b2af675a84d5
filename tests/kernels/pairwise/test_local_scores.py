import numpy as np
import pytest

from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pairwise.gapped import CODES, Costs, exact_alignment
from blocksdb.kernels.pairwise.local_scores import HIGHEST_SCORE, local_scores
from blocksdb.kernels.simd.dispatch import AVAILABLE
from blocksdb.scoring.substitution import blosum62

from ...invented import Inventor

COSTS = Costs(np.pad(blosum62().scores, (0, CODES - 20), constant_values=-1).astype(np.int8), 11, 1)


@pytest.mark.parametrize("path", AVAILABLE)
def test_every_path_gives_smith_and_watermans_scores(path):
    invent = Inventor(0)
    root = invent.protein(70)
    texts = [invent.relative(root, 0.3, 0.04)[n : 80 - n] + "X" * (n % 3) for n in range(21)]
    sequences = EncodedSequences.of([*texts, "", "W", invent.protein(50)])
    queries, targets = np.divmod(np.arange(len(sequences) ** 2), len(sequences))
    expected = [
        exact_alignment(sequences[query], sequences[target], COSTS, local=True).score
        for query, target in zip(queries, targets, strict=True)
    ]
    assert len(set(expected)) > 100
    assert local_scores(COSTS, sequences, sequences, (queries, targets), path).tolist() == expected


@pytest.mark.parametrize("path", AVAILABLE)
def test_scores_stop_at_the_highest(path):
    sequences = EncodedSequences.of(["W" * 6000])
    assert local_scores(COSTS, sequences, sequences, ([0], [0]), path).tolist() == [HIGHEST_SCORE]


@pytest.mark.parametrize("path", sorted(set(AVAILABLE) - {"numpy"}))
@pytest.mark.parametrize("pair", [([1], [0]), ([0], [-1])])
def test_a_sequence_that_is_not_there_is_refused(path, pair):
    sequences = EncodedSequences.of(["MKV"])
    with pytest.raises(ValueError, match="that exist"):
        local_scores(COSTS, sequences, sequences, pair, path)
