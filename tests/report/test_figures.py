import pytest
from Bio.Seq import reverse_complement, translate

import blocksdb

from .svg_reader import SVG, Picture


@pytest.fixture
def explain(invented):
    def explain(text, **options):
        (one,) = invented.explain([("q", text)], evalue=1e-4, **options)
        return one

    return explain


def letter(hit):
    return hit.block.rpartition(".")[2]


@pytest.mark.parametrize("rank", ["chain", "hypergeometric"])
@pytest.mark.parametrize("form", ["protein", "forward", "reverse"])
def test_hits_lie_under_their_blocks_and_over_their_positions(
    explain, ancestors, invent, form, rank
):
    text = invent.protein(900) + ancestors["alpha"] + invent.protein(300)
    if form != "protein":
        text = "G" + invent.gene(text)
    one = explain(reverse_complement(text) if form == "reverse" else text, rank=rank)
    picture, call = Picture(one.svg()), one.calls[0]
    assert list(picture.hits) == list(map(letter, call.hits))
    for hit in call.hits:
        left, right = picture.hits[letter(hit)]
        assert [left, right] == pytest.approx(picture.blocks[letter(hit)], abs=1.5)
        ends = [picture.position(left), picture.position(right)]
        ends = ends[::-1] if form == "reverse" else ends
        assert ends == pytest.approx([hit.start - 0.5, hit.end + 0.5], abs=0.3)
    assert picture.segments == [hit.segment for hit in call.hits]
    # The domain fills the picture, though it is a seventh of the query.
    assert min(picture.blocks.values())[0] < 5 < 95 < max(picture.blocks.values())[1] < 100


@pytest.mark.parametrize("strand", [None, str, reverse_complement])
def test_an_overhanging_segment_keeps_to_its_columns(explain, ancestors, invent, strand):
    whole = explain(ancestors["alpha"]).calls[0].hits
    first, *_, last = [hit for hit in whole[1:-1] if len(hit.segment) > 9]
    fragment = ancestors["alpha"][first.start + 1 : last.end - 3]
    one = explain(strand("CA" + invent.gene(fragment) + "T") if strand else fragment)
    picture = Picture(one.svg())
    expected = ("--" + first.segment[2:], last.segment[:-3] + "---")
    assert (picture.segments[0], picture.segments[-1]) == expected
    assert all(segment in one.text() for segment in expected)
    assert "A" in picture.missing
    assert sorted([*picture.missing, *picture.hits]) == sorted(picture.blocks)


@pytest.mark.parametrize("strand", [str, reverse_complement])
def test_a_frameshift_is_marked_where_it_is(explain, ancestors, invent, strand):
    gene = invent.gene(ancestors["alpha"])
    assert "frameshift" not in Picture(explain(strand(gene)).svg()).texts
    one = explain(strand(gene[:200] + gene[201:]))
    picture = Picture(one.svg())
    (mark,) = (text for text in picture.root.iter(f"{SVG}text") if text.text == "frameshift")
    expected = 200 if strand is str else 400
    assert picture.position(float(mark.get("x")[:-1])) == pytest.approx(expected, abs=35)
    assert "^ frameshift" in one.text()


def test_each_repeat_has_its_own_map(explain, ancestors):
    one = explain(ancestors["repeat"] * 3)
    pictures = [Picture(one.svg(index)) for index in range(3)]
    starts = sorted(own.position(min(own.hits.values())[0]) for own in pictures)
    assert starts == pytest.approx([0.5, 40.5, 80.5], abs=3)
    assert one._repr_html_().count("Block map:") == 3
    with pytest.raises(blocksdb.InputError, match="it has 3"):
        one.svg(3)


def test_a_family_of_a_hundred_blocks(explain, ancestors):
    one = explain(ancestors["long"])
    picture = Picture(one.svg())
    assert len(picture.blocks) >= 100
    assert picture.segments == [hit.segment for hit in one.calls[0].hits]
    assert max(map(len, one.text().splitlines())) <= 80


def test_an_imported_family_of_one_wide_block(tmp_path, ancestors, invent):
    core = ancestors["alpha"][:90]
    rows = "".join(f"s{n} ( 21) {invent.relative(core, indels=0)}\n" for n in range(6))
    (tmp_path / "one.dat").write_text(
        f"ID   ONE; BLOCK\nAC   BL1; distance from previous block=(20,20)\nDE   one\n"
        f"BL   ABC motif; width=90; seqs=6\n{rows}//\n"
    )
    with blocksdb.open(tmp_path / "one.db", create=True) as database:
        database.import_files(tmp_path / "one.dat")
        (one,) = database.explain([("q", invent.protein(30) + core)])
    picture = Picture(one.svg())  # It outlives the database.
    assert (picture.segments, picture.hits) == ([core], picture.blocks)
    assert float(picture.root.get("width")) > 90 * 12


@pytest.mark.parametrize("strand", [None, str, reverse_complement])
def test_a_map_says_where_the_query_has_each_core(explain, invented, ancestors, invent, strand):
    cores = invented.cores("alpha")
    protein = ancestors["alpha"][cores[0].family_end + 12 :]
    text = strand(invent.gene(protein)) if strand else protein
    one = explain(text)
    texts = Picture(one.svg()).texts
    assert all(core.motif in one.text() for core in cores)
    first, *others = (texts[at + 1 : at + 3] for at, own in enumerate(texts) if own[:4] == "Core")
    assert first == ["-" * len(cores[0].motif), "no hit"]
    assert len(others) == len(cores) - 1 > 0
    for residues, place in others:
        low, high = sorted(map(int, place.split("-")))
        own = text[low - 1 : high]
        assert (translate(strand(own)) if strand else own) == residues.strip("-")
