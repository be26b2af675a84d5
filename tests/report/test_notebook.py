from xml.etree import ElementTree

from blocksdb.core.alphabet import PROTEIN

from .svg_reader import SVG, Picture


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
