import pytest
from Bio.Seq import reverse_complement
from Bio.Seq import translate as biopython_translate

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record
from blocksdb.kernels.simd.dispatch import AVAILABLE
from blocksdb.search.queries.frames import QueryBatch, QueryFrames, WindowSize
from blocksdb.search.queries.query_strand import QueryStrand
from blocksdb.search.queries.translation import translate
from blocksdb.search.search_options import SearchOptions


@pytest.mark.parametrize("code", [1, 2, 4, 11])
def test_translation_is_biopythons(invent, code):
    bases = invent.bases(3000)
    assert translate(DNA.encode(bases + "A"), code) == biopython_translate(bases, code)


def test_rna_and_open_bases():
    assert translate(DNA.encode("AUGGGNNNNTAN"), 11) == "MGXX"


def test_an_unknown_genetic_code():
    with pytest.raises(InputError, match="no genetic code 99"):
        SearchOptions(genetic_code=99)


@pytest.mark.parametrize("rank", ["chain", "hypergeometric"])
@pytest.mark.parametrize("before", [300, 301, 302])
def test_positions_strands_and_frames(search, ancestors, invent, before, rank):
    contig = invent.bases(before) + invent.gene(ancestors["alpha"]) + invent.bases(200)
    (forward,) = search(contig, alphabet=DNA, rank=rank)
    assert (forward.strand, forward.frame, forward.frameshift) == ("+", before % 3 + 1, False)
    assert [forward.start, forward.end] == pytest.approx([before + 1, before + 450], abs=12)
    for hit in forward.hits:
        assert biopython_translate(contig[hit.start - 1 : hit.end]) == hit.segment

    (back,) = search(reverse_complement(contig), alphabet=DNA, rank=rank)
    mirrored = (len(contig) + 1 - back.end, len(contig) + 1 - back.start)
    assert (back.strand, back.evalue, mirrored) == ("-", forward.evalue, forward[8:10])
    assert [hit.segment for hit in back.hits] == [hit.segment for hit in forward.hits]


@pytest.mark.parametrize("strand", [str, reverse_complement])
@pytest.mark.parametrize("shifts", [[150], [1000], [1950], [600, 1400]])
@pytest.mark.parametrize("inserted", ["", "GA"])
def test_a_frameshifted_gene_is_one_call(search, ancestors, invent, strand, shifts, inserted):
    gene = invent.gene(ancestors["long"])
    for at in shifts:
        gene = gene[:at] + inserted + gene[at + 1 :]
    (call,) = search(strand(invent.bases(500) + gene + invent.bases(500)), alphabet=DNA)
    assert call.frameshift
    assert [call.start, call.end] == pytest.approx([501, 2600], abs=40)


def test_neighbouring_genes_in_other_frames_stay_apart(search, ancestors, invent):
    calls = search("A".join(invent.gene(ancestors["alpha"]) for _ in range(3)), alphabet=DNA)
    assert sorted((call.frame, call.frameshift) for call in calls) == [
        (f, False) for f in (1, 2, 3)
    ]


def test_a_long_contig_on_any_number_of_threads(search, ancestors, invent):
    contig = "".join(invent.bases(9551) + invent.gene(ancestors["alpha"]) for _ in range(30))
    calls = search(contig, alphabet=DNA)
    assert sorted(call.start // 10_001 for call in calls) == list(range(30))
    assert search(contig, alphabet=DNA, threads=3) == calls


def test_reads_and_scraps(search, ancestors, invent):
    read = invent.gene(ancestors["long"][300:350])
    calls = search("", "AC", "N" * 900, read, alphabet=DNA, all=True)
    assert [call.family for call in calls] == [None, None, None, "long"]


@pytest.mark.parametrize("path", AVAILABLE)
def test_windows_are_translated_as_biopython_does(invent, path, monkeypatch):
    monkeypatch.setenv("BLOCKSDB_KERNEL", path)
    texts = [invent.bases(size) for size in (0, 1, 2, 3, 4, 29, 30, 31, 100)]
    frames = QueryFrames(QueryBatch([Record("q", text) for text in texts], DNA), 11)
    windows = strands, origins, sizes = frames._windows(WindowSize(20, 5))
    together = frames.encoded(windows)
    for index, (origin, size) in enumerate(zip(origins, sizes, strict=True)):
        query, reverse = strands.queries[index], strands.reverse[index]
        bases = reverse_complement(texts[query]) if reverse else texts[query]
        protein = biopython_translate(bases[origin : origin + 3 * size])
        assert together[index].tolist() == PROTEIN.encode(protein).tolist()
        assert QueryStrand(frames, query, reverse).read(origin, origin + 3 * size) == protein
