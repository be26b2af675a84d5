"""Parts of a page that stay compressed until a reader asks for them. `page.js` unpacks them."""

import base64
import json
import zlib

_PACK = 200_000
"""Characters that are compressed together."""


class Packs:
    def __init__(self) -> None:
        self._packs: list[str] = []
        self._open: list[str] = []
        self._size = 0

    def add(self, piece: str) -> tuple[int, int]:
        """Its address: the pack, and its place there."""
        address = len(self._packs), len(self._open)
        self._open.append(piece)
        self._size += len(piece)
        if self._size >= _PACK:
            self._close()
        return address

    def finished(self) -> list[str]:
        if self._open:
            self._close()
        return self._packs

    def _close(self) -> None:
        packed = zlib.compress(json.dumps(self._open).encode())
        self._packs.append(base64.b64encode(packed).decode())
        self._open, self._size = [], 0
