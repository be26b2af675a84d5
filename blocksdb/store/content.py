"""A family as bytes that are the same on every platform, and the hashes that name content.

Stored hashes and exported releases depend on this layout, given in docs/releases.md: keep it.
"""

import hashlib
import json
import math
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.alphabet import ALPHABETS
from blocksdb.core.family import (
    ABSENT,
    CHANCE_KNOTS,
    Block,
    Calibration,
    Dropped,
    Family,
    PrefilterColumns,
    Spacing,
    Tail,
)
from blocksdb.core.sequence import Record

from .motif_family import MotifFamily

BLOCK_NUMBERS = ("width", "distances", "value", "strength", "shortest", "longest", "first")
"""The columns of Content.numbers. `distances` counts the spacing's probabilities."""


class Content(NamedTuple):
    """Everything in a Family. The arrays of its blocks lie end to end."""

    labels: bytes  # JSON: name, description, alphabet, background, finders
    statistics: bytes  # float64: tail location, tail slope, screen threshold
    screen: bytes  # int8 (columns, letters)
    numbers: bytes  # int64 (blocks, BLOCK_NUMBERS)
    scores: bytes  # int8 (columns, letters)
    chance: bytes  # float32 (blocks, knots)
    spacing: bytes  # float32
    offsets: bytes  # int32 (blocks, members)
    records: bytes  # JSON: members, dropped
    matrix: bytes = b""  # a motif's alone: see `pack_matrix`

    @classmethod
    def of(cls, family: Family) -> Self:
        _check(family)
        blocks = family.blocks
        labels = [family.name, family.description, family.alphabet.name, family.background]
        numbers = [
            (
                block.width,
                len(block.spacing.probabilities),
                block.calibration.value,
                block.calibration.strength,
                block.spacing.shortest,
                block.spacing.longest,
                block.spacing.first,
            )
            for block in blocks
        ]
        return cls(
            to_json([*labels, [block.finder for block in blocks]]),
            struct.pack("<3d", *statistics(family)),
            raw(family.screen.scores, "i1"),
            raw(np.array(numbers), "<i8"),
            b"".join(raw(block.scores, "i1") for block in blocks),
            b"".join(raw(block.calibration.chance, "<f4") for block in blocks),
            b"".join(raw(block.spacing.probabilities, "<f4") for block in blocks),
            b"".join(raw(block.offsets, "<i4") for block in blocks),
            to_json([family.members, family.dropped]),
            pack_matrix(*matrix_row(family)) if isinstance(family, MotifFamily) else b"",
        )

    @property
    def parts(self) -> tuple[bytes, ...]:
        """What is hashed and exported. Only a motif has the last."""
        return self if self.matrix else self[:-1]

    @property
    def version(self) -> str:
        return digest(self.parts)

    def block_numbers(self) -> NDArray[np.int64]:
        return array(self.numbers, "<i8").reshape(-1, len(BLOCK_NUMBERS))

    def column(self, name: str) -> list[int]:
        """One of BLOCK_NUMBERS, for each block."""
        return list(self.block_numbers()[:, BLOCK_NUMBERS.index(name)].tolist())

    def family(self) -> Family:
        name, description, alphabet, background, finders = from_json(self.labels)
        members, dropped = from_json(self.records)
        location, slope, threshold = struct.unpack("<3d", self.statistics)
        letters = len(ALPHABETS[alphabet])
        scores = array(self.scores, "i1").reshape(-1, letters)
        spacing = array(self.spacing, "<f4")
        blocks = []
        for finder, numbers, offsets, chance in zip(
            finders,
            self.block_numbers().tolist(),
            array(self.offsets, "<i4").reshape(len(finders), len(members)),
            array(self.chance, "<f4").reshape(len(finders), -1),
            strict=True,
        ):
            width, distances, value, strength, shortest, longest, first = numbers
            gap = Spacing(shortest, longest, first, spacing[:distances])
            blocks.append(
                Block(offsets, scores[:width], finder, gap, Calibration(value, strength, chance))
            )
            scores, spacing = scores[width:], spacing[distances:]
        fields = (
            name,
            description,
            tuple(Record(*member) for member in members),
            tuple(Dropped(Record(*record), reason) for record, reason in dropped),
            tuple(blocks),
            PrefilterColumns(array(self.screen, "i1").reshape(-1, letters), threshold),
            Tail(location, slope),
            background,
            ALPHABETS[alphabet],
        )
        if not self.matrix:
            return Family(*fields)
        text, _, values = self.matrix.partition(b"\0")
        counts, *given = array(values, "<f8").reshape(-1, blocks[0].width, letters)
        log_odds = given[0] if given else None
        return MotifFamily(*fields, counts=counts, log_odds=log_odds, pattern=from_json(text))


def matrix_row(family: MotifFamily) -> tuple[bytes, bytes | None, str | None]:
    """Counts, log-odds and pattern."""
    log_odds = None if family.log_odds is None else raw(np.asarray(family.log_odds) + 0.0, "<f8")
    return raw(family.counts + 0.0, "<f8"), log_odds, family.pattern


def pack_matrix(counts: bytes, log_odds: bytes | None, pattern: str | None) -> bytes:
    return b"".join((to_json(pattern), b"\0", counts, log_odds or b""))


def statistics(family: Family) -> list[float]:
    """Adding zero drops the sign of -0.0, as SQLite would."""
    return [float(number) + 0.0 for number in (*family.tail, family.screen.threshold)]


def raw(values: NDArray[Any], dtype: str) -> bytes:
    return values.astype(dtype, casting="same_kind", copy=False).tobytes()


def array(data: bytes | bytearray, dtype: str) -> NDArray[Any]:
    """In this machine's byte order, without a copy where that is little-endian."""
    return np.frombuffer(data, dtype).astype(dtype.lstrip("<"), copy=False)


def utf8(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def to_json(value: object) -> bytes:
    return utf8(json.dumps(value, ensure_ascii=False, separators=(",", ":")))


def from_json(data: bytes) -> Any:
    return json.loads(data.decode("utf-8", "surrogatepass"))


def digest(parts: Iterable[bytes]) -> str:
    """SHA-256 of the parts, each after its length."""
    sha = hashlib.sha256()
    for part in parts:
        sha.update(len(part).to_bytes(8, "little"))
        sha.update(part)
    return sha.hexdigest()


def state_hash(versions: Iterable[str]) -> str:
    """The content hash of a set of families. Each version covers its family's name."""
    return hashlib.sha256("".join(sorted(versions)).encode()).hexdigest()


def _check(family: Family) -> None:
    """Refuse what would not come back as it went in: a fault of whatever built the family."""
    letters, members = len(family.alphabet), len(family.members)
    demands = {
        "a known alphabet": ALPHABETS.get(family.alphabet.name) == family.alphabet,
        "at least one block": bool(family.blocks),
        "a tail and threshold that are numbers": not any(map(math.isnan, statistics(family))),
        "int8 scores for each letter": all(
            scores.dtype == np.int8 and scores.shape[1:] == (letters,)
            for scores in (family.screen.scores, *(block.scores for block in family.blocks))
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
