"""The outlines of the capital letters in logos, made of bars and arcs so that no font is needed.

Each letter fills a square that is SIZE wide and high, with y going down. A letter's parts overlap
and all turn the same way, so that the nonzero rule fills their union.
"""

from itertools import pairwise
from math import ceil, cos, radians, sin, tan

SIZE = 100

Point = tuple[float, float]
Outline = list[tuple[Point, ...]]
"""An outline is a start and then segments: one point for a line, three for a cubic curve."""

_STEM = 21
"""Upright strokes are this thick."""
_BAR = 17
"""Level strokes are this thick."""


def _polygon(*points: Point) -> Outline:
    area = sum(x * v - u * y for (x, y), (u, v) in pairwise((*points, points[0])))
    return [(point,) for point in (points if area > 0 else points[::-1])]


def _box(left: float, top: float, right: float, bottom: float) -> Outline:
    return _polygon((left, top), (right, top), (right, bottom), (left, bottom))


def _stem(left: float) -> Outline:
    return _box(left, 0, left + _STEM, SIZE)


def _bar(top: float, left: float = 0, right: float = SIZE) -> Outline:
    return _box(left, top, right, top + _BAR)


def _slant(start: Point, end: Point, width: float = 23) -> Outline:
    """Outline a slanted stroke, given the left corners of its two level ends."""
    return _polygon(start, (start[0] + width, start[1]), (end[0] + width, end[1]), end)


def _arc(centre: Point, radii: Point, start: float, end: float) -> Outline:
    def point(angle: float, along: float = 0) -> Point:
        x, y = cos(angle) - along * sin(angle), sin(angle) + along * cos(angle)
        return centre[0] + radii[0] * x, centre[1] + radii[1] * y

    count = ceil(abs(end - start) / 90)
    angles = [radians(start + (end - start) * step / count) for step in range(count + 1)]
    handle = 4 / 3 * tan((angles[1] - angles[0]) / 4)
    curves = [(point(a, handle), point(b, -handle), point(b)) for a, b in pairwise(angles)]
    return [(point(angles[0]),), *curves]


def _ring(centre: Point, radii: Point, start: float, end: float) -> Outline:
    """Outline part of an ellipse's rim. Angles are in degrees, clockwise from three o'clock."""
    inner = (radii[0] - _STEM, radii[1] - _BAR)
    return _arc(centre, radii, start, end) + _arc(centre, inner, end, start)


def _bowl(top: float, bottom: float, radius: float = 42) -> list[Outline]:
    """Outline the loop of a P, which reaches the right edge."""
    middle, half = SIZE - radius, (bottom - top) / 2
    return [
        _ring((middle, top + half), (radius, half), -90, 90),
        *(_bar(y, 0, middle + 1) for y in (top, bottom - _BAR)),
    ]


GLYPHS: dict[str, list[Outline]] = {
    "A": [_slant((38.5, 0), (0, 100)), _slant((38.5, 0), (77, 100)), _bar(61, 22, 78)],
    "C": [_ring((54, 50), (54, 50), 31.6, 328.4)],
    "D": [_stem(0), *_bowl(0, 100, 58)],
    "E": [_stem(0), _bar(0), _bar(41, right=92), _bar(83)],
    "F": [_stem(0), _bar(0), _bar(42, right=88)],
    "G": [_ring((50, 50), (50, 50), 0, 324), _bar(46, 50, 90), _box(79, 46, 100, 51)],
    "H": [_stem(0), _stem(79), _bar(41)],
    "I": [_stem(39.5), _bar(0, 14, 86), _bar(83, 14, 86)],
    "K": [_stem(0), _slant((68, 0), (12, 49), 29), _slant((12, 48), (70, 100), 30)],
    "L": [_stem(0), _bar(83)],
    "M": [_stem(0), _stem(79), _slant((9, 0), (41, 76), 18), _slant((73, 0), (41, 76), 18)],
    "N": [_stem(0), _stem(79), _slant((0, 0), (75, 100), 25)],
    "P": [_stem(0), *_bowl(0, 62)],
    "Q": [_ring((50, 48), (50, 48), 0, 360), _slant((44, 62), (76, 100), 24)],
    "R": [_stem(0), *_bowl(0, 60, 44), _slant((42, 52), (74, 100), 26)],
    "S": [_ring((50, 29.25), (48, 29.25), 88, 352), _ring((50, 70.75), (50, 29.25), -92, 172)],
    "T": [_stem(39.5), _bar(0)],
    "U": [_box(0, 0, _STEM, 61), _box(79, 0, 100, 61), _ring((50, 60), (50, 40), 0, 180)],
    "V": [_slant((0, 0), (38.5, 100)), _slant((77, 0), (38.5, 100))],
    "W": [
        _slant((0, 0), (18, 100), 18),
        _slant((41, 14), (18, 100), 18),
        _slant((41, 14), (64, 100), 18),
        _slant((82, 0), (64, 100), 18),
    ],
    "Y": [
        _slant((0, 0), (39.5, 60), 21),
        _slant((79, 0), (39.5, 60), 21),
        _box(39.5, 50, 60.5, 100),
    ],
}
