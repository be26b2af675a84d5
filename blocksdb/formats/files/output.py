"""Where results go: standard output, or a file that appears whole or not at all."""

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
    """As asked; else by the file's ending; else a table on a terminal and TSV anywhere else."""
    if asked is not None:
        if asked not in formats:
            raise InputError(f"no format {asked!r} here; choose from: {', '.join(formats)}")
        return asked
    if path is not None and not _is_standard(path):
        ending = Path(path.name.lower().removesuffix(".gz")).suffix[1:]
        ending = _ENDINGS.get(ending, ending)
        if ending in formats:
            return ending
    elif "table" in formats and sys.stdout.isatty():
        return "table"
    return "tsv" if "tsv" in formats else formats[0]


@contextmanager
def open_output(path: Path | None) -> Iterator[TextIO]:
    """UTF-8 with plain line ends. A name that ends in .gz is compressed."""
    try:
        if path is None or _is_standard(path):
            if isinstance(sys.stdout, io.TextIOWrapper):
                # A line at a time, so that the next program in a pipe has results as they come.
                sys.stdout.reconfigure(encoding="utf-8", newline="\n", line_buffering=True)
            yield sys.stdout
            sys.stdout.flush()
        elif path.exists() and not path.is_file():  # a device or a named pipe cannot be replaced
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


def refuse_overwriting(path: Path | None, inputs: Sequence[str | os.PathLike[str]]) -> None:
    if path is None or not path.is_file():
        return
    for source in inputs:
        with suppress(OSError, ValueError):  # a URL, or a file whose absence is reported later
            if path.samefile(source):
                raise InputError(f"{path}: this command reads that file; choose another output")


def _is_standard(path: Path) -> bool:
    return str(path) in ("-", "/dev/stdout")


@contextmanager
def _text_file(path: Path, compressed: bool) -> Iterator[TextIO]:
    with path.open("wb") as raw:
        if compressed:
            import gzip

        # No name or time in the header, so that the same results give the same bytes.
        binary = gzip.GzipFile("", "wb", 6, raw, mtime=0) if compressed else raw
        with io.TextIOWrapper(binary, encoding="utf-8", newline="\n") as file:
            yield file


@contextmanager
def whole_file(path: Path, *, replace: bool = False) -> Iterator[Path]:
    """An empty draft beside `path`, which takes its name on success.

    Without `replace`, a file that is there by then stays, and FileExistsError is raised.
    """
    import platform

    prefix = f".blocksdb-{zlib.crc32(os.fsencode(platform.node())):08x}-"
    _sweep(path.parent, prefix)
    draft = path.with_name(f"{prefix}{os.getpid()}-{os.urandom(4).hex()}.partial")
    draft.touch(exist_ok=False)
    try:
        yield draft
        _flush(draft, os.O_RDWR)
        if replace:
            draft.replace(path)
        else:
            _claim(path, draft)
    finally:
        for leftover in (draft, Path(f"{draft}-journal")):
            leftover.unlink(missing_ok=True)
    with suppress(OSError):  # Not every file system can flush a folder.
        _flush(path.parent, os.O_RDONLY)


def _claim(path: Path, draft: Path) -> None:
    try:
        path.hardlink_to(draft)
    except OSError:
        if path.exists():
            raise FileExistsError(path) from None
        draft.rename(path)  # A file system without hard links.


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _sweep(folder: Path, prefix: str) -> None:
    """Remove the drafts of this machine's killed processes."""
    if os.name != "posix":  # Elsewhere signal 0 is not a mere question.
        return
    for draft in folder.glob(f"{prefix}*.partial*"):
        with suppress(OSError, ValueError):
            try:
                os.kill(int(draft.name.removeprefix(prefix).partition("-")[0]), 0)
            except ProcessLookupError:
                draft.unlink()
