from itertools import chain

import pytest

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.errors import InputError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.kernels.simd.dispatch import AVAILABLE
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher

from ..invented import Inventor, built

either_mode = pytest.mark.parametrize("mode", [{"fast": True}, {"sensitive": True}], ids=str)


def test_a_fast_search_gives_close_members_the_usual_rows(search, ancestors, invent):
    queries = [invent.relative(text) for text in ancestors.values() for _ in range(5)]
    usual = search(*queries, best=True)
    assert len(usual) == 25
    fast = search(*queries, best=True, fast=True)
    # Ranks, and so group_p, count the hits to the other families that were found.
    assert [(c[:4], c[5:10]) for c in fast] == [(c[:4], c[5:10]) for c in usual]


def test_a_sensitive_search_names_the_nearest_member(search, models, invent):
    members = models["auto"].members
    calls = search(
        *(invent.relative(text, 0.1) for text in members.residues), sensitive=True, best=True
    )
    assert [call.nearest_member for call in calls] == list(members.names)
    assert search(members.residues[0])[0].nearest_member is None


@pytest.fixture(scope="module")
def mixed():
    """A family so diverse that its PSSMs say little of any one member."""
    invent = Inventor(0)
    ancestor = invent.protein(160)
    members = [invent.relative(ancestor, changed=0.85, indels=0.03) for _ in range(20)]
    return members, PackedFamilies.of([built(members, divides=False)], members=True)


def test_a_sensitive_search_finds_what_resembles_one_member_only(mixed, invent):
    members, models = mixed
    texts = [invent.relative(text, changed=0.45) for text in members]
    batch = QueryBatch([Record(f"m{index}", text) for index, text in enumerate(texts)], PROTEIN)
    usual, sensitive = (
        [*chain(*Searcher(models, SearchOptions(evalue=1e-9, sensitive=flag)).search(batch))]
        for flag in (False, True)
    )
    assert len(usual) < 8
    assert len(sensitive) >= 18
    assert all(call.nearest_member == call.query and call.hits for call in sensitive)


@either_mode
def test_decoys_stay_under_the_evalue(search, invent, mode):
    decoys = [invent.protein(200) for _ in range(400)]
    decoys += ["".join(invent.choices(invent.protein(3), k=200)) for _ in range(100)]
    assert len(search(*decoys, evalue=0.02, best=True, **mode)) <= 15


@either_mode
def test_repeats_dna_and_scraps(search, ancestors, invent, mode):
    assert len(search(ancestors["alpha"] * 3, **mode)) == 3
    gene = invent.gene(ancestors["long"])
    (call,) = search(invent.bases(100) + gene[:900] + gene[901:], alphabet=DNA, **mode)
    assert (call.family, call.frameshift) == ("long", True)
    assert search("", "A", "X" * 300, **mode) == []


@either_mode
def test_alone_in_a_batch_and_on_every_kernel(search, ancestors, invent, mode, monkeypatch):
    queries = [invent.relative(ancestors[name], 0.4) for name in ("alpha", "beta", "repeat")]
    together = search(*queries, **mode)
    assert [call[1:] for q in queries for call in search(q, **mode)] == [c[1:] for c in together]
    monkeypatch.setenv("BLOCKSDB_KERNEL", AVAILABLE[-1])
    assert [call.hits for call in search(*queries, **mode)] == [call.hits for call in together]


@pytest.mark.parametrize("other", [{"sensitive": True}, {"rank": "hypergeometric"}])
def test_modes_that_do_not_go_together(other):
    with pytest.raises(InputError, match="fast or sensitive"):
        SearchOptions(fast=True, **other)
