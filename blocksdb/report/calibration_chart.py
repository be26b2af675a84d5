"""A chart of how far each block sets a family's members apart from unrelated proteins.

The server draws it on a family's page, and gives the scores by chance in its JSON API.
"""

from collections.abc import Sequence
from math import ceil, floor

import numpy as np

from blocksdb.core.family import Block
from blocksdb.scoring.calibrated import ANCHOR
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES
from blocksdb.scoring.distribution import score_distribution

from . import svg
from .family_view import FamilyView, Segment, calibrated_scores
from .svg import SvgFragment, line, tag, text, tooltip

_HEIGHT, _TOP, _LEFT = 230, 10, 46
_COLUMN = (19, 60)
"""A block's column is at least and at most this many pixels wide."""
_SHARES = np.array([0.05, 0.5, 0.95])


def chance_scores(block: Block, length: float) -> list[int]:
    """Compute the 5th, 50th and 95th percentiles of a block's best score in random proteins.

    The proteins have `length` residues, and the scores are calibrated.
    """
    at_one_offset = _SHARES ** (1 / max(length - block.width + 1, 1))
    lowest, chances = score_distribution(block.scores, PROTEIN_FREQUENCIES)
    raw = lowest + np.searchsorted(np.cumsum(chances), at_one_offset).clip(max=len(chances) - 1)
    return calibrated_scores(block, raw)


def calibration_chart(view: FamilyView, segments: Sequence[list[Segment | None]]) -> SvgFragment:
    """Draw a column for each block, with a dot for each of its `segments` and a bar for chance."""
    members = [[segment.score for segment in block if segment] for block in segments]
    chance = [chance_scores(block, view.length) for block in view.family.blocks]
    scores = [ANCHOR, *(score for block in (*members, *chance) for score in block)]
    step = 100 * ceil((max(scores) - min(scores) + 1) / 800)
    low, high = step * floor(min(scores) / step), step * ceil((max(scores) + 1) / step)
    column = min(max((svg.WIDTH - _LEFT) // len(members), _COLUMN[0]), _COLUMN[1])
    right, bottom = _LEFT + column * len(members), _TOP + _HEIGHT

    def y(score: float) -> float:
        return bottom - _HEIGHT * (score - low) / (high - low)

    turned = f"rotate(-90 10 {_TOP + _HEIGHT // 2})"
    parts = [text("score", 10, _TOP + _HEIGHT // 2, text_anchor="middle", transform=turned)]
    for score in range(low, high + 1, step):
        parts.append(line(_LEFT, y(score), right, y(score), "#e8ebee"))
        parts.append(text(str(score), _LEFT - 5, y(score) + 4, text_anchor="end"))
    for index, letter in enumerate(view.letters):
        x, (least, middle, most) = _LEFT + column * (index + 0.5), chance[index]
        tip = tooltip(f"{letter} by chance: {least} to {most}")
        size = {"width": 10, "height": y(least) - y(most)}
        parts.append(tag("rect", tip, x=x - 5, y=y(most), fill=svg.ORANGE, rx=2, **size))
        parts.append(line(x - 5, y(middle), x + 5, y(middle), svg.BLACK))
        dots = "".join(
            tag("circle", cx=x + (at * 3 % 7 - 3) * column / 14, cy=y(score), r=2.2)
            for at, score in enumerate(members[index])
        )
        parts.append(tag("g", dots, fill=svg.BLUE, fill_opacity="0.7"))
        parts.append(text(letter, x, bottom + 15, svg.BLACK, text_anchor="middle"))
    parts.append(line(_LEFT, y(ANCHOR), right, y(ANCHOR), svg.BLACK, stroke_dasharray="5 3"))
    label = "Each block's scores in the members, and in random proteins"
    return SvgFragment("".join(parts), right + 2, bottom + 22, label)
