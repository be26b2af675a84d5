import numpy as np
import pytest

from blocksdb.builder.blocks.candidates import Candidate, column_scores
from blocksdb.builder.blocks.extension import (
    BlockScorer,
    ExtensionSettings,
    drop_weak,
    extend,
    extend_conserved,
    merge_overlapping,
)
from blocksdb.core.sequence import EncodedSequences
from blocksdb.scoring.substitution import Substitution, blosum62

from ...invented import Inventor

SETTINGS = ExtensionSettings()


def block(members, offsets, width):
    return Candidate.ungapped(members, np.broadcast_to(offsets, len(members)), width, "test")


def spans(blocks):
    return [(int(one.starts[0]), int(one.ends[0]), one.merges) for one in blocks]


def around(conserved, count=12):
    """Members with the same residues at 50 onwards, and random ones elsewhere."""
    invent = Inventor(1)
    core = invent.protein(conserved)
    members = EncodedSequences.of(
        [invent.protein(50) + core + invent.protein(50) for _ in range(count)]
    )
    return members, BlockScorer(np.ones(count), blosum62())


def test_the_worked_column():
    scores = np.zeros((20, 20))
    scores[:3, :3] = [[5, -1, 1], [-1, 9, -2], [1, -2, 9]]
    column, weights = np.array([[0], [1], [2], [0]], np.uint8), np.array([0.5, 1, 0.5, 1])
    assert column_scores(column, weights, Substitution("example", scores)) == pytest.approx([0.75])


def test_a_block_scores_its_positive_columns_by_width_and_merges():
    members = EncodedSequences.of(["WAWW", "WWWW"])
    (merged,) = merge_overlapping([block(members, 0, 3), block(members, 1, 3)], SETTINGS)
    assert BlockScorer(np.ones(2), blosum62()).score(merged) == pytest.approx(33 / 4**0.5 * 2**0.5)


def test_only_blocks_with_one_shift_in_every_member_merge():
    members = EncodedSequences.of(["A" * 99] * 2)
    blocks = [block(members, at, 10) for at in ([0, 5], [8, 13], [8, 14], [18, 23], [2, 7])]
    assert spans(merge_overlapping(blocks, SETTINGS)) == [(0, 18, 3), (18, 28, 1), (8, 18, 1)]


def test_blocks_too_wide_to_merge_are_trimmed_apart():
    members = EncodedSequences.of(["A" * 99] * 2)
    blocks = [block(members, 0, 50), block(members, 40, 50)]
    assert spans(merge_overlapping(blocks, SETTINGS)) == [(0, 45, 1), (45, 90, 1)]


def test_extension_ends_with_the_conserved_columns():
    members, judge = around(30)
    assert spans([extend(block(members, 60, 5), judge, SETTINGS)]) == [(50, 80, 1)]
    flanked = EncodedSequences.of(["DWCHWCHK", "WWCHWCHI"])
    (grown,) = extend_conserved(
        [block(flanked, 3, 3)], BlockScorer(np.ones(2), blosum62()), SETTINGS
    )
    assert spans([grown]) == [(1, 7, 1)]


def test_extension_stops_at_60_columns_and_at_the_members_ends():
    members, judge = around(100)
    assert extend(block(members, 90, 5), judge, SETTINGS).width == 60
    short = EncodedSequences.of(["WCWHWCW", "WCWHW"])
    assert spans([extend(block(short, 1, 3), BlockScorer(np.ones(2), blosum62()), SETTINGS)]) == [
        (0, 5, 1)
    ]


def test_weak_blocks_are_dropped_but_never_all():
    members, judge = around(60)
    strong = [block(members, at, 20) for at in (50, 70, 90)]
    assert drop_weak([*strong, block(members, 0, 20)], judge) == strong
    assert drop_weak(strong[:1], judge) == strong[:1]
    assert drop_weak(strong[:2], judge) == strong[:2]
