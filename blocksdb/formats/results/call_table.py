"""The calls of a search as a table for reading, with verdicts first and doubts marked."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import TextIO

from blocksdb.core.calls import Call, called_model
from blocksdb.core.family import ModelKey
from blocksdb.formats.files.names import counted

from .margins import SETTINGS, is_close, is_weak
from .rows import Figure, Row, write_rows

MARKS = (
    "? marks a marginal call: a verdict close to its cutoff, "
    f"or an E-value over {SETTINGS.weak_evalue:g}"
)
"""This sentence explains the question marks in a table."""

_COLUMNS = (
    *("query", "family", "verdict", "probability", "bits", "cutoff", "evalue", "group_p"),
    *("blocks", "start", "end", "frame", "subfamily", "overlaps", "nearest_member", "source"),
    *("description", "note"),
)
_SPARE = ("group_p", "blocks", "subfamily")


def write_call_table(
    out: TextIO,
    calls: Iterable[Call],
    margins: Mapping[ModelKey, float],
    inputs: Sequence[str] = (),
) -> bool:
    """Write calls as an aligned table, and tell whether any was marked as marginal.

    Args:
        out: Where to write.
        calls: The calls.
        margins: For each model, the share of its cutoff that counts as close to it.
        inputs: The paths that were searched. A query's source is named unless it is the only one.
    """
    marked = False

    def row(call: Call) -> Row:
        nonlocal marked
        close, weak = is_close(call, margins.get(called_model(call), 0)), is_weak(call)
        marked = marked or close or weak
        cells = call._asdict() | {
            "blocks": None,
            "source": None if list(inputs) in ([], [call.source]) else call.source,
        }
        if call.family:
            cells["evalue"] = Figure(f"{call.evalue:.3g}{'?' if weak else ' '}")
            cells["blocks"] = Figure(f"{call.blocks_hit}/{call.blocks_total}")
        if call.verdict:
            cells["verdict"] = "* " * (call.verdict == "member") + call.verdict + "?" * close
        if call.strand:
            cells["frame"] = f"{call.strand}{call.frame}"
        for name in ("bits", "cutoff"):
            cells[name] = None if cells[name] is None else Figure(f"{cells[name]:.1f}")
        if call.probability is not None:
            cells["probability"] = Figure(two_places(call.probability))
        cells["note"] = ", ".join(breaks_in(call))
        return [cells[name] for name in _COLUMNS]

    calls = iter(calls)
    if (first := next(calls, None)) is not None:  # Headings alone would only hide the advice.
        spare = _SPARE if first.probability is None else (*_SPARE, "cutoff")
        write_rows(out, "table", _COLUMNS, map(row, chain([first], calls)), spare)
    return marked


def two_places(probability: float) -> str:
    """Write a probability for a reader. It is rounded down, so that it never reads as certain."""
    return f"{round(probability * 1000) // 10 / 100:.2f}"


def breaks_in(call: Call) -> list[str]:
    """Name what interrupts the gene of a call on DNA, if anything does."""
    stops = [counted(call.stops, "stop codon")] if call.stops else []
    return ["frameshift"] * bool(call.frameshift) + stops
