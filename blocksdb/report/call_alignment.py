"""A call as one continuous alignment of its query to its family's consensus."""

from collections.abc import Iterator, Sequence

from .placement import BlockMapLayout

_WIDTH = 40
"""A piece of so many columns fits on a phone. Wider screens show several side by side."""


def aligned_pieces(layout: BlockMapLayout, linkers: Sequence[str]) -> list[str]:
    """Write the alignment in pieces of four lines: consensus, matches, query and first position.

    `linkers` are the query's residues between each two hits. They, and the columns that no hit
    covers, are in lower case, since the search has not aligned them.
    """
    columns = list(_columns(layout, linkers))
    pieces = []
    for start in range(0, len(columns), _WIDTH):
        *rows, places = zip(*columns[start : start + _WIDTH], strict=True)
        offset, first = next(((at, own) for at, own in enumerate(places) if own), (0, ""))
        pieces.append("\n".join((*map("".join, rows), " " * offset + str(first))))
    return pieces


def _columns(layout: BlockMapLayout, linkers: Sequence[str]) -> Iterator[tuple[str, str, str, int]]:
    view, marked = layout.view, layout.residues()
    consensus, step = view.column_consensus, -layout.step if layout.reverse else layout.step
    reached, place = None, 0
    for (hit, block, skipped), linker in zip(layout.columns, ("", *linkers), strict=True):
        first = view.bounds[block] + skipped
        missed = consensus[first if reached is None else reached : first].lower()
        for at in range(max(len(missed), len(linker))):
            residue = linker[at : at + 1].lower()
            yield (
                missed[at : at + 1] or ".",
                " ",
                residue or "-",
                place + at * step if residue else 0,
            )
        place, reached = hit.end if layout.reverse else hit.start, first + len(hit.segment)
        for wanted, residue, mark in zip(
            consensus[first:reached], hit.segment, marked[first:reached], strict=True
        ):
            yield (
                wanted,
                wanted if wanted == residue else "+" if mark.isupper() else " ",
                residue,
                place,
            )
            place += step
