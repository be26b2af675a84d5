"""Block maps and aligned segments as plain text, 80 columns wide.

This is what `blocksdb classify --explain` prints and `Explanation.text` returns.
"""

import textwrap
from collections.abc import Callable, Iterable, Iterator

from blocksdb.formats.results.rows import printable

from .family_view import FamilyView, Span
from .placement import BlockMapLayout, PlacedHit, QueryResult
from .wording import facts_of, length_of

_LINE = 80
_MARGIN = 10
_WIDTH = _LINE - _MARGIN


def explained(result: QueryResult, view_of: Callable[[str], FamilyView]) -> str:
    """Write a query's calls as text, each with its block map and its aligned segments."""
    size = length_of(result.length, result.dna)
    lines = [f"{result.query}  {size}  {result.description}"]
    for call in result.calls:
        layout = BlockMapLayout(result, call, view_of(str(call.family)))
        facts = textwrap.wrap(", ".join(facts_of(call)), _LINE - 2, break_on_hyphens=False)
        lines += ["", f"  {call.family}  {call.description}", *(f"  {line}" for line in facts), ""]
        lines += [*_map(layout), *_segments(layout)]
    if not result.calls:
        lines.append("  no call")
    return "".join(printable(line).rstrip() + "\n" for line in lines)


def _row(name: str, cells: Iterable[str]) -> str:
    return f"  {name}".ljust(_MARGIN) + "".join(cells)


def _map(layout: BlockMapLayout) -> Iterator[str]:
    """Yield the lines of a block map.

    A block is its letter followed by `=`. One without a hit is in lower case, with dots.
    """
    extent, letters = layout.extent, layout.view.letters

    def cell(place: float) -> int:
        return min(round((place - extent.start) / (extent.end - extent.start) * _WIDTH), _WIDTH)

    def paint(row: list[str], span: Span, fill: str, label: str = "") -> None:
        start = min(cell(span.start), _WIDTH - 1)
        size = max(cell(span.end) - start, 1)
        row[start : start + size] = (label if len(label) <= size else "").ljust(size, fill)

    family, query, hit = [" "] * _WIDTH, [" "] * _WIDTH, {placed.block for placed in layout.hits}
    paint(family, Span(layout.blocks[0].start, layout.blocks[-1].end), "-")
    paint(query, layout.visible, "-")
    for index, span in enumerate(layout.blocks):
        letter = letters[index]
        paint(family, span, *(("=", letter) if index in hit else (".", letter.lower())))
    for placed in layout.hits:
        paint(query, placed.span, "=", letters[placed.block])
    yield _row("family", family)
    yield _row("query", query)
    left, right = map(str, layout.ends(layout.visible))
    start, end = cell(layout.visible.start), cell(layout.visible.end)
    yield _row("", [" " * start, left, " ", right.rjust(end - start - len(left) - 1)])
    for place in layout.frameshifts():
        yield _row("", [" " * min(cell(place), _WIDTH - 1), "^ frameshift"])


def _segments(layout: BlockMapLayout) -> Iterator[str]:
    rows: list[list[str]] = []
    for placed in layout.hits:
        cells = _aligned(layout, placed)
        width = max(map(len, cells))
        if not rows or len(rows[-1][0]) + width > _WIDTH:
            rows.append([""] * len(cells))
        rows[-1] = [row + cell.ljust(width + 2) for row, cell in zip(rows[-1], cells, strict=True)]
    for row in rows:
        yield ""
        yield from map(_row, ("block", "family", "", "query", "at"), row)


def _aligned(layout: BlockMapLayout, placed: PlacedHit) -> list[str]:
    """Align a hit to its block's consensus, as lines: heading, consensus, matches, query, place.

    The line of matches has the letter where the two agree, or `+` where the block favours the
    query's residue.
    """
    view, segment, lead = layout.view, placed.hit.segment, placed.first_column
    consensus = view.motifs[placed.block].consensus
    scores = view.residue_scores(placed.block, segment, lead).tolist()
    matches = "".join(
        residue if residue == usual else "+" if score > 0 else " "
        for residue, usual, score in zip(segment, consensus[lead:], scores, strict=False)
    )
    return [
        f"{view.letters[placed.block]} {placed.hit.score}",
        consensus,
        " " * lead + matches,
        ("-" * lead + segment).ljust(len(consensus), "-"),
        "{}-{}".format(*layout.ends(placed.span)),
    ]
