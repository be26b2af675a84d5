import numpy as np
import pytest

import blocksdb
from blocksdb.core.alphabet import PROTEIN
from blocksdb.report.calibration_chart import chance_scores
from blocksdb.report.family_view import calibrated_scores


def test_chance_scores_are_those_of_random_proteins(families_db, invent):
    with blocksdb.open(families_db) as database:
        blocks = sorted(database.family("TIM").blocks, key=lambda block: block.width)
    codes = np.array([PROTEIN.encode(invent.protein(250)) for _ in range(1500)])
    for block in (blocks[0], blocks[-1]):
        windows = np.lib.stride_tricks.sliding_window_view(codes, block.width, axis=1)
        best = block.scores[np.arange(block.width), windows].sum(axis=2).max(axis=1)
        seen = np.percentile(calibrated_scores(block, best), [5, 50, 95])
        assert chance_scores(block, 250) == pytest.approx(seen, abs=15)
