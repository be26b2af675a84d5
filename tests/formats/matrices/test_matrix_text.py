"""Numbers are understood as counts or log-odds, whatever their marks."""

import io

import numpy as np
import pytest

from blocksdb import BlocksWarning
from blocksdb.motifs import Motif, read, write

from .motif_samples import COUNTS, C, comma, grid


@pytest.mark.parametrize("mark", ",.")
def test_thousands_marks_are_told_by_the_totals(mark):
    text = grid(100 * C, ";", form=lambda value: f"{value:,}".replace(",", mark))
    assert read(text.encode())[0].counts.tolist() == (100 * C).tolist()


@pytest.mark.parametrize("scale", [1, np.log(2), 100])
def test_log_odds_are_kept_and_give_their_frequencies_back(scale):
    source = Motif("m", COUNTS)
    scores = source.scores().bits * scale
    (motif,) = read(grid(scores.T, ";", "ACGT", form=comma).encode())
    assert motif.scores().bits == pytest.approx(scores, rel=1e-5)
    assert motif.frequencies(0).values == pytest.approx(source.frequencies().values, abs=1e-4)
    with pytest.warns(BlocksWarning, match="not the log-odds"):
        write(motif, io.StringIO())
