"""Files that appear whole or not at all."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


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
