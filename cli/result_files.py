"""What goes to standard output, or to the file of -o."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from blocksdb.core.errors import InputError
from blocksdb.formats.files.output import choose_format, open_output, refuse_overwriting
from blocksdb.formats.results.rows import ROW_FORMATS, Row, write_rows


def check_files(reads: Sequence[str | None], *outputs: Path | None) -> None:
    """Standard input is read once, and no output is an input or the same as another."""
    if reads.count("-") > 1:
        raise InputError("standard input can be read only once; put the rest in files")
    places = [os.path.realpath(output) for output in outputs if output]
    if len(set(places)) < len(places):
        raise InputError("each output needs a file of its own")
    for output in outputs:
        refuse_overwriting(output, [_file(path) for path in reads if path is not None])


def _file(path: str) -> str:
    """Only a URL needs the store, which is slow to import."""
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
    """The open output and its format. Enter it before the work, so that a mistake shows early."""
    chosen = choose_format(format, output, formats)
    check_files(reads, output)
    try:
        with open_output(output) as out:
            yield out, chosen
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain on flushing the rest at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(0) from None


@contextmanager
def row_writer(
    output: Path | None, format: str | None, reads: Sequence[str | None]
) -> Iterator[Callable[[Sequence[str], Iterable[Row]], None]]:
    """The same, for a command that has only rows to write."""
    with results(output, format, reads) as (out, chosen):
        yield lambda columns, rows: write_rows(out, chosen, columns, rows)
