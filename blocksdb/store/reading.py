"""A Snapshot of the tables."""

import struct
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from operator import itemgetter

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.family import ABSENT
from blocksdb.core.packed_families import PackedFamilies

from .backends.backend import HEAD
from .connection import Connection, Row, batches, escape, unescape
from .content import Content, pack_matrix, raw, state_hash, to_json
from .layout import Layout
from .records import Build, Entry, FamilySummary, Release
from .snapshot import MALFORMED, Snapshot

FAMILIES_AT_ONCE = 32
"""Rows are fetched for this many families at a time, which bounds the memory that they take."""

_BLOCKS = """
    SELECT b.family_id, b.width, length(s.probabilities) / 4, c.value, c.strength,
           s.shortest, s.longest, s.first_distance, p.scores, c.chance, s.probabilities
    FROM blocks b
    JOIN pssms p ON p.block_id = b.id
    JOIN spacings s ON s.block_id = b.id
    JOIN calibrations c ON c.block_id = b.id
    WHERE b.family_id IN {} ORDER BY b.family_id, b.position"""
_FINDERS = "SELECT family_id, finder FROM blocks WHERE family_id IN {} ORDER BY family_id, position"
_MEMBERS = """
    SELECT m.family_id, m.name, s.residues, m.description, m.aligned, m.dropped_reason
    FROM members m JOIN sequences s ON s.id = m.sequence_id
    WHERE m.family_id IN {} ORDER BY m.family_id, m.position"""
_SEGMENTS = "SELECT family_id, block, member, start FROM segments WHERE family_id IN {} ORDER BY 1"
_MOTIFS = """
    SELECT b.family_id, m.counts, m.log_odds, m.pattern
    FROM blocks b JOIN motifs m ON m.block_id = b.id WHERE b.family_id IN {} ORDER BY 1"""
_PARTS = (_BLOCKS, _FINDERS, _MEMBERS, _SEGMENTS, _MOTIFS)
_FAMILIES = """
    SELECT hash, id, name, description, alphabet, background,
           tail_location, tail_slope, screen_threshold, screen_scores
    FROM families WHERE hash IN {}"""
_SCREENS = """
    SELECT id, description, tail_location, tail_slope, screen_threshold, screen_scores
    FROM families WHERE id IN {}"""
# An entry whose rows are gone stays in its list, so that the damage shows.
_VERSION = "coalesce(f.hash, '')"
_SETTINGS = "coalesce(b.settings, '{}')"
_COUNTS = """
    (SELECT count(*) FROM blocks WHERE family_id = f.id),
    (SELECT count(*) - count(dropped_reason) FROM members WHERE family_id = f.id),
    (SELECT count(dropped_reason) FROM members WHERE family_id = f.id),
    (SELECT CAST(sum(width) AS BIGINT) FROM blocks WHERE family_id = f.id),
    (SELECT max(c.strength) FROM blocks k JOIN calibrations c ON c.block_id = k.id
     WHERE k.family_id = f.id)"""


class SqlSnapshot(Snapshot):
    schema_version = HEAD

    def __init__(self, connection: Connection, location: str) -> None:
        self.connection = connection
        self.location = location
        self.unreadable = connection.unreadable

    def releases(self) -> list[Release]:
        rows = self.connection.run(
            """SELECT name, hash, created, note, program_version,
                      (SELECT count(*) FROM release_families WHERE release_id = r.id)
               FROM releases r ORDER BY id"""
        )
        return [
            Release(unescape(name), content_hash, created, families, unescape(note), program)
            for name, content_hash, created, note, program, families in rows
        ]

    def release_id(self, name: str) -> int:
        found = self.connection.value("SELECT id FROM releases WHERE name = ?", [escape(name)])
        if found is None:
            self.release(name)  # Raises, with near names.
        return int(found)

    def entries(self, release: str | None, name: str | None = None) -> list[Entry]:
        columns = f"{_VERSION}, {_SETTINGS}, coalesce(b.program_version, ''), e.recipe"
        rows = self._listing(columns, release, name)
        return [
            Entry(name, version, Build(settings, program), recipe and unescape(recipe))
            for name, version, settings, program, recipe in rows
        ]

    def entry(self, name: str, release: str | None) -> Entry:
        found = self.entries(release, name)
        return found[0] if found else super().entry(name, release)

    def description(self, name: str) -> str:
        """Of a working family; nothing if there is none of that name."""
        rows = self._listing("coalesce(f.description, '')", None, name)
        return unescape(rows[0][1]) if rows else ""

    def summaries(self, release: str | None) -> list[FamilySummary]:
        rows = self._listing(f"{_COUNTS}, {_SETTINGS}, f.description, f.hash", release)
        self._check_whole(rows)
        methods = {settings: Build(settings, "").method for settings in {row[6] for row in rows}}
        return [
            FamilySummary._make((*counts, methods[settings], unescape(description), version))
            for *counts, settings, description, version in rows
        ]

    def models(self, release: str | None) -> PackedFamilies:
        listing = self._listing("f.id, f.alphabet, f.hash", release)
        self._check_whole(listing)
        if release is not None:
            self.check_release(release, state_hash(row[3] for row in listing))
        motifs = self.motif_versions()
        listing = [row for row in listing if row[3] not in motifs]
        proteins = [row[:2] for row in listing if row[2] == PROTEIN.name]
        if not proteins:
            raise self.no_proteins()
        layout = Layout()
        for batch in batches(proteins, FAMILIES_AT_ONCE):
            self._lay_out(batch, layout)
        return layout.models(release or state_hash(row[3] for row in listing))

    def motif_versions(self) -> set[str]:
        # Subqueries, so that no planner starts from the blocks, which may be many.
        rows = self.connection.run(
            """SELECT (SELECT hash FROM families
                       WHERE id = (SELECT family_id FROM blocks WHERE id = m.block_id))
               FROM motifs m"""
        )
        return {version for (version,) in rows}

    def contents(self, entries: Sequence[Entry]) -> Iterator[Content]:
        for batch in batches(entries, FAMILIES_AT_ONCE):
            found = self.connection.run_among(_FAMILIES, [entry.version for entry in batch])
            families = {row[0]: row[1:] for row in found}
            ids = [row[1] for row in found]
            parts = [self._by_family(sql, ids) for sql in _PARTS]
            for entry in batch:
                try:
                    family = families[entry.version]
                    content = _content(family, *(rows.get(family[0], []) for rows in parts))
                except MALFORMED as error:
                    raise self.damaged(f"family {entry.name!r}") from error
                yield content

    def faults(self) -> list[str]:
        try:
            builds = self.connection.run("SELECT id, hash, settings, program_version FROM builds")
            return self.connection.faults() + [
                f"the settings of build {key} do not match their hash"
                for key, expected, settings, program in builds
                if Build(str(settings), str(program)).hash != expected
            ]
        except self.unreadable as error:
            return [str(error)]

    def _check_whole(self, listing: list[Row]) -> None:
        for row in listing:
            if None in row:
                raise self.damaged(f"family {row[0]!r}")

    def _listing(self, columns: str, release: str | None, name: str | None = None) -> list[Row]:
        """For each family of a state, its name and these columns of (e)ntry, (f)amily, (b)uild."""
        table = "working_families" if release is None else "release_families"
        wanted: dict[str, object] = {}
        if release is not None:
            wanted["e.release_id = ?"] = self.release_id(release)
        if name is not None:
            wanted["e.name = ?"] = escape(name)
        rows = self.connection.run(
            f"""SELECT e.name, {columns} FROM {table} e
                LEFT JOIN families f ON f.id = e.family_id LEFT JOIN builds b ON b.id = e.build_id
                WHERE {" AND ".join(wanted) or "1 = 1"}""",
            list(wanted.values()),
        )
        return sorted(((unescape(row[0]), *row[1:]) for row in rows), key=itemgetter(0))

    def _by_family(self, sql: str, ids: list[int]) -> dict[int, list[Row]]:
        rows = self.connection.run_among(sql, ids)
        return {family: list(group) for family, group in groupby(rows, itemgetter(0))}

    def _lay_out(self, families: list[Row], layout: Layout) -> None:
        ids = [family for _, family in families]
        screens = {row[0]: row for row in self.connection.run_among(_SCREENS, ids)}
        blocks = self._by_family(_BLOCKS, ids)
        rows = []
        for name, family in families:
            row = screens[family]
            layout.add_family(name, unescape(row[1]), row[2:5], row[5], len(blocks[family]))
            rows += blocks[family]
        layout.add_blocks(*_block_arrays(rows))


def _block_arrays(rows: list[Row]) -> tuple[bytes, bytes, bytes, bytes]:
    """Rows of _BLOCKS as the numbers, scores, chance and spacing of Content."""
    _, *numbers, scores, chance, spacing = zip(*rows, strict=True)
    packed = struct.pack(f"<{len(numbers) * len(rows)}q", *chain(*numbers))
    table = np.frombuffer(packed, "<i8").reshape(len(numbers), -1).T.tobytes()
    return table, b"".join(scores), b"".join(chance), b"".join(spacing)


def _content(
    family: Row,
    blocks: list[Row],
    finders: list[Row],
    members: list[Row],
    segments: list[Row],
    motifs: list[Row],
) -> Content:
    _, *labels, location, slope, threshold, screen = family
    records = [[text and unescape(text) for text in row[1:]] for row in members]
    kept = [record for *record, reason in records if reason is None]
    dropped = [[record, reason] for *record, reason in records if reason is not None]
    offsets = np.full((len(blocks), len(kept)), ABSENT, np.int32)
    if segments:
        _, block, member, start = np.array(segments, np.int64).T - 1
        offsets[block, member] = start
    return Content(
        to_json([*map(unescape, labels), [unescape(finder) for _, finder in finders]]),
        struct.pack("<3d", location, slope, threshold),
        bytes(memoryview(screen)),
        *_block_arrays(blocks),
        raw(offsets, "<i4"),
        to_json([kept, dropped]),
        b"".join(pack_matrix(row[1], row[2], row[3] and unescape(row[3])) for row in motifs),
    )
