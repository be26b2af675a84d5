"""Alphabets: residues as small integers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Codes


@dataclass(frozen=True)
class Alphabet:
    """Letters coded 0, 1, ... in order. Any other character gets the code `unknown`."""

    name: str
    letters: str
    aliases: tuple[tuple[str, str], ...] = ()
    """Rare letters, each with the letter that it is read as."""

    def __len__(self) -> int:
        return len(self.letters)

    @property
    def unknown(self) -> int:
        return len(self.letters)

    @cached_property
    def _codes(self) -> bytes:
        codes = bytearray([self.unknown]) * 256
        for letter, read_as in (*zip(self.letters, self.letters, strict=True), *self.aliases):
            codes[ord(letter)] = codes[ord(letter.lower())] = self.letters.index(read_as)
        return bytes(codes)

    def encode(self, text: str) -> Codes:
        """One code for each character, so that positions stay right."""
        return np.frombuffer(text.encode("ascii", "replace").translate(self._codes), np.uint8)


PROTEIN = Alphabet("protein", "ARNDCQEGHILKMFPSTWYV", (("U", "C"), ("O", "K")))
DNA = Alphabet("dna", "ACGT", (("U", "T"),))
ALPHABETS = {alphabet.name: alphabet for alphabet in (PROTEIN, DNA)}
