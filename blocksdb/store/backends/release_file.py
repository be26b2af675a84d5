"""This module writes and reads one release as one checksummed file.

docs/maintainers/release-file.md gives the format. It owes nothing to the schema, so no migration
can ever make such a file unreadable. `Repository` can open one in place of a database, or import it
into one.
"""

import hashlib
import os
import struct
import tempfile
import threading
import zlib
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from itertools import accumulate, pairwise
from operator import attrgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from blocksdb.core.errors import DatabaseError, InputError
from blocksdb.core.packed_families import OPTIONAL_ARRAYS, PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.formats.files.compression import MARK_LENGTH, compression_of
from blocksdb.formats.files.drafts import whole_file
from blocksdb.formats.files.output import compressing
from blocksdb.formats.files.source import Source, peek
from blocksdb.store.content import SEARCHED_PARTS, FamilyContent, from_json, to_json
from blocksdb.store.fast_path import state_hash
from blocksdb.store.optional_values import attributes_of, pack, unpack
from blocksdb.store.packed_rows import ARRAYS, SCALARS, FamilyPacker
from blocksdb.store.records import FamilySummary, Release
from blocksdb.store.snapshot import FamilyEntry, Provenance, Snapshot

from .backend import MALFORMED

MAGIC = b"blocksdb release\0"
FORMAT = 3
"""Format 1 has no optional values, no CRC and no packed rows, so a search unpacks every family.
Format 2 is laid out as this one, but none of its families states a scoring version."""
LARGEST_PIECE = 1 << 30
"""A family or the manifest may unpack to this many bytes, much as PostgreSQL limits a value."""
LARGEST_HASHED = 32 << 20
"""Opening a larger file checks its CRC-32, which is quicker, and leaves its SHA-256 to `faults`."""

_HEAD = struct.Struct(f"<{len(MAGIC)}sI")
# The file ends with the manifest's size, and the SHA-256 of every byte before that sum.
_TAIL = struct.Struct("<Q32s")
_CRC = struct.Struct("<I")
_STEP = 1 << 18
_MOTIF_PARTS = FamilyContent._fields.index("matrix") + 1


class _Frame(NamedTuple):
    """The place of a family's compressed content in the file, and the sizes of its parts."""

    start: int
    size: int
    parts: list[int]


def write_release(
    path: Path, release: Release, entries: Sequence[FamilyEntry], contents: Iterable[FamilyContent]
) -> None:
    """Write a release, given the content of each entry.

    The file appears whole or not at all, and is compressed as its ending says.
    """
    distinct = dict.fromkeys(entry.provenance for entry in entries)
    builds = {build: index for index, build in enumerate(distinct)}
    sha, crc32, crc = hashlib.sha256(), _quickest_crc32(), 0
    with whole_file(path, replace=True) as draft, draft.open("wb") as raw, ExitStack() as stack:
        file: BinaryIO = stack.enter_context(compressing(raw, path))

        def put(data: bytes) -> int:
            nonlocal crc
            sha.update(data)
            crc = crc32(data, crc)
            return file.write(data)

        put(_HEAD.pack(MAGIC, FORMAT))
        families = []
        # Each array of the packed rows gathers in a file of its own, to follow the families.
        spools = {n: stack.enter_context(tempfile.TemporaryFile(dir=draft.parent)) for n in ARRAYS}
        values: dict[str, list[Any]] = {name: [] for name in SCALARS}
        sizes: dict[str, list[int]] = {name: [] for name in ARRAYS}
        for (name, version, build, recipe), content in zip(entries, contents, strict=True):
            if sum(map(len, content)) > LARGEST_PIECE:
                raise DatabaseError(f"{path}: family {name!r} is over the limit of 1 GiB")
            if row := content.packed_row():
                content = _without_arrays(content)
                for column in SCALARS:
                    values[column].append(row[column])
                for column, spool in spools.items():
                    sizes[column].append(spool.write(row[column] or b""))
            size = put(zlib.compress(b"".join(content)))
            families.append(
                [name, version, builds[build], recipe, size, [*map(len, content.parts)]]
            )
        for spool in spools.values():
            spool.seek(0)
            while data := spool.read(_STEP):
                put(data)
        manifest = {"release": release._asdict(), "builds": list(builds), "families": families}
        size = put(zlib.compress(to_json(manifest | {"values": values, "arrays": sizes})))
        size_bytes = size.to_bytes(8, "little")
        put(_CRC.pack(crc32(size_bytes, crc)) + size_bytes)
        file.write(sha.digest())


def _without_arrays(content: FamilyContent) -> FamilyContent:
    """Take the arrays that a family's packed row has out of its content."""
    optional = unpack(content.optional)
    # An empty array stays, so that it is not taken for a missing one.
    optional |= {name: None for name in OPTIONAL_ARRAYS if optional.get(name)}
    return content._replace(**dict.fromkeys(SEARCHED_PARTS, b""), optional=pack(optional))


def _quickest_crc32() -> Callable[[bytes, int], int]:
    """Return the CRC-32 of zlib-ng, which xopen brings on most machines, or else that of zlib."""
    try:
        from zlib_ng.zlib_ng import crc32
    except ImportError:
        return zlib.crc32
    return crc32


def is_release_file(path: Path) -> bool:
    """Tell whether a file begins as an exported release does, once unpacked if need be."""
    with path.open("rb") as file:
        if not compression_of(head := file.read(len(MAGIC))):
            return head == MAGIC
        try:
            return peek(_unpacked(file), len(MAGIC), b"")[0].startswith(MAGIC)
        except InputError as error:
            raise DatabaseError(str(error)) from None


def _unpacked(file: BinaryIO) -> Iterator[bytes]:
    """Yield a file's content, decompressed. Damage raises `InputError`."""
    file.seek(0)
    return Source.of(file).content()


class ReleaseFile(Snapshot):
    """An open release file, whose one release is also its working state.

    Opening it checks every byte against a checksum.
    """

    def __init__(self, path: Path, location: str) -> None:
        self.location, self._path = location, path.absolute()
        self._lock = threading.Lock()
        with self._explaining_errors():
            self._file: BinaryIO = path.open("rb")
        try:
            with self._explaining_errors():
                self._original = self._stamp = self._read_stamp()
                if compression_of(self._file.read(MARK_LENGTH)):
                    self._unpack()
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

    def models(self, release: str | None, *, members: bool, chances: bool = True) -> PackedFamilies:
        """Load the protein families. Their members and chances are read only if asked for."""
        entries, packer = self.entries(release), FamilyPacker()
        wanted = [name for name in (*SCALARS, *ARRAYS) if chances or name != "chance"]
        with self._explaining_errors():
            packer.add(**self._values)
            for name in filter(self._sizes.__contains__, wanted):
                first, sizes = self._starts[name], self._sizes[name]
                packer.add_whole(name, self._read(first, sum(sizes)), sizes)
            found = bool(self._values.get("name"))
            for content in self.contents(entries) if members or not self._values else ():
                if not (row := content.packed_row()):
                    continue
                found = True
                if not self._values:
                    packer.add(**{name: [row[name]] for name in wanted})
                if members:
                    records = [Record(*member) for member in from_json(content.records)[0]]
                    packer.add(
                        member_name=(record.name for record in records),
                        member_residues=(record.residues for record in records),
                        member_count=[len(records)],
                    )
            if not found:
                raise self.no_proteins()
            return packer.pack(self._release.name, self._profiles, self._values.get("name", []))

    def _profiles(self, names: list[str]) -> list[bytes]:
        """Read some families' profiles, for a search that may go on after the file was closed."""
        if self._file.closed:
            with closing(ReleaseFile(self._path, self.location)) as again:
                if again._original != self._original:
                    raise DatabaseError(f"{self.location}: the file changed during the search")
                return again._profiles(names)
        found = (bisect_left(self._entries, name, key=attrgetter("name")) for name in names)
        contents = self.contents([self._entries[index] for index in found])
        return [unpack(content.optional)["profile"] for content in contents]

    def derived(self, entries: Sequence[FamilyEntry]) -> list[dict[str, Any]]:
        """Return what the file repeats of each entry's content for a search."""
        with self._explaining_errors():
            return [
                {}
                if (row := self._rows.get(entry.name)) is None
                else {name: values[row] for name, values in self._values.items()}
                | {"chance_sums": self._array("chance_sums", row)}
                for entry in entries
            ]

    def faults(self) -> list[str]:
        """Check the SHA-256, since opening a large file does not."""
        with self._explaining_errors():
            return [] if self._has_its_sha() else ["the file does not match its SHA-256"]

    def motif_versions(self) -> set[str]:
        """Return the versions that are motifs, whose last part is their matrix."""
        frames = self._frames.items()
        return {version for version, frame in frames if len(frame.parts) == _MOTIF_PARTS}

    def _unpack(self) -> None:
        """Go on with an unpacked copy that has no name, since the file is read in any order."""
        with self._file as packed:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 (`close` closes it)
            try:
                self._file.writelines(_unpacked(packed))
            except InputError:
                raise self._broken() from None
        self._file.flush()
        self._stamp = self._read_stamp()

    def _check_sum(self) -> bytes:
        """Check the checksum and the format, and return the compressed manifest."""
        size = self._stamp[0]
        if size < _HEAD.size + _TAIL.size:
            raise self._broken()
        manifest_size, _ = _TAIL.unpack(self._read(size - _TAIL.size, _TAIL.size))
        _, version = _HEAD.unpack(self._read(0, _HEAD.size))
        has_crc = 2 <= version <= FORMAT
        if not (self._has_its_crc() if has_crc and size > LARGEST_HASHED else self._has_its_sha()):
            raise self._broken()
        self.schema_version = f"release file {version}"
        if not 1 <= version <= FORMAT:
            raise DatabaseError(
                f"{self.location}: release format {version} is newer than this program's "
                f"{FORMAT}; install a newer blocksdb"
            )
        return self._read(size - _TAIL.size - has_crc * _CRC.size - manifest_size, manifest_size)

    def _has_its_sha(self) -> bool:
        sha = hashlib.sha256()
        end = self._stamp[0] - sha.digest_size
        for piece in self._pieces(end):
            sha.update(piece)
        return sha.digest() == self._read(end, sha.digest_size)

    def _has_its_crc(self) -> bool:
        crc32, crc, end = _quickest_crc32(), 0, self._stamp[0] - _TAIL.size - _CRC.size
        for piece in self._pieces(end):
            crc = crc32(piece, crc)
        return _CRC.pack(crc32(self._read(end + _CRC.size, 8), crc)) == self._read(end, _CRC.size)

    def _pieces(self, end: int) -> Iterator[bytes]:
        return (self._read(start, min(_STEP, end - start)) for start in range(0, end, _STEP))

    def _read_manifest(self, packed: bytes) -> None:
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
        # These hold the packed rows: their scalars, and the sizes and places of their arrays.
        self._values: dict[str, list[Any]] = manifest.get("values", {})
        self._sizes: dict[str, list[int]] = manifest.get("arrays", {})
        starts = accumulate(map(sum, self._sizes.values()), initial=start)
        self._starts = dict(zip(self._sizes, starts, strict=False))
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
        content = FamilyContent(*parts)
        if (row := self._rows.get(entry.name)) is None:
            return content
        stored = filter(self._sizes.__contains__, OPTIONAL_ARRAYS)
        arrays = {name: data for name in stored if (data := self._array(name, row))}
        return content._replace(
            **{part: self._array(name, row) for part, name in SEARCHED_PARTS.items()},
            optional=pack(unpack(content.optional) | arrays),
        )

    @cached_property
    def _rows(self) -> dict[str, int]:
        """The index of each packed row, by its family's name."""
        names = self._values.get("name", [])
        rows = {name: row for row, name in enumerate(names)}
        if names != [entry.name for entry in self._entries if entry.name in rows]:
            raise self._broken()
        return rows

    @cached_property
    def _bounds(self) -> dict[str, list[int]]:
        """The place in the file of each packed row's part of each array."""
        return {n: list(accumulate(own, initial=self._starts[n])) for n, own in self._sizes.items()}

    def _array(self, name: str, row: int) -> bytes:
        return self._read(self._bounds[name][row], self._sizes[name][row])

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
    optional["attributes"] = attributes_of(optional.get("attributes"))
    return FamilySummary(
        **{name: optional[name] for name in FamilySummary._field_defaults if name in optional},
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
