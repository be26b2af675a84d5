"""Membership, on invented families whose descent is known."""

from itertools import chain

import pytest

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher

from ...invented import Inventor, built


def calls_of(families, texts, **options):
    searcher = Searcher(PackedFamilies.of(families), SearchOptions(**options))
    return [*chain(*searcher.search(QueryBatch([Record("q", text) for text in texts], PROTEIN)))]


@pytest.mark.parametrize(
    "how", [{}, {"fast": True}, {"sensitive": True}, {"rank": "hypergeometric"}], ids=str
)
def test_a_member_is_told_from_a_relative(search, ancestors, invent, how):
    texts = [invent.relative(ancestors["alpha"], changed) for changed in (0.2, 0.45)]
    member, relative = search(*texts, best=True, **how)
    assert (member.verdict, relative.verdict) == ("member", "relative")
    assert member.bits >= member.cutoff > relative.bits > 20
    assert search(*texts, members=True, best=True, **how) == [member]


def test_bits_owe_nothing_to_the_rest_of_the_query_and_have_no_ceiling(search, ancestors, invent):
    flanks = [invent.protein(size) for size in (40, 2000)]
    near, far = search(*(flank[-2000:] + ancestors["long"] + flanks[0] for flank in flanks))
    assert (near.evalue, far.evalue) == (1e-300, 1e-300)
    assert near.bits == pytest.approx(far.bits, abs=3)
    assert near.bits > 1100
    assert (near.query_length, near.family_start, near.family_end) == (780, 1, near.family_length)


@pytest.mark.parametrize("size", [30, 60, 91, 120, 181, 250, 361])
def test_every_piece_of_a_member_is_found_and_judged_by_its_columns(
    search, ancestors, invent, size
):
    member = invent.relative(ancestors["long"], changed=0.15, indels=0)
    starts = range(0, 700 - size, 23)
    calls = search(*(member[at : at + size] for at in starts), evalue=0.01, best=True)
    assert [(call.family, call.verdict) for call in calls] == [("long", "member")] * len(starts)
    for call, at in zip(calls, starts, strict=True):
        assert call.family_start == pytest.approx(at + call.start, abs=12)
        assert call.family_end - call.family_start == pytest.approx(call.end - call.start, abs=12)


def test_a_protein_with_room_for_the_rest_is_no_piece(search, ancestors, invent):
    part, other = ancestors["long"][-120:], invent.protein(500)
    calls = search(part, other + part, part + other, best=True)
    assert [call.verdict for call in calls] == ["member", "relative", "relative"]


def test_a_gene_that_runs_off_its_contig_is_a_member(search, ancestors, invent):
    gene = invent.gene(ancestors["long"][-200:])
    contigs = (gene + "TAA" + invent.bases(3000), invent.bases(3000) + gene)
    calls = search(*contigs, alphabet=DNA, best=True)
    assert [call.verdict for call in calls] == ["member", "relative"]


@pytest.mark.parametrize("stops", [0, 1, 3])
def test_stops_inside_a_gene_are_counted_and_its_own_is_not(search, ancestors, invent, stops):
    pieces = [invent.gene(ancestors["alpha"][at : at + 29]) for at in range(0, 120, 30)]
    gene = "".join(piece + ("TGA" if i < stops else "GCT") for i, piece in enumerate(pieces))
    gene += invent.gene(ancestors["alpha"][120:-4]) + "TAA" + invent.gene(ancestors["alpha"][-3:])
    other_strand = gene[::-1].translate(str.maketrans("ACGT", "TGCA"))
    calls = search(gene + invent.bases(50), other_strand, alphabet=DNA)
    assert [call.stops for call in calls] == [stops, stops]


def test_a_stop_before_the_gene_is_not_counted(search, ancestors, invent):
    start, rest = ancestors["alpha"][:3], ancestors["alpha"][4:]
    (call,) = search(invent.gene(start) + "TAA" + invent.gene(rest), alphabet=DNA)
    assert (call.start, call.stops) == (1, 0)


def test_of_two_sisters_the_right_one_comes_first_and_alone_has_the_member():
    invent = Inventor(0)
    ancestor = invent.protein(600)
    founders = {name: invent.relative(ancestor, 0.03, 0) for name in "AB"}
    members = {
        n: [invent.relative(text, 0.01, 0) for _ in range(6)] for n, text in founders.items()
    }
    families = [built(texts, name=name) for name, texts in members.items()]
    for name, texts in members.items():
        calls = calls_of(families, texts)
        assert [(call.family == name, call.verdict) for call in calls] == [
            (True, "member"),
            (False, "relative"),
        ] * 6
        assert calls_of([f for f in families if f.name == name], texts)[0].bits == calls[0].bits


def test_a_domain_within_another_overlaps_nothing(search, ancestors):
    calls = search(ancestors["long"][:300] + ancestors["alpha"] + ancestors["long"][300:])
    assert [(c.family, c.overlaps, c.verdict) for c in calls] == [
        ("long", None, "member"),
        ("alpha", None, "member"),
    ]


@pytest.mark.parametrize("unit", ["NANP", "GPP", "PEVKAKVE"])
def test_a_family_that_reads_the_same_backwards_finds_its_members(unit):
    invent = Inventor(0)
    members = [invent.relative(unit * (130 // len(unit) + i), 0.01, 0) for i in range(8)]
    family = built(members)
    assert family.reversal_weight < 1
    assert len(calls_of([family], members, evalue=1e-6, best=True)) == 8
    assert calls_of([family], [invent.protein(300) for _ in range(50)], evalue=1e-3) == []
