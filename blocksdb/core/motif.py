"""A motif's weight matrix at each stage: `Motif` has counts, then come `Frequencies` and `Scores`.

The matrix formats, discovery and the store all make a `Motif`, and scans and logos take one. Arrays
have the shape (columns, letters), with the letters in their alphabet's order.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .alphabet import DNA, PROTEIN, RNA, Alphabet
from .arrays import Flags, Floats
from .display import notebook_html
from .errors import InputError, option
from .pattern import (
    PatternElement,
    is_flexible,
    is_prosite,
    parse_pattern,
    pattern_text,
    reverse_pattern,
)

WIDEST = 1000
"""A motif may have at most this many columns."""

ASSUMED_SITES = 20
"""A pattern, or a matrix that does not say, stands for this many sites, as it does in MEME."""

_BASE_CODES = {
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}
_RESIDUE_CODES = {"B": "DN", "Z": "EQ", "J": "IL", "X": PROTEIN.letters}
_ENOUGH_LETTERS = 30
"""From this many letters on, a scarcity of bases is enough to show that they are residues."""


@cache
def shares(alphabet: Alphabet) -> Floats:
    """Tabulate how a character's count is divided among the letters that it stands for.

    The table has the shape (128 characters, letters). A wildcard or a gap stands for all letters,
    and a character that means nothing has a row of zeros.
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
    """Guess the alphabet of upper-case sites or patterns.

    A few letters that could be either bases or residues are taken for bases.
    """
    whole = "".join(texts)
    text = re.sub(r"[^A-Z]|[NX]", "", whole)
    bases = sum(map(text.count, "ACGTU"))
    # A slip among bases is to be refused as such, and not to make a protein of them.
    if re.search("[EFIJLOPQXZ]", whole) and bases < 0.75 * len(text):
        return PROTEIN
    if len(text) >= _ENOUGH_LETTERS and bases < 0.25 * len(text):
        return PROTEIN
    return RNA if "U" in text and "T" not in text else DNA


def alphabet_of_patterns(patterns: Sequence[str]) -> Alphabet:
    """Guess the alphabet of patterns. In PROSITE's notation, only proteins are written with x."""
    texts = [pattern.upper() for pattern in patterns]
    return (
        PROTEIN if any("X" in text and is_prosite(text) for text in texts) else alphabet_of(texts)
    )


def allowed_letters(element: PatternElement, alphabet: Alphabet) -> Flags:
    """Tell for each letter of the alphabet whether an element of a pattern matches it."""
    meanings = shares(alphabet)[list(element.letters.encode("ascii", "replace"))]
    return np.asarray(meanings.any(axis=0) != element.excluded)


def _spelled_out(element: PatternElement, alphabet: Alphabet, pattern: str) -> PatternElement:
    """Check an element's letters, and turn an exclusion into the class of the other letters."""
    for letter in element.letters:
        if not allowed_letters(PatternElement(letter), alphabet).any():
            raise InputError(
                f"pattern {pattern[:60]}: {letter!r} is no {alphabet.name} letter; "
                f"use IUPAC letters, . and classes such as [AG], or give {option('alphabet')}"
            )
    if not element.excluded:
        return element
    if not (others := "".join(compress(alphabet.letters, allowed_letters(element, alphabet)))):
        raise InputError(f"pattern {pattern[:60]}: {{{element.letters}}} excludes every letter")
    return element._replace(letters=others, excluded=False)


def as_background(background: ArrayLike | None, alphabet: Alphabet) -> Floats:
    """Check the letters' frequencies and scale them to sum to 1. None means uniform."""
    chances = np.ones(len(alphabet)) if background is None else np.asarray(background, float)
    if chances.shape != (len(alphabet),) or not (np.isfinite(chances) & (chances > 0)).all():
        raise InputError(f"a background needs a number above 0 for each of {alphabet.letters}")
    return np.asarray(chances / chances.sum())


@dataclass(frozen=True, eq=False)
class Scores:
    """A motif's log-odds scores, as `Motif.scores` returns them.

    Attributes:
        bits: The score of each letter in each column, in bits, with the shape (columns, letters).
        alphabet: The alphabet that orders the letters.
    """

    bits: Floats
    alphabet: Alphabet

    def score(self, site: str) -> float:
        """Score one site.

        Args:
            site: The site's letters, one for each column.

        Returns:
            The sum of the letters' scores, in bits.

        Raises:
            InputError: If the site has another width, or a letter outside the alphabet.
        """
        return float(_along(self.bits, site, self.alphabet).sum())


@dataclass(frozen=True, eq=False)
class Frequencies:
    """A motif's letter frequencies, as `Motif.frequencies` returns them.

    Attributes:
        values: The frequencies, with the shape (columns, letters). Each column sums to 1.
        alphabet: The alphabet that orders the letters.
        background: The frequency of each letter by chance, which odds and scores are relative to.
    """

    values: Floats
    alphabet: Alphabet
    background: Floats

    def probability(self, site: str) -> float:
        """Compute the probability that the motif produces a site.

        Args:
            site: The site's letters, one for each column.

        Returns:
            The product of the letters' frequencies.

        Raises:
            InputError: If the site has another width, or a letter outside the alphabet.
        """
        return float(_along(self.values, site, self.alphabet).prod())

    def odds(self) -> Floats:
        """Divide each frequency by the letter's frequency in the background.

        Returns:
            The odds, with the shape (columns, letters).
        """
        return self.values / self.background

    def scores(self) -> Scores:
        """Take the logarithm of the odds.

        Returns:
            The scores in bits. A letter that never occurs scores minus infinity.
        """
        with np.errstate(divide="ignore"):
            return Scores(np.log2(self.odds()), self.alphabet)

    def information(self) -> Floats:
        """Compute the information content of each column.

        Returns:
            Each column's relative entropy to the background, in bits.
        """
        bits = np.where(self.values > 0, self.scores().bits, 0)
        return np.asarray(np.maximum((self.values * bits).sum(axis=1), 0))


def _along(matrix: Floats, site: str, alphabet: Alphabet) -> Floats:
    """Pick from each column of the matrix the value of the site's letter there."""
    codes = alphabet.encode(site)
    if len(codes) != len(matrix) or alphabet.unknown in codes:
        raise InputError(f"{site[:40]!r} is not {len(matrix)} of the letters {alphabet.letters}")
    return matrix[np.arange(len(codes)), codes]


@dataclass(frozen=True, eq=False)
class Motif:
    """A motif holds how often each letter was seen in each column of some aligned sites.

    Attributes:
        name: The name that results and files give it.
        counts: The counts, with the shape (columns, letters). They may be fractions.
        alphabet: The DNA, RNA or protein alphabet, which orders the letters.
        description: Free text, such as the name of a transcription factor.
        log_odds: Scores in bits that came with the motif, in the shape of the counts. They are used
            as they are, whatever the background.
        pattern: The pattern that the motif stands for, if it was made from one. If it has a range
            or an anchor, the counts are those of its shortest match.

    Raises:
        InputError: If the counts or log-odds have the wrong shape, there are over 1,000 columns, a
            count is not from 0 to 1e15, or all counts are 0.

    Example:
        >>> from blocksdb.motifs import Motif
        >>> motif = Motif.of_sites("m", ["ACAATG", "TCAATC", "ACAAGC", "AGAATC", "ACCATC"])
        >>> motif.consensus, round(motif.frequencies(pseudocount=0).probability("ACAATC"), 5)
        ('ACAATC', 0.32768)
    """

    name: str
    counts: Floats
    alphabet: Alphabet = DNA
    description: str = ""
    log_odds: Floats | None = None
    pattern: str | None = None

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
        """Make a motif by counting the letters of aligned sites.

        Args:
            name: The motif's name.
            sites: Texts of one length, in either case. An ambiguous letter or a gap is shared among
                the letters that it stands for.
            alphabet: The sites' alphabet. By default it is guessed from their letters.
            description: The motif's description.

        Returns:
            The motif, in which each column's counts sum to the number of sites.

        Raises:
            InputError: If there are no sites, they differ in length or are over 1,000 letters long,
                or one has a character that the alphabet lacks.
        """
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
        """Make a motif from a pattern, which a scan then matches letter for letter.

        Args:
            pattern: IUPAC letters, `.` for any letter, and classes such as `[AG]`; or a PROSITE
                pattern such as `<C-x(2,4)-[ST]-{PG}-H`.
            alphabet: The pattern's alphabet. By default it is guessed from its letters.
            name: The motif's name. By default it is the pattern.

        Returns:
            The motif, in which each column shares 20 sites evenly among the letters it allows.

        Raises:
            InputError: If the pattern is empty or malformed, can match over 1,000 letters, or has
                a character that the alphabet lacks.
        """
        alphabet = alphabet or alphabet_of_patterns([pattern])
        elements = parse_pattern(pattern)
        if sum(element.most for element in elements if element.letters) > WIDEST:
            raise InputError(f"pattern {pattern[:20]}...: a motif may have {WIDEST:,} columns")
        elements = [_spelled_out(element, alphabet, pattern) for element in elements]
        columns = [
            allowed_letters(e, alphabet) for e in elements if not e.edge for _ in range(e.least)
        ]
        if not columns:
            raise InputError(f"pattern {pattern[:60]}: it must match at least one letter")
        counts = ASSUMED_SITES * np.array(columns) / np.sum(columns, axis=1, keepdims=True)
        text = pattern_text(elements) if is_prosite(pattern) else pattern.upper()
        return cls(name or pattern, counts, alphabet, pattern=text)

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.counts)

    @property
    def sites(self) -> float:
        """The number of sites, which is the total count of the fullest column."""
        return float(self.counts.sum(axis=1).max())

    def frequencies(
        self, pseudocount: float = 1.0, background: ArrayLike | None = None
    ) -> Frequencies:
        """Turn the counts into frequencies.

        Args:
            pseudocount: The number of sites to add to each column, divided as the background is.
            background: Each letter's frequency by chance, in the alphabet's order. By default the
                letters are equally frequent.

        Returns:
            The frequencies. A column without any count has those of the background.

        Raises:
            InputError: If the pseudocount is negative or not finite, or the background lacks a
                positive number for each letter.
        """
        if not 0 <= pseudocount < np.inf:
            raise InputError(f"the pseudocount must be 0 or more, not {pseudocount}")
        chances = as_background(background, self.alphabet)
        counts = self.counts + pseudocount * chances
        counts[~counts.any(axis=1)] = chances
        return Frequencies(counts / counts.sum(axis=1, keepdims=True), self.alphabet, chances)

    def scores(self, pseudocount: float = 1.0, background: ArrayLike | None = None) -> Scores:
        """Turn the counts into log-odds scores.

        Args:
            pseudocount: The number of sites to add to each column, divided as the background is.
            background: Each letter's frequency by chance, in the alphabet's order. By default the
                letters are equally frequent.

        Returns:
            The scores in bits. If the motif has `log_odds`, they are those, whatever the arguments.

        Raises:
            InputError: If `frequencies` refuses the pseudocount or the background.
        """
        if self.log_odds is not None:
            return Scores(self.log_odds, self.alphabet)
        return self.frequencies(pseudocount, background).scores()

    @property
    def consensus(self) -> str:
        """The commonest letter of each column. A tie goes to the first in the alphabet."""
        return "".join(self.alphabet.letters[code] for code in self.counts.argmax(axis=1))

    @property
    def iupac(self) -> str:
        """The IUPAC code for the usual letters of each column, or N or X where none fits."""
        codes = {
            frozenset(self.alphabet.encode(letters).tolist()): code
            for code, letters in _ambiguous(self.alphabet).items()
        }
        codes |= {frozenset([code]): letter for code, letter in enumerate(self.alphabet.letters)}
        return "".join(codes.get(frozenset(usual), "X") for usual in self._usual())

    @property
    def regex(self) -> str:
        """A regular expression that matches the usual letters of each column."""
        columns = ["".join(sorted(self.alphabet.letters[c] for c in u)) for u in self._usual()]
        return "".join(
            "." if len(usual) == len(self.alphabet) else f"[{usual}]" if usual[1:] else usual
            for usual in columns
        )

    def _usual(self) -> list[list[int]]:
        """List the codes of each column's usual letters.

        Bases follow Cavener's rules. A residue must be over half as frequent as the commonest.
        """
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
        """Make the motif as it reads on the other strand.

        Returns:
            A motif of the same name, with its counts, log-odds and pattern turned round.

        Raises:
            InputError: If the motif is of protein.
        """
        if self.alphabet == PROTEIN:
            raise InputError(f"motif {self.name}: a protein has no reverse complement")
        pattern = self.pattern and reverse_pattern(self.pattern, rna=self.alphabet == RNA)
        return replace(
            self,
            counts=self.counts[::-1, ::-1],
            log_odds=None if self.log_odds is None else self.log_odds[::-1, ::-1],
            pattern=pattern,
        )

    def _repr_html_(self) -> str:
        return notebook_html(self)


def require_fixed(motifs: Sequence[Motif], purpose: str) -> None:
    """Raise `InputError`, saying what cannot be done, if any motif is a flexible pattern."""
    for motif in motifs:
        if is_flexible(motif.pattern):
            raise InputError(
                f"motif {motif.name[:60]}: a pattern with a range or an anchor is no matrix, so it "
                f"cannot be {purpose}; `blocksdb matrix scan` finds its exact matches"
            )
