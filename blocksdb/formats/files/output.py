"""This module opens standard output, or a file that appears whole or not at all.

Commands and exports choose their format and open their output here. A file is what its ending says,
or else it is refused.
"""

import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from blocksdb.core.errors import InputError, option, warn

from .drafts import whole_file

_ENDINGS = {
    **dict.fromkeys(("json", "ndjson"), "jsonl"),
    **dict.fromkeys(("afa", "fa", "faa", "fas", "fna"), "fasta"),
    **dict.fromkeys(("stk", "sto"), "stockholm"),
    **dict.fromkeys(("domtab", "domtbl"), "domtblout"),
    "tbl": "tblout",
    "gff": "gff3",
    "htm": "html",
    "phy": "phylip",
}
_TEXT_FORMATS = re.compile(
    "tsv|csv|jsonl|gff3|gtf|bed|html|xml|svg|fasta|fastq|stockholm|a2m|a3m|hmm|meme|jaspar|transfac"
    "|sam|vcf|yaml"
)
"""These endings promise a format. Any other, such as `.txt` or `.out`, suits all text."""
_PICTURES = re.compile("png|pdf|eps|jpe?g|gif|tiff?")
_NEVER_WRITTEN = re.compile(
    "xlsx?|ods|docx?|parquet|feather|arrow|h5|hdf5|npz|pkl|rds|sqlite3?|bam|bigbed"
    "|zip|7z|rar|tar|tgz|lz4|lzma"
)
_COMPRESSIONS = (".gz", ".bgz", ".bz2", ".xz", ".zst", ".zstd")

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
_MOST_LINKS = 40


def choose_format(asked: str | None, path: Path | None, formats: Sequence[str]) -> str:
    """Choose one of `formats` for the output.

    The format that was asked for comes first, then the one that the path's ending stands for.
    Otherwise a terminal gets a table and anything else gets TSV, or the first format if these are
    not on offer.

    Raises:
        InputError: If the format that was asked for, or that the ending promises, is not on offer.
    """
    offer = f"choose from: {', '.join(formats)}"
    if asked is not None and asked not in formats:
        raise InputError(f"no format {asked!r} here; {offer}")
    ending = ending_of(path) if path else ""
    promised = ending_format(path)
    if _PICTURES.fullmatch(ending) and ending not in formats:
        raise InputError(f"{path}: this output is no picture; {offer}")
    if asked is not None:
        return asked
    if promised in formats:
        if ending == "json" and "json" in formats:
            # Programs read such a file line by line since the first release, so it must stay so.
            warn(
                f"{path} gets JSON Lines, with one object a line; {option('format', 'json')} "
                f"writes one JSON list, and {option('format', 'jsonl')} stops this warning"
            )
        return promised
    if _TEXT_FORMATS.fullmatch(promised):
        raise InputError(
            f"{path}: these results cannot be written as .{ending}; "
            f"for the ending or for {option('format')}, {offer}"
        )
    if "table" in formats and _is_stdout(path) and sys.stdout and sys.stdout.isatty():
        return "table"
    return "tsv" if "tsv" in formats else formats[0]


def ending_format(path: Path | None) -> str:
    """Name the format that a file's ending stands for. Most endings are that name themselves."""
    ending = ending_of(path) if path else ""
    return _ENDINGS.get(ending, ending)


def ending_of(path: Path) -> str:
    """Return the file's ending in lower case, without the dot and ignoring that of compression."""
    name = Path(path.name.lower())
    return (Path(name.stem) if name.suffix in _COMPRESSIONS else name).suffix[1:]


@contextmanager
def open_output(path: Path | None) -> Iterator[TextIO]:
    """Open a file, or standard output for None or `-`, for UTF-8 text with Unix line ends.

    A file is compressed as its ending says. A failure to write becomes an `InputError`, except for
    a broken pipe.
    """
    if path and _NEVER_WRITTEN.fullmatch(ending := ending_of(path)):
        raise InputError(
            f"{path}: .{ending} files are not written; a spreadsheet opens .csv, "
            "and a name may end in .gz, .bz2, .xz or .zst to be compressed"
        )
    try:
        if path is None or _is_stdout(path):
            if sys.stdout is None:
                raise OSError("it is closed")
            if isinstance(sys.stdout, io.TextIOWrapper):
                # Line buffering gives the next program in a pipe the results as they come.
                sys.stdout.reconfigure(encoding="utf-8", newline="\n", line_buffering=True)
            yield sys.stdout
            sys.stdout.flush()
        else:
            with (
                _binary_file(path) as raw,
                io.TextIOWrapper(compressing(raw, path), encoding="utf-8", newline="\n") as file,
            ):
                yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        place = "standard output" if _is_stdout(path) else path
        raise InputError(f"{place}: cannot be written: {error.strerror or error}") from error


def opened(output: str | os.PathLike[str] | TextIO) -> AbstractContextManager[TextIO]:
    """Open a path as `open_output` does. A file that is already open passes, and stays open."""
    if isinstance(output, str | os.PathLike):
        return open_output(Path(output))
    return nullcontext(output)


def refuse_overwriting(path: Path | None, inputs: Sequence[str | os.PathLike[str]]) -> None:
    """Raise `InputError` if the output is one of the files that the command reads."""
    if path is None or not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return
    for source in inputs:
        with suppress(OSError, ValueError):  # It is a URL, or its absence is reported later.
            if path.samefile(source):
                raise InputError(f"{path}: this command reads that file; choose another output")


def _is_stdout(path: Path | None) -> bool:
    return path is None or str(path) in ("-", "/dev/stdout")


@contextmanager
def _binary_file(path: Path) -> Iterator[BinaryIO]:
    """Open a draft of the file, or the file itself if a new one could not take its place."""
    named = _named_descriptor(path)
    if named and named["process"] in (None, Path(os.path.realpath("/proc/self")).name):
        # A copy shares the shell's position in the file, which a second opening would not.
        with os.fdopen(os.dup(int(named["number"])), "wb") as file:
            yield file
    elif named or (path.exists() and (not path.is_file() or _is_appended_to(path))):
        with path.open("ab") as file:
            yield file
    else:
        target = Path(os.path.realpath(path))
        with whole_file(target, replace=True) as draft, draft.open("wb") as file:
            yield file


def _named_descriptor(path: Path) -> re.Match[str] | None:
    """Follow links until a name such as /dev/fd/3, which stands for a file that is open."""
    for _ in range(_MOST_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        named = _DESCRIPTOR.fullmatch(str(path))
        if named or not path.is_symlink():
            return named
        path = path.parent / path.readlink()
    raise OSError("its links go round in a circle")


def _is_appended_to(path: Path) -> bool:
    """Tell whether the shell appends standard output or standard error to this very file."""
    for descriptor in (1, 2):
        with suppress(OSError, ImportError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                import fcntl

                return bool(fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND)
    return False


def compressing(raw: BinaryIO, path: Path) -> Any:
    """Wrap a file in the compression of the path's ending. The same text gives the same bytes."""
    suffix = path.suffix.lower()
    if suffix not in _COMPRESSIONS:
        return raw
    if suffix == ".gz":
        import gzip

        return gzip.GzipFile("", "wb", 6, raw, mtime=0)
    if suffix == ".bgz":
        return io.BufferedWriter(_BlockedGzip(raw))
    from xopen import xopen

    return xopen(raw, "wb", threads=0, format=suffix[1:4])


class _BlockedGzip(io.RawIOBase):
    """Biopython's writer of BGZF, the gzip that tabix indexes, as a file that `io` can wrap."""

    def __init__(self, raw: BinaryIO) -> None:
        from Bio import bgzf

        writer: Any = bgzf.BgzfWriter
        self._blocks = writer(fileobj=raw)

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._blocks.write(bytes(data))
        return len(data)

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._blocks.close()
