from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import blocksdb
from blocksdb.builder.profiles.member_alignment import GAPS, _best_places, align_members
from blocksdb.core.family import ABSENT


@pytest.fixture(scope="module")
def families(families_db, fixtures, tmp_path_factory):
    with blocksdb.open(tmp_path_factory.mktemp("classic") / "c.db", create=True) as classic:
        classic.build(fixtures / "alignments" / "kinase.sto", method="classic")
        with blocksdb.open(families_db) as db:
            return [classic.family("kinase"), *(db.family(one.family) for one in db.families())]


def in_blocks(alignment):
    return ["".join(np.array(list(row))[alignment.in_block]) for row in alignment.rows]


def test_no_residue_is_lost_and_segments_lie_in_their_columns(families):
    for family in families:
        alignment = align_members(family)
        assert [row.replace("-", "") for row in alignment.rows] == [
            member.residues for member in family.members
        ]
        rows, column = dict(zip(family.members, in_blocks(alignment), strict=True)), 0
        placed = []
        for block in family.blocks:
            end = column + block.width
            placed += [rows[one][column:end] == text for one, _, text in family.segments(block)]
            column = end
        assert np.mean(placed) > 0.98  # Of two segments that overlap, one has to give way.


def test_a_member_with_a_gap_in_a_block_is_aligned_to_it(families):
    family = next(one for one in families if one.name == "DnaK")
    offsets = np.array([block.offsets for block in family.blocks])
    member = int(np.flatnonzero((offsets[3:8] != ABSENT).all(axis=0))[0])
    text, at = family.members[member].residues, offsets[5, member] + 5
    whole = in_blocks(align_members(family))[member]
    offsets[4:7, member] = ABSENT
    offsets[7:, member] -= 2 * (offsets[7:, member] != ABSENT)
    members = list(family.members)
    members[member] = members[member]._replace(residues=text[:at] + text[at + 2 :])
    blocks = [replace(b, offsets=own) for b, own in zip(family.blocks, offsets, strict=True)]
    cut = in_blocks(align_members(replace(family, members=members, blocks=blocks)))[member]
    assert "".join(new for old, new in zip(whole, cut, strict=True) if old != new) == "--"


def test_segments_out_of_order_lose_no_residue(families):
    family = replace(families[1], blocks=families[1].blocks[::-1])
    rows = align_members(family).rows
    assert [row.replace("-", "") for row in rows] == [one.residues for one in family.members]


@pytest.mark.parametrize("seed", range(20))
def test_the_best_alignment_is_that_of_a_plain_recursion(seed):
    random = np.random.default_rng(seed)
    bits = random.normal(-1, 5, random.integers(1, 8, 2))
    costs = random.choice([0.2, 1], len(bits) + 1)
    costs[[0, -1]] *= random.integers(0, 2, 2)
    columns, residues = bits.shape

    def best(allowed):
        @cache
        def rest(column, at, last):
            ways = [0.0] if (column, at) == bits.shape else [-np.inf]
            if at < residues:
                cost = costs[column] * (GAPS.extension + GAPS.opening * (last != "I"))
                ways.append(rest(column, at + 1, "I") - cost)
            if column < columns and at < residues and allowed(column, at):
                ways.append(rest(column + 1, at + 1, "M") + bits[column, at])
            if column < columns and allowed(column, -1):
                free = (at == 0 and not costs[0]) or (at == residues and not costs[-1])
                cost = 0 if free else GAPS.extension + GAPS.opening * (last != "D")
                ways.append(rest(column + 1, at, "D") - cost)
            return max(ways)

        return rest(0, 0, "M")

    places = _best_places(bits, costs)
    assert best(lambda column, at: places[column] == at) == pytest.approx(best(lambda *_: True))
