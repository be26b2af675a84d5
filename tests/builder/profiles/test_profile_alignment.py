import random
from dataclasses import replace

import numpy as np
import pytest

from blocksdb.builder.profiles import profile_alignment
from blocksdb.builder.profiles.profile_alignment import SETTINGS, place_residues

from ...profile_library import members, model, mutated


@pytest.mark.parametrize("piece", [800, 70])
def test_the_band_gives_the_alignment_of_the_whole_matrix(monkeypatch, piece):
    chance = random.Random(0)
    texts = [
        mutated("A" * 400, 1, chance) + own + mutated("A" * 300, 1, chance)
        for own in members("kinase")
    ]
    texts += [members("kinase")[0][100:200]]
    whole = np.array(place_residues(model("kinase"), texts))
    banded = replace(SETTINGS, cells_at_once=0, piece=piece, margin=100)
    monkeypatch.setattr(profile_alignment, "SETTINGS", banded)
    assert np.mean(np.array(place_residues(model("kinase"), texts)) == whole) > 0.97
