"""The calls of a search as a table for reading, with verdicts first and doubts marked."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import TextIO

from blocksdb.core.calls import Call
from blocksdb.formats.files.names import counted

from .margins import SETTINGS, is_close, is_weak
from .rows import Figure, Row, write_rows

MARKS = (
    "? marks a marginal call: a verdict close to its cutoff, "
    f"or an E-value over {SETTINGS.weak_evalue:g}"
)
"""This sentence explains the question marks in a table."""

_COLUMNS = (
    *("query", "family", "verdict", "bits", "cutoff", "evalue", "group_p", "blocks", "start"),
    *("end", "frame", "overlaps", "nearest_member", "source", "description", "note"),
)
_SPARE = ("group_p", "blocks")


def write_call_table(
    out: TextIO, calls: Iterable[Call], margins: Mapping[str, float], *, sources: bool = False
) -> bool:
    """Write calls as an aligned table, and tell whether any was marked as marginal.

    Args:
        out: Where to write.
        calls: The calls.
        margins: For each family, the share of its cutoff that counts as close to it.
        sources: Whether to name the file that each query came from.
    """
    marked = False

    def row(call: Call) -> Row:
        nonlocal marked
        close, weak = is_close(call, margins.get(call.family or "", 0)), is_weak(call)
        marked = marked or close or weak
        cells = call._asdict() | {"blocks": None, "source": call.source if sources else None}
        if call.family:
            cells["evalue"] = Figure(f"{call.evalue:.3g}{'?' if weak else ' '}")
            cells["blocks"] = Figure(f"{call.blocks_hit}/{call.blocks_total}")
        if call.verdict:
            cells["verdict"] = "* " * (call.verdict == "member") + call.verdict + "?" * close
        if call.strand:
            cells["frame"] = f"{call.strand}{call.frame}"
        for name in ("bits", "cutoff"):
            cells[name] = None if cells[name] is None else Figure(f"{cells[name]:.1f}")
        cells["note"] = ", ".join(breaks_in(call))
        return [cells[name] for name in _COLUMNS]

    calls = iter(calls)
    if (first := next(calls, None)) is not None:  # Headings alone would only hide the advice.
        write_rows(out, "table", _COLUMNS, map(row, chain([first], calls)), _SPARE)
    return marked


def breaks_in(call: Call) -> list[str]:
    """Name what interrupts the gene of a call on DNA, if anything does."""
    stops = [counted(call.stops, "stop codon")] if call.stops else []
    return ["frameshift"] * bool(call.frameshift) + stops
