"""Finding the files of profiles in a library as it is shipped: in folders, or in a tar archive.

A file is known by its content. One that is named like a profile is taken whatever it holds, so that
damage is an error and not a file that is passed over.
"""

import io
import os
import re
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from blocksdb.core.errors import InputError, warn
from blocksdb.formats.files.compression import ChunkFile
from blocksdb.formats.files.names import counted, examples
from blocksdb.formats.files.profile_signatures import is_library
from blocksdb.formats.files.source import CHUNK, Source, peek, unreadable

_COMPRESSION = r"(?:\.(?:gz|bgz|bz2|xz|zstd?))*$"
_MODELS = re.compile(rf"(?<=.)(?:\.(?:hmm[3s]?|h3m))+{_COMPRESSION}", re.I)
_INDEX = re.compile(rf"\.(?:h3[fip]|ssi){_COMPRESSION}", re.I)
"""These files of a pressed or indexed library only repeat what its models say."""

OpenFile = tuple[Source, Iterator[bytes]]


def model_file_name(path: Path) -> str:
    """Return the name of a file of profiles without its endings."""
    name = os.fsencode(path.name).decode("utf-8", "replace")
    bare = _MODELS.sub("", name)
    return bare if bare != name else Path(re.sub(_COMPRESSION, "", name, flags=re.I)).stem


def is_archive(head: bytes) -> bool:
    """Tell whether a file that starts with these bytes is a tar archive."""
    return head.startswith((b"ustar\0", b"ustar  \0"), 257)


def files_under(folder: Path) -> Iterator[Path]:
    """Yield the files in a folder and in those under it, but for the hidden ones."""

    def refuse(error: OSError) -> None:
        raise unreadable(str(error.filename), error)

    seen = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def archived_files(source: Source, content: Iterator[bytes]) -> Iterator[Source]:
    """Yield the files in a tar archive, each of which can be read until the next is asked for."""
    size = filled = 0

    def counted_chunks() -> Iterator[bytes]:
        nonlocal size, filled
        for chunk in content:
            filled = size + used if (used := len(chunk.rstrip(b"\0"))) else filled
            size += len(chunk)
            yield chunk

    chunks = counted_chunks()
    try:
        with tarfile.open(fileobj=io.BufferedReader(ChunkFile(chunks)), mode="r|") as archive:
            for member in archive:
                path = Path(member.name)
                name = f"{source.name}/{path}"
                if member.isdir() or any(re.match(r"\.[^.]", part) for part in path.parts):
                    continue
                if member.isfile():
                    data = archive.extractfile(member) or io.BytesIO()
                    yield Source(_whole(data, source), name, source.limits)
                else:
                    warn(f"{name}: this link is passed over; unpack the archive to follow it")
            end = archive.offset
        for _ in chunks:
            pass
    except tarfile.TarError as error:
        raise _damaged(source, error) from None
    # The library takes a damaged or missing header for the end of the archive.
    if filled > end or size < end + tarfile.BLOCKSIZE:
        raise _damaged(source, "its end is not where it should be")


def profile_files(files: Iterator[Source], origin: str) -> Iterator[OpenFile]:
    """Open those of a folder's or an archive's files that hold profiles, and warn of the others."""
    others, found = [], False
    for source in (one for one in files if not _INDEX.search(one.name)):
        is_named = bool(_MODELS.search(source.name))
        try:
            head, content = peek(source.content(), CHUNK, b"")
        except InputError:
            if is_named:
                raise
            head = b""
        if is_named or is_library(head):
            found = True
            yield source, content
        else:
            others.append(source.name.removeprefix(origin).lstrip("/"))
    if not found:
        holds = f"only {examples(others)}; name the files to import" if others else "nothing"
        raise InputError(f"{origin}: it holds no HMMER profiles, but {holds}")
    if others:
        passed = counted(len(others), "file that holds", "files that hold")
        warn(f"{origin}: passed over {passed} no HMMER profile: {examples(others)}")


def _whole(data: IO[bytes], archive: Source) -> IO[bytes]:
    """Wrap an archive's file, so that a fault in reading it is told as the archive's."""

    def chunks() -> Iterator[bytes]:
        try:
            while chunk := data.read(CHUNK):
                yield chunk
        except tarfile.TarError as error:
            raise _damaged(archive, error) from None

    return io.BufferedReader(ChunkFile(chunks()))


def _damaged(archive: Source, cause: object) -> InputError:
    return InputError(
        f"{archive.name}: this tar archive is truncated or damaged ({cause}); "
        "copy or download it again"
    )
