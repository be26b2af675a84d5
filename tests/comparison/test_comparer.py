import numpy as np
import pytest

from blocksdb.comparison import comparer, family_profiles
from blocksdb.comparison.comparer import Comparer
from blocksdb.comparison.family_profiles import FamilyProfiles
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.kernels.simd.dispatch import AVAILABLE

from ..invented import Inventor, built

CORE, OUTER, OILY = "LLLIVAM", "EEKKAQRDS", "LLLIIVVAAFGM"
KINDS = {
    "coil": [CORE, OUTER, OUTER, CORE, OUTER, OUTER, OUTER] * 14,
    "membrane": ([OILY] * 21 + ["KRDESGPNT"] * 8) * 4,
}


@pytest.fixture(scope="module")
def packed():
    """`whole` has the domains of `first` and `second`. Others share only a kind of sequence."""
    chance = Inventor(5)
    one, two = chance.protein(70), chance.protein(60)
    ancestors = {
        "whole": one + chance.protein(30) + two,
        "first": chance.relative(one, 0.5, 0),
        "second": chance.protein(20) + chance.relative(two, 0.5, 0),
    }
    texts = {
        name: [chance.relative(text, indels=0) for _ in range(6)]
        for name, text in ancestors.items()
    }
    for kind, places in KINDS.items():
        for number in range(5):
            usual = [3 * chance.choice(place) * len(place) + 2 * place for place in places]
            texts[f"{kind}{number}"] = ["".join(map(chance.choice, usual)) for _ in range(6)]
    return PackedFamilies.of([built(members, name=name) for name, members in texts.items()])


def related(packed, families=None, evalue=0.01, threads=1):
    profiles, everything = FamilyProfiles.of(packed, None, threads), np.arange(len(packed.names))
    asked = everything if families is None else np.array(families)
    return sorted(Comparer(profiles, everything, evalue).related(asked, threads))


def test_shared_domains_are_found_in_their_places_and_shared_kinds_are_not(packed):
    found = {(packed.names[p.family], packed.names[p.other]): p for p in related(packed)}
    assert set(map(frozenset, found)) == {frozenset([own, "whole"]) for own in ("first", "second")}
    assert found["whole", "first"].stretch == pytest.approx((1, 70), abs=8)
    assert found["whole", "second"].stretch == pytest.approx((101, 160), abs=8)
    assert found["whole", "second"].other_stretch == pytest.approx((21, 80), abs=8)


def test_a_pair_is_the_same_whichever_families_are_asked_about(packed):
    together = related(packed, evalue=5)
    alone = [pair for one in range(len(packed.names)) for pair in related(packed, [one], 5)]
    assert len(together) > 10
    assert alone == together == sorted(pair.swapped() for pair in together)


def test_threads_and_the_sizes_of_batches_change_nothing(packed, monkeypatch):
    expected = related(packed, evalue=5)
    monkeypatch.setattr(family_profiles, "_BATCH_COLUMNS", 150)
    for name in ("LANES", "_CELLS_A_TASK", "_CELLS_A_CALL", "_QUERY_COLUMNS"):
        monkeypatch.setattr(comparer, name, 3)
    assert related(packed, evalue=5, threads=3) == expected


@pytest.mark.parametrize("path", AVAILABLE)
def test_every_kernel_path_gives_the_same_pairs(packed, monkeypatch, path):
    expected = related(packed, evalue=1)
    monkeypatch.setenv("BLOCKSDB_KERNEL", path)
    assert related(packed, evalue=1) == expected
