"""Whether sequences are protein or nucleotides."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.errors import warn
from blocksdb.core.sequence import Record


@dataclass(frozen=True)
class Evidence:
    """What it takes to tell the two apart."""

    records: int = 1000
    letters: int = 1_000_000
    """The look ahead ends after this many records or letters."""
    protein_share: float = 0.05
    """A record is protein if this share of its letters are no IUPAC nucleotide codes."""
    base_share: float = 0.75
    """Without such a record, a file holds nucleotides if this share is A, C, G, T, U or N."""
    stray_length: int = 200
    """Letters at a record's start that show it to be of the other kind than its file."""


EVIDENCE = Evidence()
_BASES = re.compile(f"[ACGTUN]{{{EVIDENCE.stray_length}}}")


def detect_alphabet(
    records: Iterable[Record], origin: str = "the input"
) -> tuple[Alphabet, Iterator[Record]]:
    """PROTEIN or DNA, judged from the first records, and the whole stream.

    One plain protein makes it a protein file, so a peptide of A, C, G and T stays a peptide.
    The stream warns if it meets a record that is plainly of the other kind.
    """
    records = iter(records)
    seen: list[Record] = []
    letters = bases = 0
    for record in records:
        seen.append(record)
        sample = record.residues[: EVIDENCE.letters]
        if _is_protein(sample):
            bases = 0
            break
        letters += len(sample) - sample.count("X")  # X masks repeats in both kinds.
        bases += _count(sample, b"ACGTUN")
        if len(seen) == EVIDENCE.records or letters >= EVIDENCE.letters:
            break
        if len(record.residues) > EVIDENCE.letters:
            break
    alphabet = DNA if bases and bases >= EVIDENCE.base_share * letters else PROTEIN
    return alphabet, _watched(chain(_handed_over(seen), records), alphabet, origin)


def _count(residues: str, letters: bytes) -> int:
    """In one pass, since the residues may be a chromosome's."""
    text = residues.encode()
    return len(text) - len(text.translate(None, letters))


def _is_protein(residues: str) -> bool:
    return _count(residues, b"EFIJLOPQZ") > EVIDENCE.protein_share * len(residues)


def _handed_over(records: list[Record]) -> Iterator[Record]:
    """Without keeping them: the first record may be a chromosome."""
    records.reverse()
    while records:
        yield records.pop()


def _watched(records: Iterator[Record], alphabet: Alphabet, origin: str) -> Iterator[Record]:
    for record in records:
        start = record.residues[: EVIDENCE.stray_length]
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
