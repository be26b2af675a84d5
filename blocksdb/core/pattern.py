"""The notation of patterns: a plain string of letters and classes, or PROSITE's.

`Motif.of_pattern` parses a pattern here into elements. One of fixed width is then kept as a plain
string. One with a range or an anchor is *flexible*, and is kept in PROSITE's notation.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .alphabet import reverse_complement_text
from .errors import InputError

START, END = "<", ">"

_LETTERS = r"[A-Z.]|\[[A-Z<>]+\]|\[\^[A-Z]+\]|\{[A-Z]+\}"
_ELEMENT = re.compile(rf"({_LETTERS})(?:[({{](\d{{1,9}})(?:,(\d{{1,9}}))?[)}}])?")
_SEPARATED = re.compile(rf"(?:(?:{_LETTERS})-)+(?:{_LETTERS})\.?")
_PLAIN_POSITION = re.compile(r"\[[A-Z]+\]|.", re.S)


class PatternElement(NamedTuple):
    """An element of a pattern matches a run of letters of one class.

    Attributes:
        letters: The class, as IUPAC letters or `.` for any. An anchor has none.
        least: The shortest run.
        most: The longest run.
        excluded: Whether the class is every letter but these.
        edge: `START` or `END`, if that end of the sequence matches in place of a letter.
    """

    letters: str
    least: int = 1
    most: int = 1
    excluded: bool = False
    edge: str = ""


def is_prosite(text: str) -> bool:
    """Tell whether a pattern's hyphens set its elements apart, and do not stand for any letter.

    They do in `T-G-A-C`, and beside anything that only PROSITE has, but not in `TGAC--GTCA`.
    """
    text = text.upper()
    return bool(re.search(r"[({<>^]|[^-]-X-[^-]", text) or _SEPARATED.fullmatch(text))


def is_flexible(pattern: str | None) -> bool:
    """Tell whether a motif's pattern has a range or an anchor, which no matrix can express."""
    return pattern is not None and re.search("[(<>]", pattern) is not None


def parse_pattern(pattern: str) -> list[PatternElement]:
    """Split a pattern into its elements, or raise `InputError` at the first thing that is none."""
    text = pattern.upper()
    if not is_prosite(text):
        return [PatternElement(part.strip("[]") or part) for part in _PLAIN_POSITION.findall(text)]
    text = "".join(text.split())
    if text.count(".") == 1 and not text.endswith("-."):
        text = text.removesuffix(".")  # PROSITE ends each pattern with a full stop.
    first = [PatternElement("", edge=START)] * text.startswith(START)
    last = [PatternElement("", edge=END)] * text.endswith(END)
    text = text.removeprefix(START).removesuffix(END)
    text = text.removeprefix("-" * len(first)).removesuffix("-" * len(last))
    elements, at = first, 0
    while at < len(text):
        at += bool(at) and text[at] == "-"
        if not (found := _ELEMENT.match(text, at)):
            raise _malformed(pattern, f"{text[at : at + 10]!r} is not understood")
        elements.append(_element(found, pattern))
        at = found.end()
    elements += last
    if any(e.edge == START for e in elements[1:]) or any(e.edge == END for e in elements[:-1]):
        raise _malformed(pattern, f"{START} can only come first, and {END} only last")
    return elements


def _element(found: re.Match[str], pattern: str) -> PatternElement:
    written, least = found[1], int(found[2] or 1)
    most = int(found[3] or least)
    edge = "".join(re.findall("[<>]", written))
    if most < max(least, 1) or len(edge) > 1 or (edge and found[2]):
        raise _malformed(pattern, f"{found[0]} can match nothing")
    letters = re.sub("[^A-Z.]", "", written)
    return PatternElement(letters, least, most, written.startswith(("{", "[^")), edge)


def _malformed(pattern: str, cause: str) -> InputError:
    return InputError(
        f"pattern {pattern[:60]}: {cause}; a PROSITE pattern looks like <C-x(2,4)-[ST]-{{PG}}-H>"
    )


def pattern_text(elements: Sequence[PatternElement]) -> str:
    """Write elements without exclusions as a plain string, or as PROSITE does if they need that."""
    if not any(element.edge or element.least < element.most for element in elements):
        return "".join(_class_text(element) * element.least for element in elements)
    parts = []
    for element in elements:
        run = f"({element.least},{element.most})" if element.least < element.most else ""
        run = run or f"({element.least})" * (element.least > 1)
        parts.append(_class_text(element).replace(".", "x") + run)
    return "-".join(parts).replace(f"{START}-", START).replace(f"-{END}", END)


def _class_text(element: PatternElement) -> str:
    inside = element.letters.replace("X", ".") if len(element.letters) == 1 else element.letters
    if element.edge:
        inside = element.letters + element.edge
    return f"[{inside}]" if len(inside) > 1 else inside


def reverse_pattern(pattern: str, rna: bool) -> str:
    """Write a motif's pattern as it reads on the other strand."""
    if not is_flexible(pattern):
        return reverse_complement_text(pattern, rna=rna)
    facing = {START: END, END: START, "": ""}
    return pattern_text(
        [
            own._replace(
                letters=reverse_complement_text(own.letters, rna=rna), edge=facing[own.edge]
            )
            for own in reversed(parse_pattern(pattern))
        ]
    )
