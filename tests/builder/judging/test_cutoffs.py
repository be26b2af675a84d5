import numpy as np
import pytest

from blocksdb.builder.judging.cutoffs import cutoff_under, with_non_members
from blocksdb.builder.judging.notes import notes_of
from blocksdb.core.sequence import Record

from ...invented import Inventor, built

INVENT = Inventor(0)
ANCESTOR = INVENT.protein(200)
MEMBERS = [INVENT.relative(ANCESTOR, changed=0.15) for _ in range(10)]


@pytest.fixture(scope="module")
def family():
    return built(MEMBERS)


@pytest.mark.parametrize(
    ("scores", "expected"),
    [
        ([1000, 1000, 1000], 990),
        ([980, 1000, 1010], 950.2),
        ([300, 500, 600], 240),
        ([200, 500, 600], 225),
        ([100, 500, 600], 130),
    ],
)
def test_the_cutoff_lies_lower_the_more_the_scores_spread(scores, expected):
    assert cutoff_under(np.array(scores, float)) == pytest.approx(expected)


def test_it_lies_just_under_the_held_out_members(family):
    assert (family.cutoff_origin, family.note) == ("learned", None)
    assert 0.8 <= family.cutoff / family.member_bits.min() <= 0.99
    assert family.block_bits.sum() == pytest.approx(np.median(family.member_bits), rel=0.02)


@pytest.mark.parametrize(
    ("extra", "word"),
    [
        (Inventor(1).relative(ANCESTOR, changed=0.6), "strays: m10"),
        (MEMBERS[0][60:130], "ments: m10"),
    ],
    ids=["stray", "fragment"],
)
def test_a_stray_or_a_fragment_is_named_and_does_not_sink_it(family, extra, word):
    other = built([*MEMBERS, extra])
    assert word in other.note
    assert other.cutoff == pytest.approx(family.cutoff, rel=0.1)


@pytest.mark.parametrize("members", [MEMBERS[:1], MEMBERS[:2], MEMBERS[:1] * 4])
@pytest.mark.parametrize("method", ["auto", "classic"])
def test_too_few_different_members_get_a_default_and_say_so(members, method):
    few = built(members, method)
    assert (few.cutoff_origin, "default cutoff" in few.note) == ("default", True)


def test_a_family_that_cannot_find_its_members_says_so():
    assert "does not find its own members" in notes_of(built(["ACDE", "ACDF", "ACDG"]))[0]


def test_known_non_members_raise_it_unless_they_score_as_members_do(family):
    invent = Inventor(2)
    near = [Record(f"n{i}", invent.relative(ANCESTOR, changed=0.21)) for i in range(20)]
    scored = [with_non_members(family, [one]) for one in near]
    between = [f for f in scored if family.cutoff < f.non_members[0][1] < family.member_bits.min()]
    assert between
    assert all(f.non_members[0][1] < f.cutoff <= family.member_bits.min() for f in between)
    hopeless = with_non_members(family, [Record("ancestor", ANCESTOR), Record("own", MEMBERS[0])])
    assert hopeless.cutoff == family.cutoff
    assert hopeless.note == "known non-members that score as members do: ancestor"


def test_fragments_do_not_cut_a_family_short_and_unrelated_domains_do_not_lengthen_it():
    def columns(members):
        return sum(block.width for block in built(members).blocks)

    assert columns([*MEMBERS[:4], *(text[:90] for text in MEMBERS)]) > 190
    invent = Inventor(3)
    assert columns([*(text + invent.protein(150) for text in MEMBERS[:3]), *MEMBERS]) < 215
