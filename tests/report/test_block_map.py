from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import blocksdb
from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.report import svg
from blocksdb.report.calibration_chart import chance_scores
from blocksdb.report.family_view import FamilyView, calibrated
from blocksdb.report.logo import letter_colours

SVG = "{http://www.w3.org/2000/svg}"


class Picture:
    """A block map, read back from its SVG."""

    def __init__(self, markup):
        self.root = ElementTree.fromstring(markup)
        self.blocks, self.hits, self.missing = {}, {}, []
        for box in self.root.iter(f"{SVG}rect"):
            if (words := box.findtext(f"{SVG}title")) and box.get("x").endswith("%"):
                left, width = (float(box.get(key)[:-1]) for key in ("x", "width"))
                if words.startswith("Block "):
                    letter = words.split()[1].rstrip(",")
                    self.blocks[letter] = (left, left + width)
                    self.missing += [letter] * words.endswith("no hit")
                else:
                    self.hits[words.partition(":")[0]] = (left, left + width)
        self.texts = ["".join(text.itertext()) for text in self.root.iter(f"{SVG}text")]
        self.segments = [
            "".join(text.itertext())
            for text in self.root.iter(f"{SVG}text")
            if "monospace" in text.get("font-family", "")
        ]
        self.ticks = {
            int(text.text.replace(",", "")): float(text.get("x")[:-1])
            for text in self.root.iter(f"{SVG}text")
            if text.get("class") in ("major", "minor")
        }

    def position(self, share):
        """What a reader would take from the axis."""
        (a, x), *_, (b, y) = self.ticks.items()
        return a + (share - x) * (b - a) / (y - x)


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


def test_members_score_as_a_search_scores_them(invented):
    family = invented.family("alpha")
    (call,) = invented.classify(family.members[:1])
    portrait = FamilyView(family)
    own = filter(None, (portrait.segments(index)[0] for index in range(len(family.blocks))))
    shared = {segment[1:] for segment in own} & {(*h[1:4], h.segment) for h in call.hits}
    assert len(shared) > len(family.blocks) / 2


def test_chance_scores_are_those_of_random_proteins(families_db, invent):
    with blocksdb.open(families_db) as database:
        blocks = sorted(database.family("TIM").blocks, key=lambda block: block.width)
    codes = np.array([PROTEIN.encode(invent.protein(250)) for _ in range(1500)])
    for block in (blocks[0], blocks[-1]):
        windows = np.lib.stride_tricks.sliding_window_view(codes, block.width, axis=1)
        best = block.scores[np.arange(block.width), windows].sum(axis=2).max(axis=1)
        seen = np.percentile(calibrated(block, best), [5, 50, 95])
        assert chance_scores(block, 250) == pytest.approx(seen, abs=15)


def test_notebooks_get_pictures(invented, ancestors):
    family = invented.family("alpha")
    call, nothing = invented.classify([("<b>", ancestors["alpha"]), ("<i>", "MKV")], all=True)
    assert Picture(call._repr_html_()).segments == [hit.segment for hit in call.hits]
    assert "alpha on <b>" in Picture(call._repr_html_()).texts
    assert "&lt;i&gt;" in nothing._repr_html_()
    assert len(Picture(family._repr_html_()).blocks) == len(family.blocks)
    block = family.blocks[0]
    best = [PROTEIN.letters.index(own) for own in Picture(block._repr_html_()).texts[1:-1:20]]
    assert block.scores[range(block.width), best].tolist() == block.scores.max(axis=1).tolist()
    for shown in (family, invented.motifs("alpha.A")[0]):
        root = ElementTree.fromstring(shown._repr_html_())
        used = {use.get("{http://www.w3.org/1999/xlink}href")[1:] for use in root.iter(f"{SVG}use")}
        assert len(used) > 5
        assert used <= {element.get("id") for element in root.iter()}


# Linear RGB as a dichromat sees it (Viénot, Brettel and Mollon's projections).
VISIONS = {
    "usual": np.eye(3),
    "protanopia": [[0.1124, 0.8876, 0], [0.1124, 0.8876, 0], [0.004, -0.004, 1]],
    "deuteranopia": [[0.2928, 0.7072, 0], [0.2928, 0.7072, 0], [-0.0223, 0.0223, 1]],
}


def lab(colour, vision):
    linear = (np.array(list(bytes.fromhex(colour[1:]))) / 255) ** 2.2
    to_xyz = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]]
    x, y, z = np.cbrt(np.array(to_xyz) @ (np.array(vision) @ linear).clip(0))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS.values(), ids=VISIONS)
def test_colour_blind_readers_can_part_the_colours(vision):
    logos = [set(letter_colours(alphabet).values()) for alphabet in (DNA, PROTEIN)]
    for colours in (*logos, {svg.BLUE, svg.PALE_BLUE, svg.WHITE, svg.RED}):
        for one, other in combinations(colours, 2):
            assert np.linalg.norm(lab(one, vision) - lab(other, vision)) > 25, (one, other)
