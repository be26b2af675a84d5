"""What the motif formats share: numbers and letters as they are written, and what numbers mean."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from blocksdb.core.alphabet import ALPHABETS, DNA, PROTEIN, Alphabet
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError
from blocksdb.core.motif import ASSUMED_SITES, Motif

Lines = Sequence[tuple[int, str]]
"""Each line's number and text."""

TOTALS = ("total", "totals", "total:", "sum")
"""What starts a spreadsheet's row of sums."""

LARGEST_SCORE = 100_000
"""In a matrix of log-odds, whatever its unit."""

_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?|-(?i:inf(?:inity)?)", re.A)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_HUGE = 1e100
"""Past any limit, but safe to add up."""
_CLEARLY = 0.2
"""The share of one reading's unevenness under which the other is the right one."""
_ROUNDING = 0.006
"""By which a frequency may be off, as when it has two decimals."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the file and line before the message of a mistake."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def numbers(rows: Sequence[tuple[int, Sequence[str]]], origin: str) -> Floats:
    """A matrix's numbered rows of cells as an array. A decimal comma is understood."""
    for line, row in rows:
        if len(row) != len(rows[0][1]):
            raise InputError(
                f"{origin}, line {line}: {len(row)} numbers where line {rows[0][0]} has "
                f"{len(rows[0][1])}; is the file truncated?"
            )
    cells = [cell for _, row in rows for cell in row]
    for mark, other in (",.", ".,"):
        marked = [cell for cell in cells if mark in cell]
        if not marked or not all(_GROUPED[mark].fullmatch(c.partition(other)[0]) for c in marked):
            continue
        thousands = _read(rows, mark, origin)
        if any(other in cell for cell in cells):
            return thousands
        # 1,234 or 1.234 can be either. In the right reading the positions have like totals.
        decimals = _read(rows, other, origin)
        if _is_more_even(thousands, decimals):
            return thousands
        if mark == "," and not _is_more_even(decimals, thousands):
            line = next(line for line, row in rows if marked[0] in row)
            raise InputError(
                f"{origin}, line {line}: the comma in {marked[0]} may mark thousands or "
                "decimals; write the numbers without thousands marks, or with a decimal point"
            )
        return decimals
    return _read(rows, "." if any("," in cell for cell in cells) else ",", origin)


def _is_more_even(values: Floats, others: Floats) -> bool:
    return _unevenness(values) < _CLEARLY * _unevenness(others)


def _unevenness(values: Floats) -> float:
    sizes = abs(values).clip(max=_HUGE)
    totals = [sizes.sum(axis=axis) for axis in (0, 1) if values.shape[1 - axis] > 1]
    return min((float(1 - own.min() / own.max()) for own in totals), default=1)


def _read(rows: Sequence[tuple[int, Sequence[str]]], grouping: str, origin: str) -> Floats:
    if grouping == "," and not any("".join(row).strip("0123456789.") for _, row in rows):
        with suppress(ValueError):  # The usual case, and several times faster.
            return np.array([list(map(float, row)) for _, row in rows]).clip(max=_HUGE)
    values = []
    for line, row in rows:
        for cell in row:
            whole, mark, rest = cell.partition("," if grouping == "." else ".")
            if _GROUPED[grouping].fullmatch(whole):
                whole = whole.replace(grouping, "")
            try:
                if not is_number(cell):
                    raise ValueError
                values.append(float(f"{whole}.{rest}" if mark else whole))
            except ValueError:
                found = f"{cell[:30]!r} is no number" if cell else "a cell is empty"
                raise InputError(f"{origin}, line {line}: {found}") from None
    return np.reshape(values, (len(rows), -1)).clip(max=_HUGE)


def alphabet_with(letters: Sequence[str]) -> Alphabet | None:
    """The alphabet that has just these letters, in any order and case."""
    given = sorted(letter.upper() for letter in letters)
    return next((own for own in ALPHABETS.values() if sorted(own.letters) == given), None)


def motif_of(
    name: str,
    description: str,
    values: Floats,
    letters: Sequence[str],
    sites: float | None = None,
) -> Motif:
    """From (columns, letters) of counts, frequencies or, if any is negative, log-odds."""
    alphabet = alphabet_with(letters)
    if alphabet is None:
        raise InputError(
            f"motif {name} has the letters {' '.join(letters)}; expected A C G T, A C G U "
            "or the 20 amino acids. Is the file truncated?"
        )
    if values.shape[1] != len(alphabet):
        raise InputError(f"motif {name} has {values.shape[1]} numbers for {len(alphabet)} letters")
    values = values[:, np.argsort(alphabet.encode("".join(letters)))]
    if (values < 0).any():
        return _of_log_odds(name, description, values, alphabet)
    motif = Motif(name, values, alphabet, description)
    totals = values.sum(axis=1, keepdims=True)
    one_site = sites is None and np.isin(values, (0, 1)).all()
    if one_site or (abs(totals[totals > 0] - 1) > _ROUNDING * len(alphabet)).any():
        return motif
    counts = values * (sites or ASSUMED_SITES)
    whole = abs(counts - counts.round()) <= 1e-6 * counts.sum(axis=1, keepdims=True)
    counts = np.where(whole.all(axis=1, keepdims=True), counts.round(), counts)
    return replace(motif, counts=counts)


def _of_log_odds(name: str, description: str, scores: Floats, alphabet: Alphabet) -> Motif:
    """The counts are those of the logarithm's base at which the odds best average 1."""
    best = scores.max(axis=1, keepdims=True)
    if not (abs(best) <= LARGEST_SCORE).all():
        raise InputError(f"motif {name}: each column's best score must be within {LARGEST_SCORE:,}")
    bases = np.log([2, np.exp(1), 10, 2**0.5, 2 ** (1 / 3), 2 ** (1 / 8), 2**0.01, 2**0.001])
    odds = np.exp(bases[:, None, None] * (scores - best))
    misfit = abs(np.log(odds.mean(axis=2)) + bases[:, None] * best.T).mean(axis=1)
    # Any small base fits well in absolute terms, since all its odds are near 1.
    chosen = odds[(misfit / bases).argmin()]
    counts = ASSUMED_SITES * chosen / chosen.sum(axis=1, keepdims=True)
    return Motif(name, counts, alphabet, description, log_odds=scores)


def written(value: float) -> str:
    """A number without an exponent or needless zeros."""
    text = f"{value:.6f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def word(name: str) -> str:
    """A name for a format that ends names at a space."""
    return "_".join(name.split()) or "motif"


def title(motif: Motif) -> str:
    """The name and the description, on one line."""
    return " ".join([word(motif.name), *motif.description.split()])


def by_letter(values: Floats, alphabet: Alphabet) -> dict[str, Floats]:
    """Each letter's numbers in alphabetical order, with T for U: most formats know no RNA."""
    letters = (PROTEIN if alphabet == PROTEIN else DNA).letters
    return {letter: values[:, letters.index(letter)] for letter in sorted(letters)}


def aligned_rows(values: dict[str, Floats]) -> dict[str, str]:
    cells = {letter: list(map(written, row.tolist())) for letter, row in values.items()}
    size = max(len(cell) for row in cells.values() for cell in row)
    return {letter: " ".join(cell.rjust(size) for cell in row) for letter, row in cells.items()}
