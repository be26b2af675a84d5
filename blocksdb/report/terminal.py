"""The block map and the aligned segments as text."""

import textwrap
from collections.abc import Callable, Iterable, Iterator

from blocksdb.formats.results.rows import printable

from .family_view import FamilyView, Span
from .placement import BlockMapLayout, PlacedHit, QueryResult
from .wording import facts_of, length_of

_LINE = 80
_MARGIN = 10
_WIDTH = _LINE - _MARGIN


def explained(searched: QueryResult, portrait_of: Callable[[str], FamilyView]) -> str:
    size = length_of(searched.length, searched.dna)
    lines = [f"{searched.query}  {size}  {searched.description}"]
    for call in searched.calls:
        placement = BlockMapLayout(searched, call, portrait_of(str(call.family)))
        facts = textwrap.wrap(", ".join(facts_of(call)), _LINE - 2, break_on_hyphens=False)
        lines += ["", f"  {call.family}  {call.description}", *(f"  {own}" for own in facts), ""]
        lines += [*_map(placement), *_segments(placement)]
    if not searched.calls:
        lines.append("  no call")
    return "".join(printable(line).rstrip() + "\n" for line in lines)


def _row(name: str, cells: Iterable[str]) -> str:
    return f"  {name}".ljust(_MARGIN) + "".join(cells)


def _map(placement: BlockMapLayout) -> Iterator[str]:
    """A block is its letter and then `=`; one without a hit is in lower case, with dots."""
    view, letters = placement.view, placement.portrait.letters

    def cell(place: float) -> int:
        return min(round((place - view.start) / (view.end - view.start) * _WIDTH), _WIDTH)

    def paint(row: list[str], span: Span, fill: str, label: str = "") -> None:
        start = min(cell(span.start), _WIDTH - 1)
        size = max(cell(span.end) - start, 1)
        row[start : start + size] = (label if len(label) <= size else "").ljust(size, fill)

    family, query, hit = [" "] * _WIDTH, [" "] * _WIDTH, {one.block for one in placement.hits}
    paint(family, Span(placement.blocks[0].start, placement.blocks[-1].end), "-")
    paint(query, placement.shown, "-")
    for index, span in enumerate(placement.blocks):
        letter = letters[index]
        paint(family, span, *(("=", letter) if index in hit else (".", letter.lower())))
    for one in placement.hits:
        paint(query, one.span, "=", letters[one.block])
    yield _row("family", family)
    yield _row("query", query)
    left, right = map(str, placement.ends(placement.shown))
    start, end = cell(placement.shown.start), cell(placement.shown.end)
    yield _row("", [" " * start, left, " ", right.rjust(end - start - len(left) - 1)])
    for place in placement.frameshifts():
        yield _row("", [" " * min(cell(place), _WIDTH - 1), "^ frameshift"])


def _segments(placement: BlockMapLayout) -> Iterator[str]:
    rows: list[list[str]] = []
    for one in placement.hits:
        cells = _aligned(placement, one)
        width = max(map(len, cells))
        if not rows or len(rows[-1][0]) + width > _WIDTH:
            rows.append([""] * len(cells))
        rows[-1] = [row + own.ljust(width + 2) for row, own in zip(rows[-1], cells, strict=True)]
    for row in rows:
        yield ""
        yield from map(_row, ("block", "family", "", "query", "at"), row)


def _aligned(placement: BlockMapLayout, one: PlacedHit) -> list[str]:
    """The middle line has the letter where the two agree, or `+` where the block favours it."""
    portrait, segment, lead = placement.portrait, one.hit.segment, one.first_column
    consensus = portrait.motifs[one.block].consensus
    scores = portrait.residue_scores(one.block, segment, lead).tolist()
    matches = "".join(
        residue if residue == usual else "+" if score > 0 else " "
        for residue, usual, score in zip(segment, consensus[lead:], scores, strict=False)
    )
    return [
        f"{portrait.letters[one.block]} {one.hit.score}",
        consensus,
        " " * lead + matches,
        ("-" * lead + segment).ljust(len(consensus), "-"),
        "{}-{}".format(*placement.ends(one.span)),
    ]
