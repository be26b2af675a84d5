"""Pieces of a page that stay compressed until a reader asks for them.

`search_report` stores its block maps and its download here, and `page.js` unpacks them in the
browser. A pack is a JSON list of pieces, compressed with zlib and written in base64.
"""

import base64
import json
import zlib
from dataclasses import dataclass, field

PieceAddress = tuple[int, int]
"""A piece's address is the number of its pack and its index there, both from 0."""

_PACK_SIZE = 400_000
"""A pack is compressed once it holds this many characters."""


@dataclass
class _OpenPack:
    number: int
    pieces: list[str] = field(default_factory=list)
    size: int = 0


class CompressedPieces:
    """This collects pieces of text and compresses them a pack at a time."""

    def __init__(self) -> None:
        self._packs: list[str] = []
        self._open: dict[str, _OpenPack] = {}

    def add(self, kind: str, piece: str) -> PieceAddress:
        """Add a piece and return its address.

        Pieces of one `kind` share packs, because they compress best together.
        """
        if kind not in self._open:
            self._open[kind] = _OpenPack(len(self._packs))
            self._packs.append("")
        pack = self._open[kind]
        pack.pieces.append(piece)
        pack.size += len(piece)
        if pack.size >= _PACK_SIZE:
            self._close(kind)
        return pack.number, len(pack.pieces) - 1

    def finished(self) -> list[str]:
        """Compress the packs that are still open, and return all packs in order."""
        for kind in list(self._open):
            self._close(kind)
        return self._packs

    def _close(self, kind: str) -> None:
        pack = self._open.pop(kind)
        packed = zlib.compress(json.dumps(pack.pieces).encode())
        self._packs[pack.number] = base64.b64encode(packed).decode()
