"""The cascade must lose little beside its plain twin, which scores every family everywhere."""

from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from Bio.Seq import reverse_complement

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.scoring.block_places import block_places
from blocksdb.scoring.seeding import words_of
from blocksdb.search.prefilter.cascade import DNA_WINDOW
from blocksdb.search.prefilter.chain_candidates import Candidates
from blocksdb.search.prefilter.chances import DEFAULT, USUAL_CALL, USUAL_LENGTH, Demand, cascade_for
from blocksdb.search.prefilter.open_frames import OpenFrames
from blocksdb.search.queries.frames import QueryBatch
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher
from blocksdb.search.stage_counts import StageCounts


@pytest.fixture
def everywhere(search):
    return partial(search, max=True)


def bits_of(calls):
    return {(call.query, call.family): call.bits for call in reversed(calls)}


def test_distant_relatives_are_found_with_their_bits(search, everywhere, ancestors, invent):
    texts = [
        invent.protein(100) + invent.relative(text, 0.7, 0.03) + invent.protein(50)
        for text in ancestors.values()
        for _ in range(30)
    ]
    plain, found = (bits_of(how(*texts, evalue=1e-4)) for how in (everywhere, search))
    assert len(plain) > 80
    assert len(plain.keys() - found.keys()) <= 0.05 * len(plain)
    assert np.quantile([abs(found[pair] - plain[pair]) for pair in found], 0.95) <= 0.2


@pytest.mark.parametrize(("fast", "share"), [(False, 0.95), (True, 0.6)])
def test_reads_are_found_all_along_a_family(search, everywhere, ancestors, invent, fast, share):
    gene = invent.gene(invent.relative(ancestors["long"], 0.4))
    reads = [gene[at : at + 150] for at in range(0, len(gene) - 150, 20)]
    reads += map(reverse_complement, reads[::3])
    plain = bits_of(everywhere(*reads, alphabet=DNA))
    assert len(plain) > 0.8 * len(reads)
    assert len(bits_of(search(*reads, alphabet=DNA, fast=fast))) >= share * len(plain)


@pytest.mark.parametrize("fast", [False, True])
def test_a_long_insertion_is_outside_no_band(search, everywhere, ancestors, invent, fast):
    text = invent.relative(ancestors["beta"])
    text = text[:110] + invent.protein(250) + text[110:]
    assert search(text, fast=fast, best=True)[0][5:10] == everywhere(text, best=True)[0][5:10]


def test_a_gene_is_read_through_its_stops(search, ancestors, invent):
    gene = invent.gene(ancestors["long"])
    broken = "TAA".join(gene[at : at + 207] for at in range(0, len(gene), 210))
    (call,) = search(invent.bases(3000) + broken + invent.bases(3000), alphabet=DNA)
    assert (call.stops, call.blocks_hit) == (9, call.blocks_total)


@pytest.mark.parametrize("offset", [-2500, -1500, -500, -100])
def test_a_gene_at_the_edge_of_a_window_is_one_call(search, ancestors, invent, offset):
    before = 3 * DNA_WINDOW.length + 3 * offset // 2
    (call,) = search(
        invent.bases(before) + invent.gene(ancestors["long"]) + invent.bases(900), alphabet=DNA
    )
    assert call.blocks_hit == call.blocks_total


def test_a_stricter_evalue_only_drops_rows(search, ancestors, invent):
    texts = [invent.relative(ancestors["alpha"], 0.78) for _ in range(100)]
    usual, strict = (bits_of(search(*texts, evalue=limit)) for limit in (0.01, 1.2345e-6))
    significant = bits_of(
        [call for call in search(*texts, evalue=0.01) if call.evalue <= 1.2345e-6]
    )
    assert 10 < len(strict) < len(usual)
    assert strict == significant


@pytest.mark.parametrize(
    ("stage", "chance"), [("seeds", DEFAULT.seeds), ("extension", DEFAULT.extension)]
)
def test_non_members_pass_a_stage_about_as_often_as_its_chance_says(models, invent, stage, chance):
    packed, decoys = models["auto"], [invent.protein(USUAL_LENGTH) for _ in range(3000)]
    places, rarity = block_places(packed), -np.log2(USUAL_CALL)
    demand = Demand(packed, SearchOptions(), places, None, rarity, headroom=0, by_evalue=True)
    windows, counts = EncodedSequences.of(decoys), StageCounts()
    cascade_for(demand, ~packed.has_profile).candidates(windows, windows.lengths, False, counts)
    assert chance / 3 < counts[stage].passed / counts["seeds"].given < 2 * chance


def test_a_rarer_call_a_longer_query_and_a_faster_search_pass_less(models, invent):
    texts = [invent.protein(300) for _ in range(400)]

    def passed(texts, alphabet=PROTEIN, **options):
        batch = QueryBatch([Record("", text) for text in texts], alphabet)
        return (
            Searcher(models["auto"], SearchOptions(**options)).search(batch).counts["seeds"].passed
        )

    assert passed(texts, evalue=1) > passed(texts) > 3 * passed(texts, fast=True) > 0
    assert passed(texts) > 2 * passed(["".join(texts)])


def test_a_word_does_not_run_on_into_the_next_query():
    words = words_of(EncodedSequences.of(["", "ACD", "ACDEFG", "", "HIKLM"]))
    assert np.flatnonzero(words >= 0).tolist() == [3, 4, 9]


def test_open_frames_lie_between_stops_and_the_ends_of_windows():
    windows = EncodedSequences.of(["AAA*CC*DDDD", "", "EEE*", "*FFFXGGG"])
    frames = OpenFrames.between_stops(windows, windows.lengths, 3)
    assert frames.residues.codes.tolist() == PROTEIN.encode("AAADDDDEEEFFFGGG").tolist()
    found = np.transpose([frames.owners, frames.starts, frames.starts + frames.residues.lengths])
    assert found.tolist() == [[0, 0, 3], [0, 7, 11], [2, 0, 3], [3, 1, 4], [3, 5, 8]]


def test_only_overlapping_candidates_of_one_family_are_merged():
    rows = [(0, 1, 50, 90, 7, 9), (0, 1, 0, 60, 3, 5), (1, 1, 90, 99, 1, 2), (0, 0, 0, 60, 4, 4)]
    merged = np.transpose(Candidates(*np.transpose(rows), np.zeros(4, bool)).merged()[:6]).tolist()
    assert merged == [[0, 0, 0, 60, 4, 4], [0, 1, 0, 90, 3, 9], [1, 1, 90, 99, 1, 2]]


@pytest.mark.parametrize("options", [{}, {"sensitive": True}, {"rank": "hypergeometric"}], ids=str)
@pytest.mark.parametrize("alphabet", [PROTEIN, DNA], ids=lambda alphabet: alphabet.name)
def test_neighbouring_hits_never_overlap(search, ancestors, invent, alphabet, options):
    texts = [invent.relative(ancestors["long"], 0.3, indels=0.08) for _ in range(10)]
    if alphabet == DNA:
        texts = [reverse_complement(invent.gene(text)) for text in texts]
        texts = [text[:700] + text[704:] for text in texts]
    calls = search(*texts, alphabet=alphabet, **options)
    assert sum(len(call.hits) for call in calls) > 100
    for call in calls:
        spans = sorted((hit.start, hit.end) for hit in call.hits)
        assert all(before[1] < after[0] for before, after in pairwise(spans))
        assert (spans[0][0], spans[-1][1], len(spans)) == (call.start, call.end, call.blocks_hit)


@pytest.mark.parametrize("at", range(40, 70, 3))
def test_the_residues_beside_a_deletion_go_to_the_block_that_they_fit(search, ancestors, at):
    whole = ancestors["alpha"]
    (intact,), (call,) = search(whole), search(whole[:at] + whole[at + 4 :])
    segments = {hit.block: hit.segment for hit in intact.hits}
    fitting = [hit.segment in segments[hit.block] for hit in call.hits]
    assert fitting.count(False) <= 1
    assert "".join(hit.segment for hit in call.hits) in whole[:at] + whole[at + 4 :]
