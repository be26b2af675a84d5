"""One release in one checksummed file, laid out as docs/releases.md says.

The format owes nothing to the schema, so no migration can ever make such a file unreadable.
"""

import hashlib
import os
import struct
import threading
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import DatabaseError
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.formats.files.output import whole_file
from blocksdb.store.content import Content, from_json, state_hash, to_json
from blocksdb.store.layout import Layout
from blocksdb.store.records import Build, Entry, FamilySummary, Release
from blocksdb.store.snapshot import MALFORMED, Snapshot

MAGIC = b"blocksdb release\0"
FORMAT = 1
LARGEST_PIECE = 1 << 30
"""Bytes that one family, or the manifest, may unpack to. PostgreSQL's limit on a value is alike."""

_HEAD = struct.Struct(f"<{len(MAGIC)}sI")
_TAIL = struct.Struct("<Q32s")  # The manifest's size, and SHA-256 of every byte before the sum.
_SEARCHED_PARTS = Content._fields.index("offsets")


class _Frame(NamedTuple):
    """Where a family's compressed Content lies, and the sizes of its parts."""

    start: int
    size: int
    parts: list[int]


def write_release(
    path: Path, release: Release, entries: Sequence[Entry], contents: Iterable[Content]
) -> None:
    builds = {build: i for i, build in enumerate(dict.fromkeys(entry.build for entry in entries))}
    sha = hashlib.sha256()
    with whole_file(path, replace=True) as draft, draft.open("wb") as file:

        def put(data: bytes) -> int:
            sha.update(data)
            return file.write(data)

        put(_HEAD.pack(MAGIC, FORMAT))
        families = []
        for (name, version, build, recipe), content in zip(entries, contents, strict=True):
            parts = [len(part) for part in content.parts]
            if sum(parts) > LARGEST_PIECE:
                raise DatabaseError(f"{path}: family {name!r} is over the limit of 1 GiB")
            size = put(zlib.compress(b"".join(content)))
            families.append([name, version, builds[build], recipe, size, parts])
        manifest = {"release": release._asdict(), "builds": list(builds), "families": families}
        put(put(zlib.compress(to_json(manifest))).to_bytes(8, "little"))
        file.write(sha.digest())


def is_release_file(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class ReleaseFile(Snapshot):
    """Its one release is also its working state. Opening checks every byte against the sum."""

    schema_version = f"release file {FORMAT}"

    def __init__(self, path: Path, location: str) -> None:
        self.location = location
        self._turn = threading.Lock()
        with self._explained():
            self._file = path.open("rb")
        try:
            with self._explained():
                self._stamp = self._read_stamp()
                self._read_manifest(self._check_sum())
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def releases(self) -> list[Release]:
        return [self._release]

    def entries(self, release: str | None) -> list[Entry]:
        if release is not None:
            self.release(release)
        return list(self._entries)

    def contents(self, entries: Sequence[Entry]) -> Iterator[Content]:
        for entry in entries:
            with self._explained():
                content = Content(*self._parts(entry, len(Content._fields)))
            yield content

    def summaries(self, release: str | None) -> list[FamilySummary]:
        entries = self.entries(release)
        with self._explained():
            return list(map(_summary, entries, self.contents(entries)))

    def models(self, release: str | None) -> PackedFamilies:
        layout = Layout()
        with self._explained():
            for entry in self.of_kind(self.entries(release), motifs=False):
                labels, statistics, screen, *blocks = self._parts(entry, _SEARCHED_PARTS)
                name, description, alphabet, _, finders = from_json(labels)
                if alphabet == PROTEIN.name:
                    numbers = struct.unpack("<3d", statistics)
                    layout.add_family(name, description, numbers, screen, len(finders))
                    layout.add_blocks(*blocks)
            if not layout.names:
                raise self.no_proteins()
            return layout.models(self._release.name)

    def motif_versions(self) -> set[str]:
        frames = self._frames.items()
        return {version for version, frame in frames if len(frame.parts) == len(Content._fields)}

    def faults(self) -> list[str]:
        """A wrong checksum has already kept the file from opening."""
        return []

    def _check_sum(self) -> int:
        """Returns the manifest's size."""
        size = self._stamp[0]
        if size < _HEAD.size + _TAIL.size:
            raise self._broken()
        manifest_size, expected = _TAIL.unpack(self._read(size - _TAIL.size, _TAIL.size))
        sha, end, step = hashlib.sha256(), size - len(expected), 1 << 20
        for start in range(0, end, step):
            sha.update(self._read(start, min(step, end - start)))
        if sha.digest() != expected:
            raise self._broken()
        _, version = _HEAD.unpack(self._read(0, _HEAD.size))
        if version != FORMAT:
            raise DatabaseError(
                f"{self.location}: release format {version} is newer than this program's "
                f"{FORMAT}; install a newer blocksdb"
            )
        return int(manifest_size)

    def _read_manifest(self, size: int) -> None:
        packed = self._read(self._stamp[0] - _TAIL.size - size, size)
        manifest = from_json(zlib.decompressobj().decompress(packed, LARGEST_PIECE))
        self._release = Release(*(manifest["release"][field] for field in Release._fields))
        builds = [Build(*build) for build in manifest["builds"]]
        self._entries: list[Entry] = []
        self._frames: dict[str, _Frame] = {}
        start = _HEAD.size
        for name, version, build, recipe, size, parts in manifest["families"]:
            self._entries.append(Entry(name, version, builds[build], recipe))
            self._frames[version] = _Frame(start, size, parts)
            start += size
        names = [entry.name for entry in self._entries]
        if names != sorted(set(names)) or state_hash(self._frames) != self._release.content_hash:
            raise self._broken()

    def _parts(self, entry: Entry, count: int) -> list[bytes]:
        """The first parts of a family's Content; the rest is not even unpacked."""
        frame = self._frames[entry.version]
        bounds = [0, *accumulate(frame.parts[:count])]
        if not 0 < bounds[-1] <= LARGEST_PIECE:
            raise self._broken()
        data = zlib.decompressobj().decompress(self._read(frame.start, frame.size), bounds[-1])
        return [data[start:end] for start, end in pairwise(bounds)]

    def _read(self, start: int, size: int) -> bytes:
        if not 0 <= start <= start + size <= self._stamp[0]:
            raise self._broken()
        with self._turn:
            self._file.seek(start)
            data = self._file.read(size)
        if self._read_stamp() != self._stamp:
            raise DatabaseError(f"{self.location}: the file changed while it was open")
        return data

    def _read_stamp(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def _broken(self) -> DatabaseError:
        return DatabaseError(
            f"{self.location}: the release file is damaged or cut short; copy or export it again"
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DatabaseError(f"{self.location}: {error.strerror or error}") from error
        except (*MALFORMED, zlib.error) as error:
            raise self._broken() from error


def _summary(entry: Entry, content: Content) -> FamilySummary:
    members, dropped = from_json(content.records)
    return FamilySummary(
        entry.name,
        blocks=len(content.column("width")),
        members=len(members),
        dropped=len(dropped),
        columns=sum(content.column("width")),
        strength=max(content.column("strength")),
        method=entry.build.method,
        description=from_json(content.labels)[1],
        version=entry.version,
    )
