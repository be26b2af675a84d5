import numpy as np
import pytest
from pyhmmer import easel, plan7

from blocksdb.core.alphabet import PROTEIN
from blocksdb.formats.families.hmmer import to_binary
from blocksdb.scoring.profile_residues import aligned_residues

from ..profile_library import AMINO

COLUMNS = [*(letter * 8 for letter in "GASTWDKEL"), "IIIIVVVV", "FFFFFFYY", "DDEEKKRR"] * 8
SHARES = np.array([[column.count(one) / 8 for one in PROTEIN.letters] for column in COLUMNS])


def profile(effective):
    rows = [
        easel.TextSequence(name=str(number), sequence="".join(row))
        for number, row in enumerate(zip(*COLUMNS, strict=True))
    ]
    alignment = easel.TextMSA(name="known", sequences=rows).digitize(AMINO)
    builder = plan7.Builder(AMINO, weighting="none", effective_number=effective)
    return builder.build_msa(alignment, plan7.Background(AMINO))[0]


@pytest.mark.parametrize("effective", [0.5, 1, 4])
def test_an_invariant_residue_comes_back_whole(effective):
    invariant = SHARES == 1
    found = aligned_residues(to_binary(built := profile(effective))).frequencies
    assert np.asarray(built.match_emissions)[1:].max(axis=1)[invariant.any(axis=1)].min() < 0.9
    assert found[invariant].min() > 0.95


def test_rounds_bring_the_mixed_columns_nearer():
    binary = to_binary(profile(4))
    first, later = (np.abs(aligned_residues(binary, n).frequencies - SHARES).max() for n in (0, 6))
    assert later < min(first, 0.1)
