"""This module tells whether sequences are protein or nucleotides.

A search uses the answer to decide whether to translate its queries, and a build to refuse DNA. Only
the first records are looked at, so the input stays a stream.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.errors import warn
from blocksdb.core.sequence import Record


@dataclass(frozen=True)
class DetectionSettings:
    """DetectionSettings are the thresholds that tell protein from nucleotides."""

    records: int = 1000
    """The look ahead ends after this many records."""
    letters: int = 1_000_000
    """The look ahead also ends after this many letters."""
    protein_share: float = 0.05
    """A record is protein if over this share of its letters are not IUPAC nucleotide codes."""
    base_share: float = 0.75
    """Without such a record, a file holds nucleotides if this share is A, C, G, T, U or N."""
    stray_length: int = 200
    """This many letters at a record's start show whether it is of another kind than its file."""


DETECTION = DetectionSettings()
_BASES = re.compile(f"[ACGTUN]{{{DETECTION.stray_length}}}")


def detect_alphabet(
    records: Iterable[Record], origin: str = "the input"
) -> tuple[Alphabet, Iterator[Record]]:
    """Return PROTEIN or DNA, judged from the first records, and an iterator over all the records.

    One clear protein makes it a protein file, so a peptide of A, C, G and T stays a peptide. The
    iterator warns once, naming `origin`, if it meets a record that is clearly of the other kind.
    """
    records = iter(records)
    seen: list[Record] = []
    letters = bases = 0
    for record in records:
        seen.append(record)
        sample = record.residues[: DETECTION.letters]
        if _is_protein(sample):
            bases = 0
            break
        letters += len(sample) - sample.count("X")  # X masks repeats in both kinds.
        bases += _count(sample, b"ACGTUN")
        is_long = len(record.residues) > DETECTION.letters
        if is_long or len(seen) == DETECTION.records or letters >= DETECTION.letters:
            break
    alphabet = DNA if bases and bases >= DETECTION.base_share * letters else PROTEIN
    return alphabet, _checked(chain(_drain(seen), records), alphabet, origin)


def stated_or_detected(
    stated: str | None, records: Iterable[Record], origin: str
) -> tuple[Alphabet, Iterator[Record]]:
    """Do what `detect_alphabet` does, unless the user has stated an alphabet."""
    if stated in (None, "auto"):
        return detect_alphabet(records, origin)
    return PROTEIN if stated == PROTEIN.name else DNA, iter(records)


def _count(residues: str, letters: bytes) -> int:
    """Count the residues that are among `letters` in one pass, since they may be a chromosome."""
    text = residues.encode()
    return len(text) - len(text.translate(None, letters))


def _is_protein(residues: str) -> bool:
    return _count(residues, b"EFIJLOPQZ") > DETECTION.protein_share * len(residues)


def _drain(records: list[Record]) -> Iterator[Record]:
    """Yield the records and drop each from the list, since one may be a chromosome."""
    records.reverse()
    while records:
        yield records.pop()


def _checked(records: Iterator[Record], alphabet: Alphabet, origin: str) -> Iterator[Record]:
    """Pass the records on, and warn of the first that seems to be in the other alphabet."""
    for record in records:
        start = record.residues[: DETECTION.stray_length]
        if _BASES.match(start) if alphabet is PROTEIN else _is_protein(start):
            kinds = ("nucleotides", "protein")
            looks, read = kinds if alphabet is PROTEIN else reversed(kinds)
            warn(
                f"{origin}: {record.name} looks like {looks}, but is read as {read} like the "
                "records around it; keep the two kinds in separate files"
            )
            yield record
            break
        yield record
    yield from records
