"""Labels that a program holds in memory. They are written out as a table, and read as any other."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Protocol

from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import FilePath, Source


class _WithItems(Protocol):
    def items(self) -> Iterable[tuple[Any, Any]]: ...


Labels = FilePath | _WithItems
"""Labels are a table's path, a mapping or Series from sequence to family, or a data frame."""


def labels_source(labels: Labels, limits: Limits) -> Source:
    """Make a source that reads the labels as a table."""
    given: Any = labels
    if isinstance(labels, str | bytes | os.PathLike) or (
        hasattr(labels, "read") and not hasattr(labels, "items")
    ):
        return Source.of(given, limits)
    if hasattr(type(given), "columns"):
        rows: Iterable[Iterable[object]] = _frame_rows(given)
    elif hasattr(given, "items"):
        pairs = ((name, one) for name, own in given.items() for one in _families(own))
        rows = [("sequence", "family"), *pairs]
    else:
        raise InputError(
            f"cannot read labels from {repr(labels)[:40]}; give a path, a mapping or a data frame"
        )
    writer = csv.writer(text := io.StringIO(), "excel-tab")
    writer.writerows(map(_cell, row) for row in rows)
    return Source(io.BytesIO(text.getvalue().encode(errors="replace")), "the given labels", limits)


def _frame_rows(frame: Any) -> Iterator[Iterable[object]]:
    """Yield a data frame's header and rows. An index that holds names counts as a column."""
    columns = {str(title): list(frame[title]) for title in frame.columns}
    index = getattr(frame, "index", ())
    if getattr(index, "name", None) or any(isinstance(name, str) for name in index):
        columns = {str(getattr(index, "name", None) or "id"): list(index)} | columns
    yield columns
    yield from zip(*columns.values(), strict=True)


def _families(value: object) -> Iterable[object]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return sorted(value, key=str) if is_list else [value]  # type: ignore[call-overload]


def _cell(value: object) -> str:
    """Write a value. A missing one is empty, and a whole number has no decimals."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return (
        "" if str(value) in ("None", "nan", "<NA>") and not isinstance(value, str) else str(value)
    )
