"""This module reads a background in MEME's Markov format, which `fasta-get-markov` writes.

Each line has a word and its frequency: first the letters, then any pairs, triplets and so on.
"""

import os
import re
from itertools import count, product

import numpy as np

from blocksdb.core.alphabet import Alphabet
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import CHUNK, Source, peek

_ENTRY = re.compile(r"([A-Za-z]+)[\s,;:=]+(\d*[.,]?\d+(?:[eE][-+]?\d+)?)[\s,;]*")
_START = re.compile(r'(?:\s*#.*\n)*\s*"?[A-Za-z]"?[ \t,;:=]+"?\d*[.,]\d')


def read_word_frequencies(
    source: object, alphabet: Alphabet, limits: Limits
) -> list[Floats] | None:
    """Read the frequencies of the words of each length from 1, or return None for other input.

    Each array lists its words in the alphabet's order. A pipe is not looked at, since it could not
    then be read as sequences.
    """
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):  # noqa: PTH113
        return None
    file = Source.of(source, limits)
    head, text = peek(file.text(), CHUNK, "")
    if not _START.match(head):
        return None
    stated: dict[bytes, float] = {}
    size = 0
    for number, line in file.lines(text):
        file.check_loaded(size := size + len(line))
        line, at = line.partition("#")[0].replace('"', "").strip(), 0
        while line[at:].strip(",;"):
            entry = _ENTRY.match(line, at)
            word = alphabet.encode(entry[1]).tobytes() if entry else b""
            if not entry or alphabet.unknown in word or word in stated:
                raise InputError(
                    f"{file.place(number)}: expected a new word of {alphabet.letters} and its "
                    f"frequency, not {line[:40]!r}"
                )
            stated[word], at = float(entry[2].replace(",", ".")), entry.end()
    tables: list[Floats] = []
    for length in count(1):
        if not stated:
            break
        words = map(bytes, product(range(len(alphabet)), repeat=length))
        tables.append(np.array([stated.pop(word, 0) for word in words]))
        if not (tables[-1] > 0).all() or abs(tables[-1].sum() - 1) > 0.1:
            raise InputError(
                f"{file.name}: each word of {length} of the letters {alphabet.letters} needs a "
                "frequency above 0, and they must sum to 1; is the file truncated?"
            )
    return tables
