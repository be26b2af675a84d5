"""Calls and families as plain text: domain tracks, scores, block maps and aligned segments.

This is what `blocksdb classify --explain` and `blocksdb show` print. A call's text is 80 columns
wide, and a family's fits a table's width.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from blocksdb.builder.judging.notes import notes_of
from blocksdb.core.calls import Call, called_model
from blocksdb.core.family import UNITS_PER_BIT, Family, ModelKey, block_name, model_key, model_title
from blocksdb.formats.files.names import counted, examples
from blocksdb.formats.results.aligned_table import LINE, folded, width_of, wrapped
from blocksdb.formats.results.rows import printable

from .family_view import FamilyView, Span
from .placement import BlockMapLayout, PlacedHit, QueryResult, ScoreLayout, lanes_of
from .wording import (
    PREDICTED,
    core_label,
    core_place,
    cutoff_of,
    facts_of,
    length_of,
    reasons,
    standing,
)

_LINE = 80
_MARGIN = 10
_WIDTH = _LINE - _MARGIN
_LONGEST_NAME = 40
"""A member with a longer name has its segments on the line below."""


def explained(result: QueryResult, view_of: Callable[[ModelKey], FamilyView]) -> str:
    """Write a query's domain track, then each call's verdict, block map and aligned segments."""
    size = length_of(result.length, result.dna)
    lines = _prose(f"{result.query}  {size}  {result.description}", _LINE)
    lines += ["", *_domains(result, view_of)] if result.calls else ["  no call"]
    for call in result.calls:
        view = view_of(called_model(call))
        layout = BlockMapLayout(result, call, view)
        verdict = "* " * (call.verdict == "member") + standing(call, view.margin)
        heading = "  ".join(filter(None, (call.family, verdict, call.description)))
        lines.append("")
        for words in (heading, reasons(call, view.margin), ", ".join(facts_of(call))):
            lines += _prose(f"  {words}", _LINE)
        lines += ["", *_scores(view, call), *_map(layout), *_cores(layout), *_segments(layout)]
    return "".join(line.rstrip() + "\n" for line in lines)


def family_text(family: Family, only_cores: bool = False) -> str:
    """Write a family's cutoff, scores and cores, then the blocks' segments, the cores' first.

    A divided family has a list of its subfamilies, and then all that for each.
    """
    lines = _about(family)
    if family.subfamilies:
        lines += ["", *_division(family)]
    for model in family.models:
        lines += ["", "=" * LINE, *_about(model)] * bool(family.subfamilies)
        lines += _model(FamilyView(model), only_cores)
    return "".join(line.rstrip() + "\n" for line in lines)


def _about(family: Family) -> list[str]:
    sizes = [counted(len(family.blocks), "block"), counted(len(family.members), "member")]
    sizes += [f"{len(family.subfamilies):,} subfamilies"] * bool(family.subfamilies)
    sizes += [counted(len(family.recruits), "recruit")] * bool(family.recruits)
    sizes += [f"accession {family.accession}"] * bool(family.accession)
    sizes += [f"clan {family.clan}"] * bool(family.clan)
    about = [
        f"{model_title(model_key(family))}  {family.description}",
        ", ".join(sizes),
        *(f"{name}: {value}" for name, value in family.attributes if not family.subfamily),
        f"Calibrated against {family.background}",
        *(f"Dropped {record.name}: {reason}" for record, reason in family.dropped),
        *(
            f"Recruited in round {round} from {source}: {count}"
            for (round, source), count in sorted(
                Counter((r, s) for _, s, r in family.recruits).items()
            )
        ),
        cutoff_of(family),
        *(f"Note: {note}" for note in notes_of(family)),
    ]
    return [line for words in about for line in _prose(words, LINE)]


def _division(family: Family) -> Iterator[str]:
    yield "subfamily  members  columns   cutoff  such as"
    for model in family.subfamilies:
        columns, names = sum(b.width for b in model.blocks), examples(m.name for m in model.members)
        cutoff = "" if model.cutoff is None else f"{model.cutoff:.1f}"
        row = f"{model.subfamily:>9}  {len(model.members):>7,}  {columns:>7,}  {cutoff:>7}  "
        yield row + printable(names)


def _model(view: FamilyView, only_cores: bool) -> list[str]:
    lines = []
    if scores := list(_scores(view)):
        lines += ["", *scores[:-1]]
    lines += ["", *_listed_cores(view)]
    others = [index for index in range(len(view.letters)) if index not in view.core_of]
    for index in view.core_of:
        lines += ["", *_block(view, index)]
    for index in () if only_cores else others:
        lines += ["", "Other blocks"] * (index == others[0]) + ["", *_block(view, index)]
    return lines


def _prose(words: str, width: int) -> list[str]:
    return wrapped(printable(words), width, "  ")


def _listed_cores(view: FamilyView) -> Iterator[str]:
    yield "Cores"
    widest = max((len(core.motif) for core in view.cores), default=0)
    yield from (f"  {core.motif:{widest}}  {core_place(core)}" for core in view.cores)
    if any(core.predicted for core in view.cores):
        yield from _prose(PREDICTED, LINE)


def _block(view: FamilyView, index: int) -> Iterator[str]:
    family, block = view.family, view.family.blocks[index]
    distance = "-".join(map(str, sorted({block.spacing.shortest, block.spacing.longest})))
    origin = "the last block" if index else "the start"
    name = block_name(family.name, family.first_block + index)
    bits = block.calibration.value / UNITS_PER_BIT
    core = f"; core {view.core_of[index].motif}" if index in view.core_of else ""
    yield from _prose(f"{name}  width {block.width}, {distance} from {origin}{core}", LINE)
    yield f"found by {block.finder}; 99.5% = {bits:g} bits; strength {block.calibration.strength}"
    rows = [(printable(own.name), start, text) for own, start, text in family.segments(block)]
    if not family.members:
        rows = [("consensus", int(view.spans[index].start) + 1, view.motifs[index].consensus)]
    names = max((size for row in rows if (size := width_of(row[0])) <= _LONGEST_NAME), default=0)
    room = LINE - names - 11
    for first in range(0, block.width, room):
        yield from [""] * (first > 0)
        for name, start, segment in rows:
            if width_of(name) > names:
                yield from (f"  {part}" for part in folded(name, LINE - 2))
                name = ""
            space = " " * (names - width_of(name))
            yield f"  {name}{space}  {start + first:>5}  {segment[first : first + room]}"


def _domains(result: QueryResult, view_of: Callable[[ModelKey], FamilyView]) -> Iterator[str]:
    """Yield the lines of a domain track, with `#` for a member, `~` for a relative or else `=`."""
    lanes = lanes_of(result.calls)
    for number, lane in enumerate(lanes):
        row = [" " if number else "-"] * _WIDTH
        for call in (result.calls[index] for index in reversed(lane)):
            start = min(((call.start or 1) - 1) * _WIDTH // result.length, _WIDTH - 1)
            size = max((call.end or 1) * _WIDTH // result.length - start, 1)
            verdict = standing(call, view_of(called_model(call)).margin)
            name = printable(str(call.family))
            labels = (f" {name} {verdict} ".replace("  ", " "), name)
            label = next((own for own in labels if len(own) == width_of(own) <= size - 2), "")
            fill = {"member": "#", "relative": "~", None: "="}[call.verdict]
            row[start : start + size] = (
                f"[{label.center(size - 2, fill)}]" if size > 2 else fill * size
            )
        yield _row("" if number else "domains", row)
    yield _row("", ["1", str(result.length).rjust(_WIDTH - 1)])
    if hidden := len(result.calls) - sum(map(len, lanes)):
        yield _row("", [f"and {counted(hidden, 'weaker call')} on the same stretches"])


def _scores(view: FamilyView, call: Call | None = None) -> Iterator[str]:
    """Yield an axis of bits with the held-out members, the cutoff and the call, if there is one."""
    layout = ScoreLayout(view, call)
    if not layout.members or layout.cutoff is None:
        return
    low, high = layout.extent

    def cell(bits: float) -> int:
        return min(int((bits - low) / (high - low) * _WIDTH), _WIDTH - 1)

    row = ["."] * _WIDTH
    for bits in layout.members:
        row[cell(bits)] = "o"
    row[cell(layout.cutoff)] = "|"
    key = f"| cutoff  o held-out members{', scaled' * layout.scaled}, "
    key += f"{layout.members[0]:.0f} to {layout.members[-1]:.0f}"
    if call is not None and call.bits is not None:
        at, key = cell(call.bits), f"X this call  {key}"
        if at == cell(layout.cutoff):  # The cutoff stays in view, and on the right side.
            at += 1 if call.bits >= layout.cutoff else -1
        row[at] = "X"
    yield from (_row("bits", row), _row("", [key]), "")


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
    cores = [" "] * _WIDTH
    for start, end in layout.view.core_spans:
        paint(cores, Span(start + layout.shift, end + layout.shift), "*")
    yield _row("cores", cores)
    yield _row("family", family)
    yield _row("query", query)
    left, right = map(str, layout.ends(layout.visible))
    start, end = cell(layout.visible.start), cell(layout.visible.end)
    yield _row("", [" " * start, left, " ", right.rjust(end - start - len(left) - 1)])
    for place in layout.frameshifts():
        yield _row("", [" " * min(cell(place), _WIDTH - 1), "^ frameshift"])


def _cores(layout: BlockMapLayout) -> Iterator[str]:
    residues, aligned = layout.residues(), []
    for core, place in zip(layout.view.cores, layout.core_places(), strict=True):
        own = residues[core.family_start - 1 : core.family_end]
        matches = _matches(own, core.motif.upper())
        aligned.append([core_label(core), core.motif, matches, own.upper(), place])
    return _side_by_side("core", aligned)


def _segments(layout: BlockMapLayout) -> Iterator[str]:
    residues = layout.residues()
    return _side_by_side("block", [_aligned(layout, placed, residues) for placed in layout.hits])


def _side_by_side(kind: str, alignments: list[list[str]]) -> Iterator[str]:
    rows: list[list[str]] = []
    for whole in alignments:
        for first in range(0, max(map(len, whole)), _WIDTH):
            cells = [line[first : first + _WIDTH] for line in whole]
            width = max(map(len, cells))
            if not rows or len(rows[-1][0]) + width > _WIDTH:
                rows.append([""] * len(cells))
            pairs = zip(rows[-1], cells, strict=True)
            rows[-1] = [row + cell.ljust(width + 2) for row, cell in pairs]
    for row in rows:
        yield ""
        yield from map(_row, (kind, "family", "", "query", "at"), row)


def _aligned(layout: BlockMapLayout, placed: PlacedHit, residues: str) -> list[str]:
    """Align a hit to its block's consensus, as lines: heading, consensus, matches, query, place."""
    view = layout.view
    consensus = view.motifs[placed.block].consensus
    own = residues[view.bounds[placed.block] : view.bounds[placed.block + 1]]
    return [
        f"{view.letters[placed.block]} {placed.hit.score}",
        consensus,
        _matches(own, consensus),
        own.upper(),
        "{}-{}".format(*layout.ends(placed.span)),
    ]


def _matches(marked: str, consensus: str) -> str:
    """Write the letter where a query agrees with a consensus, or `+` where it is favoured."""
    return "".join(
        usual if residue.upper() == usual else "+" if residue.isupper() else " "
        for residue, usual in zip(marked, consensus, strict=True)
    )
