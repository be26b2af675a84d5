"""This module reads the profile that PSI-BLAST writes with `-out_ascii_pssm`, for `motif_files`.

A row has a position, the query's residue, 20 scores, 20 observed percentages and two more numbers.
The table of K and lambda at the end gives the scores' unit.
"""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, warn
from blocksdb.core.motif import ASSUMED_SITES, Motif, shares

from .matrix_text import Lines, alphabet_with, located

PSIBLAST_HEADER = r'(?:[\s,;"]*[A-Za-z]\b){40}[\s,;"]*$'
"""This matches the line that names the residues twice, above the scores and the percentages."""

_ROW = re.compile(
    r"[\s,;]*(\d{1,9})[\s,;]+([A-Z*])((?:[\s,;]*-\d{1,5}|[\s,;]+\d{1,5}){40})(?:[\s,;].*)?"
)
_LAMBDA = re.compile(r"PSI\W+UNGAPPED\W+\d[.,]\d+\W+0[.,](\d*[1-9]\d*)")
_BLOSUM62_LAMBDA = 0.3176
_SIZE = len(PROTEIN)


def read_psiblast(lines: Lines, origin: str, unnamed: str) -> Iterator[Motif]:
    """Yield each profile, with its scores in bits. The format has no names."""
    lines = [(number, line.replace('"', "").upper()) for number, line in lines]
    starts = [at for at, (_, line) in enumerate(lines) if re.match(PSIBLAST_HEADER, line)]
    for count, (start, end) in enumerate(pairwise([*starts, len(lines)]), 1):
        yield _profile(lines[start:end], origin, f"{unnamed}_{count}" if starts[1:] else unnamed)


def _profile(lines: Lines, origin: str, name: str) -> Motif:
    place, letters = f"{origin}, line {lines[0][0]}", re.findall("[A-Z]", lines[0][1])
    if letters[:_SIZE] != letters[_SIZE:] or alphabet_with(letters[:_SIZE]) != PROTEIN:
        raise InputError(f"{place}: expected the 20 amino acids twice, as PSI-BLAST writes them")
    query: list[int] = []
    rows: list[list[int]] = []
    for number, line in lines[1:]:
        if not re.match(r"[\s,;]*[-\d]", line):
            continue
        if not (row := _ROW.fullmatch(line)) or int(row[1]) != len(rows) + 1:
            raise InputError(
                f"{origin}, line {number}: expected position {len(rows) + 1}, a residue, 20 scores "
                "and 20 percentages; is the file truncated?"
            )
        query.append(ord(row[2]))
        rows.append(list(map(int, re.findall(r"-?\d+", row[3]))))
    if not rows:
        raise InputError(f"{place}: no numbers follow; is the file truncated?")
    stated = next(filter(None, (_LAMBDA.search(line) for _, line in lines[len(rows) :])), None)
    if stated is None:
        warn(f"{place}: no lambda follows the profile, so BLOSUM62's is used; is it truncated?")
    nats = float(f"0.{stated[1]}") if stated else _BLOSUM62_LAMBDA
    order = np.argsort(PROTEIN.encode("".join(letters[:_SIZE])))
    scores, seen = np.array(rows, float).reshape(-1, 2, _SIZE)[..., order].swapaxes(0, 1)
    # Where nothing was aligned to the query, the percentages are all 0.
    seen = np.where(seen.any(axis=1, keepdims=True), seen, shares(PROTEIN)[query])
    counts = ASSUMED_SITES * seen / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    with located(place):
        return Motif(name, counts, PROTEIN, log_odds=scores * nats / math.log(2))
