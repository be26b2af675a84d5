"""This module writes and reads one release as one checksummed file.

docs/releases.md gives the format. It owes nothing to the schema, so no migration can ever make such
a file unreadable. `Repository` can open one in place of a database, or import it into one.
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
from blocksdb.core.sequence import Record
from blocksdb.formats.files.drafts import whole_file
from blocksdb.store.content import STATISTICS, FamilyContent, from_json, number_columns, to_json
from blocksdb.store.fast_path import FamilyPacker, state_hash, to_array
from blocksdb.store.optional_values import unpack
from blocksdb.store.records import FamilySummary, Release
from blocksdb.store.snapshot import FamilyEntry, Provenance, Snapshot

from .backend import MALFORMED

MAGIC = b"blocksdb release\0"
FORMAT = 2
"""Format 1 differs only in that none of its families has the part with optional values."""
LARGEST_PIECE = 1 << 30
"""A family or the manifest may unpack to this many bytes, much as PostgreSQL limits a value."""

_HEAD = struct.Struct(f"<{len(MAGIC)}sI")
# The file ends with the manifest's size, and the SHA-256 of every byte before that sum.
_TAIL = struct.Struct("<Q32s")
_MOTIF_PARTS = FamilyContent._fields.index("matrix") + 1


class _Frame(NamedTuple):
    """The place of a family's compressed content in the file, and the sizes of its parts."""

    start: int
    size: int
    parts: list[int]


def write_release(
    path: Path, release: Release, entries: Sequence[FamilyEntry], contents: Iterable[FamilyContent]
) -> None:
    """Write a release, given the content of each entry. The file appears whole or not at all."""
    distinct = dict.fromkeys(entry.provenance for entry in entries)
    builds = {build: index for index, build in enumerate(distinct)}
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
    """Tell whether a file begins as an exported release does."""
    with path.open("rb") as file:
        return file.read(len(MAGIC)) == MAGIC


class ReleaseFile(Snapshot):
    """An open release file, whose one release is also its working state.

    Opening it checks every byte against the checksum, so it has no faults left to find.
    """

    def __init__(self, path: Path, location: str) -> None:
        self.location = location
        self._lock = threading.Lock()
        with self._explaining_errors():
            self._file = path.open("rb")
        try:
            with self._explaining_errors():
                self._stamp = self._read_stamp()
                self._read_manifest(self._check_sum())
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Close the file."""
        self._file.close()

    def releases(self) -> list[Release]:
        """Return the file's one release."""
        return [self._release]

    def entries(self, release: str | None) -> list[FamilyEntry]:
        """List the families and motifs, sorted by name."""
        if release is not None:
            self.release(release)
        return list(self._entries)

    def contents(self, entries: Sequence[FamilyEntry]) -> Iterator[FamilyContent]:
        """Yield each entry's content, without checking its hash."""
        for entry in entries:
            with self._explaining_errors():
                content = self._content(entry)
            yield content

    def summaries(self, release: str | None) -> list[FamilySummary]:
        """Summarise the families and motifs by unpacking each, sorted by name."""
        entries = self.entries(release)
        with self._explaining_errors():
            return list(map(_summary, entries, self.contents(entries)))

    def models(self, release: str | None, *, members: bool) -> PackedFamilies:
        """Load the protein families. Their members are decoded only if they are asked for."""
        packer, statistics, numbers = FamilyPacker(), bytearray(), bytearray()
        with self._explaining_errors():
            for entry in self.of_kind(self.entries(release), motifs=False):
                content = self._content(entry)
                name, description, alphabet, _, finders = from_json(content.labels)
                if alphabet != PROTEIN.name:
                    continue
                statistics += content.statistics
                numbers += content.numbers
                packer.add(
                    name=[name],
                    optional=[unpack(content.optional)],
                    description=[description],
                    screen_scores=[content.screen],
                    screen_bytes=[len(content.screen)],
                    block_count=[len(finders)],
                    scores=[content.scores],
                    chance=[content.chance],
                    probabilities=[content.spacing],
                )
                if members:
                    records = [Record(*member) for member in from_json(content.records)[0]]
                    packer.add(
                        member_name=(record.name for record in records),
                        member_residues=(record.residues for record in records),
                        member_count=[len(records)],
                    )
            if not statistics:
                raise self.no_proteins()
            table = to_array(statistics, "<f8").reshape(-1, len(STATISTICS))
            columns = dict(zip(STATISTICS, table.T, strict=True)) | number_columns(numbers)
            return packer.pack(self._release.name, **columns)

    def motif_versions(self) -> set[str]:
        """Return the versions that are motifs, whose last part is their matrix."""
        frames = self._frames.items()
        return {version for version, frame in frames if len(frame.parts) == _MOTIF_PARTS}

    def _check_sum(self) -> int:
        """Check the checksum and the format, and return the manifest's size."""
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
        self.schema_version = f"release file {version}"
        if not 1 <= version <= FORMAT:
            raise DatabaseError(
                f"{self.location}: release format {version} is newer than this program's "
                f"{FORMAT}; install a newer blocksdb"
            )
        return int(manifest_size)

    def _read_manifest(self, size: int) -> None:
        packed = self._read(self._stamp[0] - _TAIL.size - size, size)
        manifest = from_json(zlib.decompressobj().decompress(packed, LARGEST_PIECE))
        self._release = Release(*(manifest["release"][field] for field in Release._fields))
        builds = [Provenance(*build) for build in manifest["builds"]]
        self._entries: list[FamilyEntry] = []
        self._frames: dict[str, _Frame] = {}
        start = _HEAD.size
        for name, version, build, recipe, size, parts in manifest["families"]:
            self._entries.append(FamilyEntry(name, version, builds[build], recipe))
            self._frames[version] = _Frame(start, size, parts)
            start += size
        names = [entry.name for entry in self._entries]
        if names != sorted(set(names)) or state_hash(self._frames) != self._release.content_hash:
            raise self._broken()

    def _content(self, entry: FamilyEntry) -> FamilyContent:
        """Unpack a family's content. The parts that it does not have are empty."""
        frame = self._frames[entry.version]
        bounds = [0, *accumulate(frame.parts)]
        if not 0 < bounds[-1] <= LARGEST_PIECE:
            raise self._broken()
        data = zlib.decompressobj().decompress(self._read(frame.start, frame.size), bounds[-1])
        parts = [data[start:end] for start, end in pairwise(bounds)]
        return FamilyContent(*parts)

    def _read(self, start: int, size: int) -> bytes:
        if not 0 <= start <= start + size <= self._stamp[0]:
            raise self._broken()
        with self._lock:
            self._file.seek(start)
            data = self._file.read(size)
        if self._read_stamp() != self._stamp:
            raise DatabaseError(f"{self.location}: the file changed while it was open")
        return data

    def _read_stamp(self) -> tuple[int, int]:
        """Return the file's size and time of change, by which a rewrite is noticed."""
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def _broken(self) -> DatabaseError:
        return DatabaseError(
            f"{self.location}: the release file is damaged or cut short; copy or export it again"
        )

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DatabaseError(f"{self.location}: {error.strerror or error}") from error
        except (*MALFORMED, zlib.error) as error:
            raise self._broken() from error


def _summary(entry: FamilyEntry, content: FamilyContent) -> FamilySummary:
    members, dropped = from_json(content.records)
    numbers = content.block_numbers()
    optional = unpack(content.optional)
    return FamilySummary(
        **{name: optional.get(name) for name in FamilySummary._field_defaults},
        family=entry.name,
        blocks=len(numbers["width"]),
        members=len(members),
        dropped=len(dropped),
        columns=sum(numbers["width"]),
        strength=max(numbers["strength"]),
        method=entry.provenance.method,
        description=from_json(content.labels)[1],
        version=entry.version,
    )
