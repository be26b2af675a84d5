from dataclasses import replace

import pytest

import blocksdb
from blocksdb.api.analyses.nearest_family import nearest_family
from blocksdb.report.family_view import FamilyView
from blocksdb.report.score_chart import family_scores
from blocksdb.report.terminal import family_text

from ...invented import Inventor


@pytest.fixture(scope="module")
def sisters(tmp_path_factory):
    invent = Inventor(3)
    root = invent.protein(150)
    cousin = root[:60] + invent.protein(90)
    ancestors = {"a": root, "b": invent.relative(root), "c": cousin, "far": invent.protein(150)}
    with blocksdb.open(tmp_path_factory.mktemp("sisters") / "s.db", create=True) as database:
        database.build(
            {
                name: [(f"{name}{n}", invent.relative(text)) for n in range(5)]
                for name, text in ancestors.items()
            }
        )
        yield database


def nearest(database, name, change=lambda family: family):
    return nearest_family(
        database._cache, None, lambda own: FamilyView(change(database.family(own[0]))), (name, None)
    )


def test_the_nearest_familys_members_score_as_in_a_search(sisters):
    found = nearest(sisters, "a")
    calls = sisters.classify(sisters.family("b").members)
    assert (found.family, found.tried) == ("b", 5)
    assert dict(found.scores) == {call.query: call.bits for call in calls if call.family == "a"}
    assert nearest(sisters, "far") is None


def test_a_consensus_stands_in_for_a_family_without_members(sisters):
    def bare(family):
        blocks = tuple(replace(block, offsets=block.offsets[:0]) for block in family.blocks)
        return replace(family, members=(), blocks=blocks, member_bits=None, cutoff_origin="file")

    found, family = nearest(sisters, "a", bare), bare(sisters.family("a"))
    assert (found.family, found.tried, len(found.scores)) == ("b", 0, 1)
    assert "Consensus of b" in family_scores(FamilyView(family), found).label
    assert "read from the family's file" in family_text(family)
    assert family_text(family).count("  consensus ") == len(family.blocks)
