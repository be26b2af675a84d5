import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from blocksdb import InputError
from blocksdb.core.alphabet import PROTEIN
from blocksdb.motifs import Motif, enrich, scan
from blocksdb.report import save_histograms, save_logo, save_profiles
from blocksdb.report.logo import draw_logos

MOTIF = Motif("m", [[8, 0, 0, 0], [0, 2, 0, 6], [2, 2, 2, 2], [0, 0, 4, 4]])


def test_every_letter_fills_its_box_in_its_colour(tmp_path):
    motifs = [Motif.of_pattern(PROTEIN.letters), Motif.of_pattern("ACGU")]
    save_logo(motifs, tmp_path / "logo.png")
    image = imread(tmp_path / "logo.png")[..., :3]
    for letter, colour, *box in draw_logos(motifs).letters:
        x, y, width, height = (round(2 * number) for number in box)
        inked = abs(image[y : y + height, x : x + width] - to_rgb(colour)).max(axis=2) < 0.02
        assert 0.25 < inked.mean() < 0.8, letter
        assert inked.any(axis=1).mean() > 0.97, letter


@pytest.mark.parametrize(("ending", "mark"), [("svg", b"<"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_each_picture_is_the_same_every_time(tmp_path, ending, mark):
    motif = Motif("$\\unknown$ 名", MOTIF.counts)
    sequences = {"s": "".join(np.random.default_rng(0).choice(list("ACGT"), 300))}
    histograms = scan(motif, sequences, top=3, background=sequences, histograms=True).histograms
    profiles = enrich(motif, sequences, sequences, profiles=True).profiles
    paths = [tmp_path / f"{name}.{ending}" for name in "ab"]
    for save, drawn in (
        (save_logo, motif),
        (save_histograms, histograms),
        (save_profiles, profiles),
    ):
        for path in paths:
            save(drawn, path)
        assert paths[0].read_bytes() == paths[1].read_bytes()
        assert paths[0].read_bytes().startswith(mark)


def test_mistakes(tmp_path):
    with pytest.raises(InputError, match=r"ends in \.svg"):
        save_logo(MOTIF, tmp_path / "logo.jpg")
    with pytest.raises(InputError, match="too many for one PNG"):
        save_logo([MOTIF] * 300, tmp_path / "logo.png")
    assert list(tmp_path.iterdir()) == []
