import re
from xml.etree import ElementTree

import pytest

from blocksdb.motifs import Motif
from blocksdb.report import logo_svg
from blocksdb.report.logo import STYLE, draw_logos

MOTIF = Motif("m", [[8, 0, 0, 0], [0, 2, 0, 6], [2, 2, 2, 2], [0, 0, 4, 4]])


def test_letters_are_stacked_to_the_information_with_the_commonest_on_top():
    letters = draw_logos([MOTIF]).letters
    assert [letter.letter for letter in letters] == list("ACTGT")
    bits = [2 * letter.height / STYLE.height for letter in letters]
    assert bits == pytest.approx([2, 0.25 * 1.1887, 0.75 * 1.1887, 0.5, 0.5], abs=0.011)
    assert letters[2].y + letters[2].height == pytest.approx(letters[1].y, abs=1)


def test_a_rare_letter_stays_under_the_axis():
    (letter,) = draw_logos([Motif.of_pattern("C")], [0.45, 0.05, 0.05, 0.45]).letters
    assert letter.y == pytest.approx(STYLE.above)


def test_names_stay_text_and_logos_share_no_identifier():
    name = '<script>"&\x01\uffff'
    root = ElementTree.fromstring(svg := logo_svg(Motif(name, MOTIF.counts)))
    assert {node.tag.rpartition("}")[2] for node in root.iter()} == {
        *("svg", "title", "defs", "path", "use", "g", "text")
    }
    own, other = (set(re.findall(r' id="(\w+)"', text)) for text in (svg, logo_svg(MOTIF)))
    assert own == set(re.findall(r'href="#(\w+)"', svg))
    assert own.isdisjoint(other)
