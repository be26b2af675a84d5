"""This module parses the numbers and letters of a matrix, and makes a motif of them.

All the readers of motif formats use it, so they agree on decimal commas and on whether numbers are
counts, frequencies or log-odds.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from blocksdb.core.alphabet import ALPHABETS, Alphabet
from blocksdb.core.arrays import Flags, Floats
from blocksdb.core.errors import InputError, warn
from blocksdb.core.motif import ASSUMED_SITES, Motif
from blocksdb.formats.files.names import examples

Lines = Sequence[tuple[int, str]]
"""Lines hold the number and the text of each line that is not blank."""

TOTALS = ("total", "totals", "total:", "sum")
"""A spreadsheet's row of sums starts with one of these words."""

LARGEST_SCORE = 100_000
"""A column's best log-odds score may be this far from 0, whatever its unit."""

_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?|-(?i:inf(?:inity)?)", re.A)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_HUGE = 1e100
"""Numbers are clipped to this, which is past any limit but safe to add up."""
_CLEARLY_MORE_EVEN = 0.2
"""One way to read the numbers wins if it has under this share of the other's unevenness."""
_ROUNDING = 0.006
"""A frequency may be off by this much, as when it has two decimals."""
_FAINT = 0.25
"""Log-odds that all lie within this of 0 say nothing, in any usual unit."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the file and line before the message of any `InputError` that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, with any marks for decimals and thousands."""
    return _NUMBER.fullmatch(cell) is not None


def parse_numbers(rows: Sequence[tuple[int, Sequence[str]]], origin: str) -> Floats:
    """Convert rows of cells, each with its line number, to an array of shape (rows, cells).

    A decimal comma and marks between thousands are understood.
    """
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
        thousands = _as_numbers(rows, mark, origin)
        if any(other in cell for cell in cells):
            return thousands
        # 1,234 or 1.234 can be either. In the right reading the positions have like totals.
        decimals = _as_numbers(rows, other, origin)
        if _is_more_even(thousands, decimals):
            return thousands
        if mark == "," and not _is_more_even(decimals, thousands):
            line = next(line for line, row in rows if marked[0] in row)
            raise InputError(
                f"{origin}, line {line}: the comma in {marked[0]} may mark thousands or "
                "decimals; write the numbers without thousands marks, or with a decimal point"
            )
        return decimals
    return _as_numbers(rows, "." if any("," in cell for cell in cells) else ",", origin)


def _is_more_even(values: Floats, others: Floats) -> bool:
    return _unevenness(values) < _CLEARLY_MORE_EVEN * _unevenness(others)


def _unevenness(values: Floats) -> float:
    """Measure from 0 to 1 how much the totals differ, along the axis where they differ least."""
    sizes = abs(values).clip(max=_HUGE)
    totals = [sizes.sum(axis=axis) for axis in (0, 1) if values.shape[1 - axis] > 1]
    return min((float(1 - sums.min() / sums.max()) for sums in totals), default=1)


def _as_numbers(rows: Sequence[tuple[int, Sequence[str]]], grouping: str, origin: str) -> Floats:
    """Convert the cells, taking `grouping` as the thousands mark and the other as the decimal."""
    if grouping == "," and not any("".join(row).strip("0123456789.") for _, row in rows):
        with suppress(ValueError):  # This is the usual case, and several times faster.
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
    """Return the alphabet that has just these letters, in any order and case, or None."""
    given = sorted(letter.upper() for letter in letters)
    return next((one for one in ALPHABETS.values() if sorted(one.letters) == given), None)


def stated_sites(text: str) -> float | None:
    """Parse the number of sites that a file states. Nothing and 0 mean that it is not known."""
    if text and not re.fullmatch(r"\+?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", text, re.A):
        raise InputError(f"{text[:30]!r} is no number of sites")
    return min(float(text or 0), _HUGE) or None


def warn_of_empty(names: Sequence[str], origin: str) -> None:
    """Warn that the entries of these names are left out, if there are any."""
    if names:
        warn(
            f"{origin}: no matrix in {len(names):,} of the entries, which are left "
            f"out ({examples(names)})"
        )


def sum_to_one(values: Floats) -> Flags:
    """Tell for each row whether its numbers sum to 1, within rounding."""
    return np.asarray(abs(values.sum(axis=1) - 1) <= _ROUNDING * values.shape[1])


def motif_of(
    name: str,
    description: str,
    values: Floats,
    letters: Sequence[str],
    sites: float | None = None,
    kind: str | None = None,
) -> Motif:
    """Make a motif from values of shape (columns, letters), in the order of `letters`.

    The values are log-odds if any is negative, frequencies if most columns sum to 1, and otherwise
    counts. Frequencies are multiplied by `sites`, or by `ASSUMED_SITES` if that is not given.
    `kind` is `frequencies` or `log-odds` where the format says which they are.
    """
    alphabet = alphabet_with(letters)
    if alphabet is None:
        raise InputError(
            f"motif {name} has the letters {' '.join(letters)}; expected A C G T, A C G U "
            "or the 20 amino acids. Is it of another alphabet, or is the file truncated?"
        )
    if values.shape[1] != len(alphabet):
        raise InputError(f"motif {name} has {values.shape[1]} numbers for {len(alphabet)} letters")
    values = values[:, np.argsort(alphabet.encode("".join(letters)))]
    if kind == "frequencies" and ((values < 0).any() or 0 < values.sum(axis=1).max() < 0.5):
        raise InputError(
            f"motif {name}: its probabilities are negative or far from summing to 1, like the "
            "contribution weights (CWM) of TF-MoDISco; write frequencies, "
            "as `modisco meme -t PFM` does"
        )
    if kind == "log-odds" or (values < 0).any():
        return _of_log_odds(name, description, values, alphabet, sites or ASSUMED_SITES)
    motif = Motif(name, values, alphabet, description)
    uneven = values.any(axis=1) & ~sum_to_one(values)
    one_site = sites is None and np.isin(values, (0, 1)).all()
    if one_site or 2 * uneven.sum() >= values.any(axis=1).sum():
        return motif
    if uneven.any():
        warn(
            f"motif {name}: position {uneven.argmax() + 1} sums to {values[uneven][0].sum():g} "
            "where the others sum to 1; it is read as frequencies too, but may be mistyped"
        )
    counts = values * (sites or ASSUMED_SITES)
    whole = abs(counts - counts.round()) <= 1e-6 * counts.sum(axis=1, keepdims=True)
    counts = np.where(whole.all(axis=1, keepdims=True), counts.round(), counts)
    return replace(motif, counts=counts)


def _of_log_odds(
    name: str, description: str, scores: Floats, alphabet: Alphabet, sites: float
) -> Motif:
    """Keep the scores, and derive counts with the base at which the odds average closest to 1."""
    best = scores.max(axis=1, keepdims=True)
    if not (abs(best) <= LARGEST_SCORE).all():
        raise InputError(f"motif {name}: each column's best score must be within {LARGEST_SCORE:,}")
    if abs(scores).max() < _FAINT:
        warn(
            f"motif {name}: its signed numbers are read as log-odds, but are all near 0; if they "
            "are contribution weights (CWM), give frequencies instead"
        )
    bases = np.log([2, np.exp(1), 10, 2**0.5, 2 ** (1 / 3), 2 ** (1 / 8), 2**0.01, 2**0.001])
    odds = np.exp(bases[:, None, None] * (scores - best))
    misfit = abs(np.log(odds.mean(axis=2)) + bases[:, None] * best.T).mean(axis=1)
    # Any small base fits well in absolute terms, since all its odds are near 1.
    chosen = odds[(misfit / bases).argmin()]
    counts = sites * chosen / chosen.sum(axis=1, keepdims=True)
    return Motif(name, counts, alphabet, description, log_odds=scores)
