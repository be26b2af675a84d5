"""A weight matrix at each stage: counts (Motif), Frequencies, Scores.

Arrays are (columns, letters), with the letters in their alphabet's order.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .alphabet import DNA, PROTEIN, RNA, Alphabet, reverse_complement_text
from .arrays import Floats
from .display import notebook_html
from .errors import InputError, option

WIDEST = 1000
"""Columns in a motif."""

ASSUMED_SITES = 20
"""The sites behind a pattern, or a matrix that does not say. MEME assumes as many."""

_BASE_CODES = {
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}
_RESIDUE_CODES = {"B": "DN", "Z": "EQ", "J": "IL", "X": PROTEIN.letters}
_ENOUGH_LETTERS = 30
_POSITION = re.compile(r"\[[A-Z]+\]|.", re.S)


@cache
def shares(alphabet: Alphabet) -> Floats:
    """(128, letters): how a character's count is divided among the letters that it stands for.

    A wildcard or a gap stands for all. A character that means nothing has a row of zeros.
    """
    table = np.zeros((128, len(alphabet)))
    meanings = {letter: letter for letter in (*alphabet.letters, *dict(alphabet.aliases))}
    meanings |= _ambiguous(alphabet) | dict.fromkeys("X.-", alphabet.letters)
    for symbol, letters in meanings.items():
        table[ord(symbol), alphabet.encode(letters)] = 1 / len(letters)
    table.flags.writeable = False
    return table


def _ambiguous(alphabet: Alphabet) -> dict[str, str]:
    return _RESIDUE_CODES if alphabet == PROTEIN else _BASE_CODES


def alphabet_of(texts: Sequence[str]) -> Alphabet:
    """Of upper-case sites or patterns. A few letters that could be either are taken for bases."""
    whole = "".join(texts)
    text = re.sub(r"[^A-Z]|[NX]", "", whole)
    bases = sum(map(text.count, "ACGTU"))
    # A slip among bases is to be refused as such, and not to make a protein of them.
    if re.search("[EFIJLOPQXZ]", whole) and bases < 0.75 * len(text):
        return PROTEIN
    if len(text) >= _ENOUGH_LETTERS and bases < 0.25 * len(text):
        return PROTEIN
    return RNA if "U" in text and "T" not in text else DNA


def positions(pattern: str) -> list[str]:
    """One for each column: a letter, a wildcard or a class such as `[AG]`."""
    return _POSITION.findall(pattern)


def as_background(background: ArrayLike | None, alphabet: Alphabet) -> Floats:
    """The letters' chances, summing to 1. None is uniform."""
    chances = np.ones(len(alphabet)) if background is None else np.asarray(background, float)
    if chances.shape != (len(alphabet),) or not (np.isfinite(chances) & (chances > 0)).all():
        raise InputError(f"a background needs a number above 0 for each of {alphabet.letters}")
    return np.asarray(chances / chances.sum())


@dataclass(frozen=True, eq=False)
class Scores:
    """Log-odds."""

    bits: Floats
    alphabet: Alphabet

    def score(self, site: str) -> float:
        return float(_along(self.bits, site, self.alphabet).sum())


@dataclass(frozen=True, eq=False)
class Frequencies:
    """Each column sums to 1."""

    values: Floats
    alphabet: Alphabet
    background: Floats

    def probability(self, site: str) -> float:
        return float(_along(self.values, site, self.alphabet).prod())

    def odds(self) -> Floats:
        return self.values / self.background

    def scores(self) -> Scores:
        """A letter that never occurs scores minus infinity."""
        with np.errstate(divide="ignore"):
            return Scores(np.log2(self.odds()), self.alphabet)

    def information(self) -> Floats:
        """For each column, its relative entropy to the background, in bits."""
        bits = np.where(self.values > 0, self.scores().bits, 0)
        return np.asarray(np.maximum((self.values * bits).sum(axis=1), 0))


def _along(matrix: Floats, site: str, alphabet: Alphabet) -> Floats:
    codes = alphabet.encode(site)
    if len(codes) != len(matrix) or alphabet.unknown in codes:
        raise InputError(f"{site[:40]!r} is not {len(matrix)} of the letters {alphabet.letters}")
    return matrix[np.arange(len(codes)), codes]


@dataclass(frozen=True, eq=False)
class Motif:
    """How often each letter was seen in each column of some aligned sites.

    >>> motif = Motif.of_sites("m", ["ACAATG", "TCAATC", "ACAAGC", "AGAATC", "ACCATC"])
    >>> motif.consensus, round(motif.frequencies(pseudocount=0).probability("ACAATC"), 5)
    ('ACAATC', 0.32768)
    """

    name: str
    counts: Floats
    """They may be fractions."""
    alphabet: Alphabet = DNA
    description: str = ""
    log_odds: Floats | None = None
    """Scores that came with the motif. They are used as they are, whatever the background."""
    pattern: str | None = None
    """The pattern that it stands for, if it is one."""

    def __post_init__(self) -> None:
        counts = np.array(self.counts, np.float64, order="C")
        object.__setattr__(self, "counts", counts)
        if counts.ndim != 2 or counts.shape[1] != len(self.alphabet):
            problem = f"each column needs a count for each of {self.alphabet.letters}"
        elif not 1 <= len(counts) <= WIDEST:
            problem = f"it has {len(counts):,} columns, and a motif may have 1 to {WIDEST:,}"
        elif not ((counts >= 0) & (counts <= 1e15)).all():
            problem = "its counts must be numbers from 0 to 1e15"
        elif not counts.any():
            problem = "all its counts are 0"
        elif self.log_odds is not None and np.shape(self.log_odds) != counts.shape:
            problem = "its log-odds and counts differ in shape"
        else:
            return
        raise InputError(f"motif {self.name[:60]}: {problem}")

    @classmethod
    def of_sites(
        cls,
        name: str,
        sites: Sequence[str],
        alphabet: Alphabet | None = None,
        description: str = "",
    ) -> Self:
        """From aligned sites. An ambiguous letter or a gap is shared among its meanings."""
        sites = [site.upper() for site in sites]
        alphabet = alphabet or alphabet_of(sites)
        if not sites or not 1 <= len(sites[0]) <= WIDEST:
            raise InputError(f"motif {name}: it needs aligned sites of 1 to {WIDEST:,} letters")
        for number, site in enumerate(sites, 1):
            if len(site) != len(sites[0]):
                raise InputError(
                    f"motif {name}: site {number} has {len(site)} letters and site 1 has "
                    f"{len(sites[0])}; align the sites first"
                )
        table = shares(alphabet)
        text = np.frombuffer("".join(sites).encode("ascii", "replace"), np.uint8)
        if not (known := table.sum(axis=1)[text] > 0).all():
            number, column = divmod(int(known.argmin()), len(sites[0]))
            raise InputError(
                f"motif {name}: site {number + 1} has {sites[number][column]!r}, "
                f"which is no {alphabet.name} letter; mend it, or give {option('alphabet')}"
            )
        columns = text.reshape(len(sites), -1).T
        seen = np.array([np.bincount(column, minlength=len(table)) for column in columns])
        return cls(name, np.einsum("cs,sl->cl", seen, table), alphabet, description)

    @classmethod
    def of_pattern(cls, pattern: str, alphabet: Alphabet | None = None, name: str = "") -> Self:
        """From IUPAC letters, `.` for any letter, and classes such as `[AG]`."""
        text = pattern.upper()
        alphabet = alphabet or alphabet_of([text])
        if len(positions(text)) > WIDEST:
            raise InputError(f"pattern {pattern[:20]}...: a motif may have {WIDEST:,} columns")
        table, columns = shares(alphabet), []
        for position in positions(text):
            meanings = table[list(position.strip("[]").encode("ascii", "replace"))]
            if not len(meanings) or not meanings.any(axis=1).all():
                raise InputError(
                    f"pattern {pattern[:60]}: {position!r} is no {alphabet.name} letter; "
                    f"use IUPAC letters, . and classes such as [AG], or give {option('alphabet')}"
                )
            allowed = meanings.any(axis=0)
            columns.append(ASSUMED_SITES * allowed / allowed.sum())
        counts = np.reshape(columns, (-1, len(alphabet)))
        return cls(name or pattern, counts, alphabet, pattern=text)

    @property
    def width(self) -> int:
        return len(self.counts)

    @property
    def sites(self) -> float:
        """The total of the fullest column."""
        return float(self.counts.sum(axis=1).max())

    def frequencies(
        self, pseudocount: float = 1.0, background: ArrayLike | None = None
    ) -> Frequencies:
        """`pseudocount` sites are added to each column, divided as the background is."""
        if not 0 <= pseudocount < np.inf:
            raise InputError(f"the pseudocount must be 0 or more, not {pseudocount}")
        chances = as_background(background, self.alphabet)
        counts = self.counts + pseudocount * chances
        counts[~counts.any(axis=1)] = chances
        return Frequencies(counts / counts.sum(axis=1, keepdims=True), self.alphabet, chances)

    def scores(self, pseudocount: float = 1.0, background: ArrayLike | None = None) -> Scores:
        if self.log_odds is not None:
            return Scores(self.log_odds, self.alphabet)
        return self.frequencies(pseudocount, background).scores()

    @property
    def consensus(self) -> str:
        """Each column's commonest letter; of equals, the first."""
        return "".join(self.alphabet.letters[code] for code in self.counts.argmax(axis=1))

    @property
    def iupac(self) -> str:
        """The usual letters of each column as one code; N or X where there is none for them."""
        codes = {
            frozenset(self.alphabet.encode(letters).tolist()): code
            for code, letters in _ambiguous(self.alphabet).items()
        }
        codes |= {frozenset([code]): letter for code, letter in enumerate(self.alphabet.letters)}
        return "".join(codes.get(frozenset(usual), "X") for usual in self._usual())

    @property
    def regex(self) -> str:
        """The usual letters of each column as a regular expression."""
        columns = ["".join(sorted(self.alphabet.letters[c] for c in u)) for u in self._usual()]
        return "".join(
            "." if len(usual) == len(self.alphabet) else f"[{usual}]" if usual[1:] else usual
            for usual in columns
        )

    def _usual(self) -> list[list[int]]:
        """Bases by Cavener's rules; residues that are over half as frequent as the commonest."""
        values = self.frequencies(0).values.round(9)
        if self.alphabet == PROTEIN:
            usual = 2 * values > values.max(axis=1, keepdims=True)
        else:
            ranks = np.argsort(np.argsort(-values, kind="stable"))
            fourth, _, second, first = np.sort(values).T
            rules = [
                (first > 0.5) & (first > 2 * second),
                first + second > 0.75 + 1e-8,
                fourth == 0,
            ]
            usual = ranks < np.select(rules, [1, 2, 3], 4)[:, None]
        return [np.flatnonzero(column).tolist() for column in usual]

    def reverse_complement(self) -> Self:
        if self.alphabet == PROTEIN:
            raise InputError(f"motif {self.name}: a protein has no reverse complement")
        pattern = self.pattern and reverse_complement_text(self.pattern, rna=self.alphabet == RNA)
        return replace(
            self,
            counts=self.counts[::-1, ::-1],
            log_odds=None if self.log_odds is None else self.log_odds[::-1, ::-1],
            pattern=pattern,
        )

    def _repr_html_(self) -> str:
        return notebook_html(self)
