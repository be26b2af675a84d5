"""Changes to the tables. Each function runs inside its caller's transaction."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from blocksdb.core.family import ABSENT, Family, block_name
from blocksdb.core.sequence import Record

from .connection import Connection, Row, escape
from .content import matrix_row, raw, statistics, utf8
from .motif_family import MotifFamily
from .records import Entry, Release

_LISTING = "name, family_id, build_id, recipe"


def add_versions(connection: Connection, families: Mapping[str, Family]) -> None:
    """Store those of these families, keyed by version, that are not there yet."""
    stored = _ids(connection, "families", families)
    versions = [version for version in families if version not in stored]
    new = dict(enumerate((families[v] for v in versions), connection.next_id("families")))
    connection.insert(
        "families",
        "id, hash, name, description, alphabet, background, "
        "tail_location, tail_slope, screen_threshold, screen_scores",
        (
            (
                key,
                version,
                *map(escape, (family.name, family.description)),
                *map(escape, (family.alphabet.name, family.background)),
                *statistics(family),
                raw(family.screen.scores, "i1"),
            )
            for version, (key, family) in zip(versions, new.items(), strict=True)
        ),
    )
    _add_members(connection, new)
    _add_blocks(connection, new)
    connection.insert(
        "segments",
        "family_id, member, block, start",
        (row for key, family in new.items() for row in _segments(key, family)),
    )


def change_working(
    connection: Connection, entries: Sequence[Entry], remove: Iterable[str] = ()
) -> None:
    """Add or replace entries whose versions are stored, remove names, and collect what is freed."""
    names = [escape(name) for name in {*remove, *(entry.name for entry in entries)}]
    old = connection.run_among(
        "SELECT family_id, build_id FROM working_families WHERE name IN {}", names
    )
    connection.run_among("DELETE FROM working_families WHERE name IN {}", names)
    connection.insert("working_families", _LISTING, _listing(connection, entries))
    _collect(connection, {row[0] for row in old}, {row[1] for row in old})


def add_release(connection: Connection, release: Release, entries: Sequence[Entry]) -> None:
    """List entries whose versions are stored as a release."""
    key = connection.next_id("releases")
    texts = (release.name, release.content_hash, release.created, release.note)
    connection.insert(
        "releases",
        "id, name, hash, created, note, program_version",
        [(key, *map(escape, texts), escape(release.program_version))],
    )
    rows = [(key, *row) for row in _listing(connection, entries)]
    connection.insert("release_families", f"release_id, {_LISTING}", rows)


def _ids(connection: Connection, table: str, hashes: Iterable[str]) -> dict[str, int]:
    return dict(connection.run_among(f"SELECT hash, id FROM {table} WHERE hash IN {{}}", hashes))


def _share(
    connection: Connection, table: str, columns: str, rows: Mapping[str, Row]
) -> dict[str, int]:
    """The id for each hash, after adding the rows that the table lacks."""
    ids = _ids(connection, table, rows)
    new = dict(zip((key for key in rows if key not in ids), count(connection.next_id(table))))
    connection.insert(table, f"id, hash, {columns}", ((new[key], key, *rows[key]) for key in new))
    return ids | new


def _listing(connection: Connection, entries: Sequence[Entry]) -> list[Row]:
    hashes = {build: build.hash for build in dict.fromkeys(entry.build for entry in entries)}
    rows = {key: tuple(build) for build, key in hashes.items()}
    builds = _share(connection, "builds", "settings, program_version", rows)
    families = _ids(connection, "families", (entry.version for entry in entries))
    return [
        (escape(name), families[version], builds[hashes[build]], recipe and escape(recipe))
        for name, version, build, recipe in entries
    ]


def _add_members(connection: Connection, families: Mapping[int, Family]) -> None:
    sequences: dict[str, Row] = {}
    members: list[Row] = []
    for key, family in families.items():
        offered: list[tuple[Record, str | None]] = [(member, None) for member in family.members]
        for position, (record, reason) in enumerate((*offered, *family.dropped), 1):
            sequence = hashlib.sha256(utf8(record.residues)).hexdigest()
            sequences[sequence] = (escape(record.residues),)
            texts = (record.name, record.description, record.aligned, reason)
            members.append((sequence, key, position, *(text and escape(text) for text in texts)))
    ids = _share(connection, "sequences", "residues", sequences)
    connection.insert(
        "members",
        "sequence_id, family_id, position, name, description, aligned, dropped_reason",
        ((ids[row[0]], *row[1:]) for row in members),
    )


def _add_blocks(connection: Connection, families: Mapping[int, Family]) -> None:
    keys = count(connection.next_id("blocks"))
    blocks, pssms, spacings, calibrations, motifs = [], [], [], [], []
    for family_key, family in families.items():
        for index, block in enumerate(family.blocks):
            key, gap, calibration = next(keys), block.spacing, block.calibration
            letter = block_name("", index).removeprefix(".")
            blocks.append((key, family_key, index + 1, letter, block.width, escape(block.finder)))
            pssms.append((key, raw(block.scores, "i1")))
            distances = map(int, (gap.shortest, gap.longest, gap.first))
            spacings.append((key, *distances, raw(gap.probabilities, "<f4")))
            scores = map(int, (calibration.value, calibration.strength))
            calibrations.append((key, *scores, raw(calibration.chance, "<f4")))
            if isinstance(family, MotifFamily):
                counts, log_odds, pattern = matrix_row(family)
                motifs.append((key, counts, log_odds, pattern and escape(pattern)))
    connection.insert("blocks", "id, family_id, position, letter, width, finder", blocks)
    connection.insert("pssms", "block_id, scores", pssms)
    connection.insert(
        "spacings", "block_id, shortest, longest, first_distance, probabilities", spacings
    )
    connection.insert("calibrations", "block_id, value, strength, chance", calibrations)
    connection.insert("motifs", "block_id, counts, log_odds, pattern", motifs)


def _segments(key: int, family: Family) -> Iterator[Row]:
    offsets = np.array([block.offsets for block in family.blocks]).T
    member, block = np.nonzero(offsets != ABSENT)
    columns = ((column + 1).tolist() for column in (member, block, offsets[member, block]))
    return zip([key] * len(member), *columns, strict=True)


def _collect(connection: Connection, families: set[int], builds: set[int]) -> None:
    """Delete those of these that nothing refers to. Only they are looked at, through indexes."""
    run = connection.run_among
    unused = [key for (key,) in run(f"SELECT id {_unlisted('families', 'family_id')}", families)]
    sequences = run("SELECT sequence_id FROM members WHERE family_id IN {}", unused)
    blocks = [key for (key,) in run("SELECT id FROM blocks WHERE family_id IN {}", unused)]
    for table in ("pssms", "spacings", "calibrations", "motifs"):
        run(f"DELETE FROM {table} WHERE block_id IN {{}}", blocks)
    for table in ("segments", "blocks", "members"):
        run(f"DELETE FROM {table} WHERE family_id IN {{}}", unused)
    run("DELETE FROM families WHERE id IN {}", unused)
    run(
        """DELETE FROM sequences WHERE id IN {}
           AND NOT EXISTS (SELECT 1 FROM members WHERE sequence_id = sequences.id)""",
        {key for (key,) in sequences},
    )
    run(f"DELETE {_unlisted('builds', 'build_id')}", builds)


def _unlisted(table: str, column: str) -> str:
    return f"""FROM {table} WHERE id IN {{}}
        AND NOT EXISTS (SELECT 1 FROM working_families WHERE {column} = {table}.id)
        AND NOT EXISTS (SELECT 1 FROM release_families WHERE {column} = {table}.id)"""
