"""Pieces of a page that stay compressed until a reader asks for them.

Reports store their block maps and their downloads here, and `page.js` unpacks them in the
browser. A pack is a JSON list of pieces, compressed with zlib and written in base64.
"""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

PieceAddress = tuple[int, int]
"""A piece's address is the number of its pack and its index there, both from 0."""

_PACK_SIZE = 400_000
"""A pack is compressed once it holds this many characters."""
_LEVEL = 1
"""This is zlib's fastest level, since time matters more here than size."""

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


@dataclass
class _OpenPack:
    number: int
    pieces: list[str] = field(default_factory=list)
    size: int = 0


class CompressedPieces:
    """This collects pieces and compresses them a pack at a time."""

    def __init__(self) -> None:
        self._packs: list[str] = []
        self._open: dict[str, _OpenPack] = {}

    def add(self, kind: str, piece: object) -> PieceAddress:
        """Add a text, or any other value that JSON can hold, and return its address.

        Pieces of one `kind` share packs, because they compress best together.
        """
        if kind not in self._open:
            self._open[kind] = _OpenPack(len(self._packs))
            self._packs.append("")
        pack = self._open[kind]
        pack.pieces.append(_to_json(piece))
        pack.size += len(pack.pieces[-1])
        if pack.size >= _PACK_SIZE:
            self._close(kind)
        return pack.number, len(pack.pieces) - 1

    def add_files(self, files: Mapping[str, str]) -> dict[str, PieceAddress]:
        """Add texts by the names under which a button with that `data-file` downloads them."""
        return {name: self.add(name, text) for name, text in files.items()}

    def finished(self) -> list[str]:
        """Compress the packs that are still open, and return all packs in order."""
        for kind in list(self._open):
            self._close(kind)
        return self._packs

    def _close(self, kind: str) -> None:
        pack = self._open.pop(kind)
        packed = zlib.compress(f"[{','.join(pack.pieces)}]".encode(), _LEVEL)
        self._packs[pack.number] = base64.b64encode(packed).decode()
