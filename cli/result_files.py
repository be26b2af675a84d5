"""Opening the place that a command's results go to: standard output, or the file of `-o`."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from blocksdb.core.errors import InputError
from blocksdb.formats.files.output import choose_format, open_output, refuse_overwriting
from blocksdb.formats.results.rows import ROW_FORMATS, Row, write_rows


def check_files(reads: Sequence[str | None], *outputs: Path | None) -> None:
    """Refuse standard input twice, and an output that is also an input or another output."""
    if reads.count("-") > 1:
        raise InputError("standard input can be read only once; put the rest in files")
    places = [os.path.realpath(output) for output in outputs if output]
    if len(set(places)) < len(places):
        raise InputError("each output needs a file of its own")
    for output in outputs:
        refuse_overwriting(output, [_file(path) for path in reads if path is not None])


def _file(path: str) -> str:
    """Return the file that a path or URL names. Only a URL needs the slow import of the store."""
    if "://" not in os.fspath(path):
        return path
    from blocksdb.store import file_at

    return file_at(path)


@contextmanager
def results(
    output: Path | None,
    format: str | None,
    reads: Sequence[str | None],
    formats: Sequence[str] = ROW_FORMATS,
) -> Iterator[tuple[TextIO, str]]:
    """Give the open output and its format. Enter it before the work, so mistakes show early."""
    check_files(reads, output)
    chosen = choose_format(format, output, formats)
    try:
        with open_output(output) as out:
            yield out, chosen
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain on flushing the rest at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        raise SystemExit(0) from None


@contextmanager
def row_writer(
    output: Path | None, format: str | None, reads: Sequence[str | None], spare: Sequence[str] = ()
) -> Iterator[Callable[[Sequence[str], Iterable[Row]], None]]:
    """Open the output as `results` does, and give a function that writes columns and rows.

    A table leaves out the `spare` columns, the first one first, while it is too wide.
    """
    with results(output, format, reads) as (out, chosen):
        yield lambda columns, rows: write_rows(out, chosen, columns, rows, spare)
