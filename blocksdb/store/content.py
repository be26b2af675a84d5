"""This module encodes a family as bytes that are the same on every platform, and hashes them.

The hash is the family's version, and a release file holds these very bytes. Stored hashes and
exported releases depend on the layout, which docs/maintainers/release-file.md gives, so it must not
change.
"""

import hashlib
import json
import struct
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import ALPHABETS, PROTEIN
from blocksdb.core.family import (
    ABSENT,
    CHANCE_KNOTS,
    Block,
    Calibration,
    Dropped,
    Family,
    Spacing,
    Tail,
    Tiles,
    blocks_of_subfamilies,
)
from blocksdb.core.sequence import Record

from . import optional_values, subfamily_list
from .motif_family import MotifFamily
from .packed_rows import (
    BLOCK_NUMBERS,
    OPTIONAL,
    STATISTICS,
    Columns,
    chance_sums,
    joined_blocks,
    to_array,
)

SEARCHED_PARTS = {
    "screen": "screen_scores",
    "numbers": "packed_numbers",
    "scores": "packed_scores",
    "chance": "chance",
    "spacing": "packed_spacing",
}
"""These parts of a family's content are values of its packed row, where they have these names."""


class FamilyContent(NamedTuple):
    """Everything in a `Family`, as bytes. The arrays of its blocks lie end to end.

    Attributes:
        labels: JSON of the name, description, alphabet, background and each block's finder.
        statistics: The `STATISTICS`, as float64.
        screen: The tiles' scores, as int8 of shape (columns, letters).
        numbers: The `BLOCK_NUMBERS`, as int64 of shape (blocks, 7).
        scores: The PSSMs, as int8 of shape (columns, letters).
        chance: The calibrations' chances, as float32 of shape (blocks, knots).
        spacing: The spacings' probabilities, as float32.
        offsets: The segments' offsets, as int32 of shape (blocks, members) for each model.
        records: JSON of the members and of the dropped sequences.
        matrix: What `pack_matrix` makes of a motif. It is empty for any other family.
        optional: The values that a family may lack, as `optional_values.pack` joins them.
    """

    labels: bytes
    statistics: bytes
    screen: bytes
    numbers: bytes
    scores: bytes
    chance: bytes
    spacing: bytes
    offsets: bytes
    records: bytes
    matrix: bytes = b""
    optional: bytes = b""

    @classmethod
    def of(cls, family: Family) -> Self:
        """Encode a family, or raise `ValueError` if it would not come back as it went in."""
        for model in family.models:
            _check(model)
        return cls.of_rows(
            family_row(family),
            block_columns(family.blocks),
            offsets=np.concatenate([b.offsets for own in family.models for b in own.blocks]),
            records=[family.members, family.dropped],
            matrix=pack_matrix(**motif_row(family)) if isinstance(family, MotifFamily) else b"",
        )

    @classmethod
    def of_rows(
        cls, family: Any, blocks: Columns, *, offsets: NDArray[Any], records: object, matrix: bytes
    ) -> Self:
        """Encode a family from its stored values, as `family_row` and `block_columns` give them."""
        labels = [family[name] for name in ("name", "description", "alphabet", "background")]
        joined = joined_blocks(blocks)
        return cls(
            labels=to_json([*labels, blocks["finder"]]),
            statistics=struct.pack("<3d", *(family[name] for name in STATISTICS)),
            screen=bytes(memoryview(family["screen_scores"])),
            numbers=joined["packed_numbers"],
            scores=joined["packed_scores"],
            chance=joined["chance"],
            spacing=joined["packed_spacing"],
            offsets=to_bytes(offsets, "<i4"),
            records=to_json(records),
            matrix=matrix,
            optional=optional_values.pack(family),
        )

    @property
    def parts(self) -> tuple[bytes, ...]:
        """The parts that are hashed and exported, which end with the last that is in use."""
        return self if self.optional else self[:-1] if self.matrix else self[:-2]

    @property
    def version(self) -> str:
        """The SHA-256 of the parts, which is the family's version."""
        return digest(self.parts)

    def block_numbers(self) -> dict[str, list[int]]:
        """Return the blocks' values of each of the `BLOCK_NUMBERS`, under its name."""
        table = to_array(self.numbers, "<i8").reshape(-1, len(BLOCK_NUMBERS))
        return dict(zip(BLOCK_NUMBERS, table.T.tolist(), strict=True))

    def packed_row(self) -> dict[str, Any] | None:
        """Return what a search reads of the family, or None for one that no search uses."""
        name, description, alphabet, *_ = from_json(self.labels)
        if self.matrix or alphabet != PROTEIN.name:
            return None
        optional = optional_values.unpack(self.optional)
        return {
            "name": name,
            "description": description,
            **dict(zip(STATISTICS, struct.unpack("<3d", self.statistics), strict=True)),
            **{column: getattr(self, part) for part, column in SEARCHED_PARTS.items()},
            "chance_sums": chance_sums(self.chance),
            "profile_size": len(optional["profile"]) if "profile" in optional else None,
            **{column: optional.get(column) for column in OPTIONAL},
        }

    def family(self) -> Family:
        """Decode the family, which is a `MotifFamily` if there is a matrix."""
        name, description, alphabet, background, finders = from_json(self.labels)
        members, dropped = from_json(self.records)
        location, slope, threshold = struct.unpack("<3d", self.statistics)
        letters = len(ALPHABETS[alphabet])
        scores = to_array(self.scores, "i1").reshape(-1, letters)
        spacing = to_array(self.spacing, "<f4")
        optional, cells = optional_values.unpack(self.optional), to_array(self.offsets, "<i4")
        shapes = subfamily_list.shapes(optional.get("subfamily_list"), len(finders), len(members))
        tables = np.split(cells, np.cumsum([rows * size for rows, size in shapes[:-1]], dtype=int))
        blocks, columns = [], len(scores)
        for finder, numbers, offsets, chance in zip(
            finders,
            to_array(self.numbers, "<i8").reshape(-1, len(BLOCK_NUMBERS)).tolist(),
            chain.from_iterable(map(np.reshape, tables, shapes)),
            to_array(self.chance, "<f4").reshape(len(finders), -1),
            strict=True,
        ):
            width, distances, value, strength, shortest, longest, first = numbers
            gap = Spacing(shortest, longest, first, spacing[:distances])
            blocks.append(
                Block(offsets, scores[:width], finder, gap, Calibration(value, strength, chance))
            )
            scores, spacing = scores[width:], spacing[distances:]
        fields: dict[str, Any] = {
            "name": name,
            "description": description,
            "members": tuple(Record(*member) for member in members),
            "dropped": tuple(Dropped(Record(*record), reason) for record, reason in dropped),
            "blocks": tuple(blocks),
            "screen": Tiles(to_array(self.screen, "i1").reshape(-1, letters), threshold),
            "tail": Tail(location, slope),
            "background": background,
            "alphabet": ALPHABETS[alphabet],
            **optional_values.decode(optional, width=columns),
        }
        if "subfamily_list" in optional:
            return _divided(fields, optional["subfamily_list"])
        if not self.matrix:
            return Family(**fields)
        text, _, values = self.matrix.partition(b"\0")
        counts, *given = to_array(values, "<f8").reshape(-1, blocks[0].width, letters)
        log_odds = given[0] if given else None
        return MotifFamily(**fields, counts=counts, log_odds=log_odds, pattern=from_json(text))


def _divided(fields: dict[str, Any], listed: str) -> Family:
    """Make a divided family from its fields, in which each block has its own model's offsets."""
    models = []
    common = {
        name: value for name, value in fields.items() if name not in subfamily_list.OWN_VALUES
    }
    for own, parts in subfamily_list.shares(listed, fields):
        location, slope, threshold = (own[name] for name in STATISTICS)
        parts |= {
            "tail": Tail(location, slope),
            "screen": Tiles(fields["screen"].scores, threshold),
        }
        own = optional_values.decode(own | {"scoring_version": fields["scoring_version"]}, width=0)
        models.append(Family(**common | {"dropped": (), "group_tail": None} | own | parts))
    return Family(**fields | {"blocks": blocks_of_subfamilies(models)}, subfamilies=tuple(models))


def family_row(family: Family) -> dict[str, Any]:
    """Encode a family's own values, under the names of their columns in `families`."""
    row = {
        "name": family.name,
        "description": family.description,
        "alphabet": family.alphabet.name,
        "background": family.background,
        # Adding zero drops the sign of -0.0, as SQLite would.
        "tail_location": float(family.tail.location) + 0.0,
        "tail_slope": float(family.tail.slope) + 0.0,
        "screen_threshold": float(family.tiles.threshold) + 0.0,
        "screen_scores": to_bytes(family.tiles.scores, "i1"),
        **optional_values.encode(family),
    }
    if family.subfamilies:
        row["subfamilies"] = len(family.subfamilies)
        row["subfamily_list"] = subfamily_list.encode(family, [*map(family_row, family.models)])
    return row


def block_columns(blocks: Sequence[Block]) -> Columns:
    """Encode blocks, under the names of their columns in `blocks` and the tables under it."""
    return {
        "width": [block.width for block in blocks],
        "finder": [block.finder for block in blocks],
        "scores": [to_bytes(block.scores, "i1") for block in blocks],
        "shortest": [int(block.spacing.shortest) for block in blocks],
        "longest": [int(block.spacing.longest) for block in blocks],
        "first_distance": [int(block.spacing.first) for block in blocks],
        "probabilities": [to_bytes(block.spacing.probabilities, "<f4") for block in blocks],
        "value": [int(block.calibration.value) for block in blocks],
        "strength": [int(block.calibration.strength) for block in blocks],
        "chance": [to_bytes(block.calibration.chance, "<f4") for block in blocks],
    }


def motif_row(family: MotifFamily) -> dict[str, Any]:
    """Encode a motif's counts, log-odds and pattern, under the names of their columns."""
    given = family.log_odds
    return {
        "counts": to_bytes(family.counts + 0.0, "<f8"),
        "log_odds": None if given is None else to_bytes(np.asarray(given) + 0.0, "<f8"),
        "pattern": family.pattern,
    }


def pack_matrix(counts: bytes, log_odds: bytes | None, pattern: str | None) -> bytes:
    """Join a motif's columns into the last part of its content."""
    return b"".join((to_json(pattern), b"\0", counts, log_odds or b""))


def to_bytes(values: NDArray[Any], dtype: str) -> bytes:
    """Encode an array as raw values of a type, row by row."""
    return values.astype(dtype, casting="same_kind", copy=False).tobytes()


def utf8(text: str) -> bytes:
    """Encode text as UTF-8, keeping the surrogates of undecodable file names."""
    return text.encode("utf-8", "surrogatepass")


def to_json(value: object) -> bytes:
    """Encode a value as compact JSON in UTF-8."""
    return utf8(json.dumps(value, ensure_ascii=False, separators=(",", ":")))


def from_json(data: bytes) -> Any:
    """Decode what `to_json` made."""
    return json.loads(data.decode("utf-8", "surrogatepass"))


def digest(parts: Iterable[bytes]) -> str:
    """Compute the SHA-256 of the parts, each preceded by its length."""
    sha = hashlib.sha256()
    for part in parts:
        sha.update(len(part).to_bytes(8, "little"))
        sha.update(part)
    return sha.hexdigest()


def _check(family: Family) -> None:
    """Refuse what would not come back as it went in, which is a fault of whatever built it."""
    letters, members = len(family.alphabet), len(family.members)
    statistics = (*family.tail, family.tiles.threshold)
    demands = {
        "a known alphabet": ALPHABETS.get(family.alphabet.name) == family.alphabet,
        "at least one block": bool(family.blocks),
        "a tail and threshold that are numbers": not np.isnan(statistics).any(),
        "optional values that are numbers": not any(
            value != value for value in optional_values.encode(family).values()
        ),
        "int8 scores for each letter": all(
            scores.dtype == np.int8 and scores.shape[1:] == (letters,)
            for scores in (family.tiles.scores, *(block.scores for block in family.blocks))
        ),
        "columns, a chance at each knot and an offset for each member in every block": all(
            block.width
            and block.calibration.chance.shape == CHANCE_KNOTS.shape
            and block.offsets.shape == (members,)
            for block in family.blocks
        ),
    }
    for demand, met in demands.items():
        if not met:
            raise ValueError(f"family {family.name!r} must have {demand}")
    if np.min([block.offsets for block in family.blocks], initial=0) < ABSENT:
        raise ValueError(f"family {family.name!r} has a segment before its member's start")
