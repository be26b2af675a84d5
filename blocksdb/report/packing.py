"""Parts of a page that stay compressed until a reader asks for them. `page.js` unpacks them."""

import base64
import json
import zlib
from dataclasses import dataclass, field

_PACK = 400_000
"""Characters that are compressed together."""


@dataclass
class _Open:
    number: int
    pieces: list[str] = field(default_factory=list)
    size: int = 0


class Packs:
    def __init__(self) -> None:
        self._packs: list[str] = []
        self._open: dict[str, _Open] = {}

    def add(self, kind: str, piece: str) -> tuple[int, int]:
        """Its address: the pack, and its place there. Pieces of one kind compress best together."""
        if kind not in self._open:
            self._open[kind] = _Open(len(self._packs))
            self._packs.append("")
        pack = self._open[kind]
        pack.pieces.append(piece)
        pack.size += len(piece)
        if pack.size >= _PACK:
            self._close(kind)
        return pack.number, len(pack.pieces) - 1

    def finished(self) -> list[str]:
        for kind in list(self._open):
            self._close(kind)
        return self._packs

    def _close(self, kind: str) -> None:
        pack = self._open.pop(kind)
        packed = zlib.compress(json.dumps(pack.pieces).encode())
        self._packs[pack.number] = base64.b64encode(packed).decode()
