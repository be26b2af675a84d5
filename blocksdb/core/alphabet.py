"""The alphabets of protein, DNA and RNA, which code letters as small integers.

Every sequence is coded once, and all scoring works on the codes. This module also has the
reverse complement, of codes and of text.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Codes


@dataclass(frozen=True)
class Alphabet:
    """An alphabet codes its letters as 0, 1 and so on, and any other character as `unknown`."""

    name: str
    letters: str
    aliases: tuple[tuple[str, str], ...] = ()
    """Each pair is a rare letter and the letter that it is read as."""

    def __len__(self) -> int:
        return len(self.letters)

    @property
    def unknown(self) -> int:
        """The code of every character that is no letter of the alphabet, such as X or N."""
        return len(self.letters)

    @cached_property
    def _codes(self) -> bytes:
        codes = bytearray([self.unknown]) * 256
        for letter, read_as in (*zip(self.letters, self.letters, strict=True), *self.aliases):
            codes[ord(letter)] = codes[ord(letter.lower())] = self.letters.index(read_as)
        return bytes(codes)

    def encode(self, text: str) -> Codes:
        """Code a text in either case. Every character gets a code, so positions stay right."""
        return np.frombuffer(text.encode("ascii", "replace").translate(self._codes), np.uint8)


PROTEIN = Alphabet("protein", "ARNDCQEGHILKMFPSTWYV", (("U", "C"), ("O", "K")))
DNA = Alphabet("dna", "ACGT", (("U", "T"),))
RNA = Alphabet("rna", "ACGU", (("T", "U"),))
"""RNA has the same codes as DNA. In both, reversing the letters' order complements them."""
ALPHABETS = {alphabet.name: alphabet for alphabet in (DNA, RNA, PROTEIN)}

_CODE_COMPLEMENTS = np.array([*reversed(range(len(DNA))), DNA.unknown], np.uint8)
_LETTER_COMPLEMENTS = str.maketrans("ACGTURYKMBVDH[]", "TGCAAYRMKVBHD][")


def reverse_complement(bases: Codes) -> Codes:
    """Return the other strand of coded bases, which run along the last axis."""
    return _CODE_COMPLEMENTS[bases[..., ::-1]]


def reverse_complement_text(text: str, *, rna: bool) -> str:
    """Return the other strand of upper-case IUPAC text, which may hold classes such as `[AG]`."""
    return text[::-1].translate(_LETTER_COMPLEMENTS).replace("T", "U" if rna else "T")
