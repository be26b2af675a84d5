"""This module opens standard output, or a file that appears whole or not at all.

Commands and exports choose their format and open their output here. The store uses `whole_file` for
new databases and release files, so that a killed process leaves no half-written file.
"""

import io
import os
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from blocksdb.core.errors import InputError

_ENDINGS = {"ndjson": "jsonl", "json": "jsonl", "gff": "gff3", "htm": "html", "fa": "fasta"}


def choose_format(asked: str | None, path: Path | None, formats: Sequence[str]) -> str:
    """Choose one of `formats` for the output.

    The format that was asked for comes first, then the one that the path's ending stands for.
    Otherwise a terminal gets a table and anything else gets TSV, or the first format if these are
    not on offer.
    """
    if asked is not None:
        if asked not in formats:
            raise InputError(f"no format {asked!r} here; choose from: {', '.join(formats)}")
        return asked
    if path is not None and not _is_stdout(path):
        ending = ending_of(path)
        ending = _ENDINGS.get(ending, ending)
        if ending in formats:
            return ending
    elif "table" in formats and sys.stdout.isatty():
        return "table"
    return "tsv" if "tsv" in formats else formats[0]


def ending_of(path: Path) -> str:
    """Return the file's ending in lower case, without the dot and ignoring a final `.gz`."""
    return Path(path.name.lower().removesuffix(".gz")).suffix[1:]


@contextmanager
def open_output(path: Path | None) -> Iterator[TextIO]:
    """Open a file, or standard output for None or `-`, for UTF-8 text with Unix line ends.

    A file whose name ends in `.gz` is compressed. A failure to write becomes an `InputError`,
    except for a broken pipe.
    """
    try:
        if path is None or _is_stdout(path):
            if isinstance(sys.stdout, io.TextIOWrapper):
                # Line buffering gives the next program in a pipe the results as they come.
                sys.stdout.reconfigure(encoding="utf-8", newline="\n", line_buffering=True)
            yield sys.stdout
            sys.stdout.flush()
        elif path.exists() and not path.is_file():  # A device or a named pipe cannot be replaced.
            with _text_file(path, compressed=False) as file:
                yield file
        else:
            target = Path(os.path.realpath(path))
            with (
                whole_file(target, replace=True) as draft,
                _text_file(draft, compressed=path.suffix == ".gz") as file,
            ):
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        place = "standard output" if path is None else path
        raise InputError(f"{place}: cannot be written: {error.strerror or error}") from error


@contextmanager
def whole_file(path: Path, *, replace: bool = False) -> Iterator[Path]:
    """Yield an empty draft file beside `path`, and give it that name if no error is raised.

    Raises:
        FileExistsError: If `replace` is false and a file has the name by then. That file stays.
    """
    import platform

    prefix = f".blocksdb-{zlib.crc32(os.fsencode(platform.node())):08x}-"
    _remove_stale_drafts(path.parent, prefix)
    draft = path.with_name(f"{prefix}{os.getpid()}-{os.urandom(4).hex()}.partial")
    draft.touch(exist_ok=False)
    try:
        yield draft
        _flush(draft, os.O_RDWR)
        if replace:
            draft.replace(path)
        else:
            _link_if_absent(path, draft)
    finally:
        for leftover in (draft, Path(f"{draft}-journal")):
            leftover.unlink(missing_ok=True)
    with suppress(OSError):  # Not every file system can flush a folder.
        _flush(path.parent, os.O_RDONLY)


def refuse_overwriting(path: Path | None, inputs: Sequence[str | os.PathLike[str]]) -> None:
    """Raise `InputError` if the output is one of the files that the command reads."""
    if path is None or not path.is_file():
        return
    for source in inputs:
        with suppress(OSError, ValueError):  # It is a URL, or its absence is reported later.
            if path.samefile(source):
                raise InputError(f"{path}: this command reads that file; choose another output")


def _is_stdout(path: Path) -> bool:
    return str(path) in ("-", "/dev/stdout")


@contextmanager
def _text_file(path: Path, compressed: bool) -> Iterator[TextIO]:
    with path.open("wb") as raw:
        if compressed:
            import gzip

        # The header has no name or time, so that the same results give the same bytes.
        binary = gzip.GzipFile("", "wb", 6, raw, mtime=0) if compressed else raw
        with io.TextIOWrapper(binary, encoding="utf-8", newline="\n") as file:
            yield file


def _link_if_absent(path: Path, draft: Path) -> None:
    try:
        path.hardlink_to(draft)
    except OSError:
        if path.exists():
            raise FileExistsError(path) from None
        draft.rename(path)  # This file system has no hard links.


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _remove_stale_drafts(folder: Path, prefix: str) -> None:
    """Remove the drafts that killed processes of this machine have left in the folder."""
    if os.name != "posix":  # Elsewhere, signal 0 does more than ask whether a process exists.
        return
    for draft in folder.glob(f"{prefix}*.partial*"):
        with suppress(OSError, ValueError):
            try:
                os.kill(int(draft.name.removeprefix(prefix).partition("-")[0]), 0)
            except ProcessLookupError:
                draft.unlink()
