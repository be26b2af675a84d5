from itertools import combinations

import numpy as np
import pytest

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.report import svg
from blocksdb.report.logo import letter_colours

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
