from itertools import pairwise

import numpy as np
import pytest

from blocksdb.builder.blocks.candidates import Candidate
from blocksdb.builder.blocks.realignment import Realigner
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.finders.triplets import TripletSettings, shared_triplets
from blocksdb.builder.subfamilies.dividing import build_family
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.family import ABSENT
from blocksdb.core.sequence import EncodedSequences
from blocksdb.scoring.substitution import blosum62

from ...invented import Inventor, training_set

REALIGNER = Realigner(blosum62(), pseudocounts=5, folds=4, overhang=3)


def classic(texts):
    return build_family(training_set(texts), BuildSettings.chosen("classic"))


def columns(family):
    return sum(block.width for block in family.blocks)


def test_one_strong_motif_does_not_hide_the_rest_of_a_long_protein():
    invent = Inventor(0)
    before, motif, after = invent.protein(500), invent.protein(50), invent.protein(500)
    texts = [invent.relative(before, 0.4) + motif + invent.relative(after, 0.4) for _ in range(8)]
    family = classic(texts)
    assert len(family.members) == 8
    assert columns(family) > 800
    assert max(block.width for block in family.blocks) <= 60
    for first, second in pairwise(family.blocks):
        both = (first.offsets != ABSENT) & (second.offsets != ABSENT)
        assert (first.offsets + first.width <= second.offsets)[both].all()


def test_unrelated_flanks_get_next_to_no_blocks():
    invent = Inventor(0)
    motif = invent.protein(50)
    texts = [invent.protein(300) + invent.relative(motif) + invent.protein(300) for _ in range(16)]
    assert 40 <= columns(classic(texts)) < 120


def test_a_fragment_does_not_cut_the_family_short():
    invent = Inventor(0)
    motif, rest = invent.protein(60), invent.protein(300)
    family = classic([*(motif + invent.relative(rest, 0.45) for _ in range(9)), motif])
    assert len(family.members) == 10
    assert columns(family) > 280
    assert family.blocks[0].offsets[9] != ABSENT == family.blocks[-1].offsets[9]


def test_a_tiny_motif_gets_a_block_that_is_wide_enough_to_beat_chance():
    invent = Inventor(0)
    family = classic([invent.protein(30) + "WCHW" + invent.protein(30) for _ in range(12)])
    assert max(block.width for block in family.blocks) >= 16


@pytest.mark.parametrize(
    "texts",
    [["TEF", "DPFSALREEKL", "NEPVV"], ["QETEETQQTQKQRACLQQYQQDQDKQFA", "Q" * 29]],
)
def test_every_block_has_a_segment(texts):
    assert all((block.offsets != ABSENT).any() for block in classic(texts).blocks)


def test_the_rarest_triplet_beats_those_that_long_members_share_by_chance():
    invent = Inventor(0)
    texts = [f"{invent.protein(1500)}W{invent.protein(4)}CW{invent.protein(n)}" for n in range(4)]
    best = shared_triplets(EncodedSequences.of(texts), TripletSettings(), rarest=True)[0]
    assert best.tolist() == [4, 0, *PROTEIN.encode("WCW")]


@pytest.mark.parametrize("place", [70, -2])
def test_realignment_moves_a_misplaced_member_to_the_motif(place):
    invent = Inventor(0)
    motif = invent.protein(24)
    texts = [invent.protein(10) + invent.relative(motif, indels=0) for _ in range(5)]
    last = invent.protein(max(place, 0)) + motif[max(-place, 0) :] + invent.protein(60)
    block = Candidate.ungapped(
        EncodedSequences.of([*texts, last]), np.array([10] * 5 + [40]), 24, "triplets"
    )
    (moved,) = REALIGNER.realigned([block])
    assert moved.starts.tolist() == [10] * 5 + [place]
    before, after = REALIGNER.held_out_bits([block, moved])[-1]
    assert before < 0 < after


def test_settings_that_were_stored_without_the_classic_ones_load():
    stored = BuildSettings.chosen("classic").as_json()
    del stored["classic"]
    assert BuildSettings.from_json(stored).classic == BuildSettings().classic
    assert "classic" not in BuildSettings().as_json()
