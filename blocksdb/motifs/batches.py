"""Sequences in batches of one size, in which short ones are joined and long ones are cut.

Every function of this package reads its sequences through `read_matching`, and `MotifScanner` scans
one batch at a time. A `SequenceSet` keeps batches that are needed more than once.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np

from blocksdb.core.alphabet import ALPHABETS, DNA, PROTEIN, RNA, Alphabet
from blocksdb.core.arrays import Codes, Ints, bounds_of
from blocksdb.core.errors import InputError, check_choice, option, warn
from blocksdb.core.motif import Motif
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_streams
from blocksdb.kernels.pssm.threshold_scan import PADDING

from .row_spool import RowSpool

BATCH = 1 << 18
"""A batch holds this many letters."""


@dataclass(frozen=True, eq=False)
class SequenceBatch:
    """A batch holds pieces of sequences as one text.

    A line end follows each sequence, so that no window spans two.

    Attributes:
        text: The pieces, and then `PADDING` more letters for the windows that start in the last.
        alphabet: The alphabet that codes the text.
        names: The name of each piece's sequence.
        numbers: The number of each piece's sequence in the input, from 0.
        offsets: Where each piece starts in its sequence, from 0.
        sizes: The length of each piece, with its line end if it has one.
        lengths: The length of each piece's whole sequence.
    """

    text: str
    alphabet: Alphabet
    names: list[str]
    numbers: Ints
    offsets: Ints
    sizes: Ints
    lengths: Ints

    @cached_property
    def codes(self) -> Codes:
        """The text, coded by the alphabet."""
        return self.alphabet.encode(self.text)

    @cached_property
    def bounds(self) -> Ints:
        """Where each piece starts in the text, and then where the last one ends."""
        return bounds_of(self.sizes)

    def windows(self, widths: Ints) -> Ints:
        """Count the windows of each width that start in this batch and have only known letters."""
        unknown = np.r_[-1, np.flatnonzero(self.codes == self.alphabet.unknown), len(self.codes)]
        runs = np.flatnonzero(np.diff(unknown) > 1)
        starts, ends = unknown[runs] + 1, unknown[runs + 1]
        distinct, which = np.unique(widths, return_inverse=True)
        last = (np.minimum(ends - width + 1, self.bounds[-1]) for width in distinct)
        return np.array([np.maximum(end - starts, 0).sum() for end in last])[which]


def batches(records: Iterable[Record], alphabet: Alphabet) -> Iterator[SequenceBatch]:
    """Cut and join the records into batches of `BATCH` letters. The last may be smaller."""
    texts: list[str] = []
    names: list[str] = []
    pieces: list[tuple[int, int, int, int]] = []
    room = BATCH

    def batch(following: str) -> SequenceBatch:
        text = "".join((*texts, following.ljust(PADDING, "\n")))
        return SequenceBatch(text, alphabet, names, *np.array(pieces).T)

    for number, (name, residues, _, _) in enumerate(records):
        at = 0
        while at <= len(residues):
            text = residues[at : at + room]
            text += "\n" * (len(text) < room)
            texts.append(text)
            names.append(name)
            pieces.append((number, at, len(text), len(residues)))
            at, room = at + len(text), room - len(text)
            if not room:
                yield batch(residues[at : at + PADDING])
                texts, names, pieces, room = [], [], [], BATCH
    if pieces:
        yield batch("")


def kind_of(alphabet: Alphabet) -> Alphabet:
    """Return the alphabet that a motif or sequence is scanned in, which for RNA is DNA."""
    return PROTEIN if alphabet == PROTEIN else DNA


def read_matching(
    motifs: Sequence[Motif],
    sequences: Sequences,
    alphabet: str | None,
    limits: Limits,
    watch: Callable[[Record, str], object] | None = None,
) -> tuple[list[Motif], Iterator[SequenceBatch]]:
    """Return the motifs that are of the sequences' kind, and the sequences as a stream of batches.

    The kind is detected from the sequences, unless `alphabet` names it. `watch` is called with each
    record and the name of its file, before the record is in a batch.
    """
    check_choice("alphabet", alphabet, ALPHABETS)
    if not motifs:
        raise InputError("there is no motif to look for")
    streams = as_streams(sequences, limits)
    if watch:
        streams = ((name, _watched(records, name, watch)) for name, records in streams)
    origin, first = next(streams, ("the given sequences", iter(())))
    records: Iterator[Record] = chain(first, chain.from_iterable(rest for _, rest in streams))
    kind = kind_of(ALPHABETS[alphabet] if alphabet else motifs[0].alphabet)
    peeked = []
    for record in () if alphabet else records:
        peeked.append(record)
        if record.residues.strip("X"):
            kind, records = detect_alphabet(chain(_emptied(peeked), records), origin)
            break
    of_kind = [motif for motif in motifs if kind_of(motif.alphabet) == kind]
    if not of_kind:
        # The letters of a pattern often suit both kinds, so either guess may be the wrong one.
        remedy = option("alphabet", None if motifs[0].pattern else motifs[0].alphabet.name)
        raise InputError(
            f"{origin}: these are {kind.name} sequences, but the motifs are for "
            f"{motifs[0].alphabet.name}; if not, give {remedy}"
        )
    return of_kind, batches(chain(_emptied(peeked), records), kind)


def _watched(
    records: Iterable[Record], origin: str, watch: Callable[[Record, str], object]
) -> Iterator[Record]:
    for record in records:
        watch(record, origin)
        yield record


def chosen_strand(
    strand: str | None,
    motifs: Sequence[Motif],
    source: Iterator[SequenceBatch],
    alphabet: str | None,
) -> tuple[str, Iterator[SequenceBatch]]:
    """Return the strands to scan, and the batches again. By default, RNA has one and DNA both.

    The sequences are RNA if `alphabet` says so, or else if the first batch has U and no T.
    """
    if strand is not None or motifs[0].alphabet == PROTEIN:
        return "both" if strand is None else strand, source
    if alphabet:
        return "forward" if alphabet == RNA.name else "both", source
    first = list(islice(source, 1))
    is_rna = any("U" in batch.text and "T" not in batch.text for batch in first)
    if first and not is_rna and all(motif.alphabet == RNA for motif in motifs):
        warn(
            "the motifs are RNA, but the sequences are written as DNA, so both strands are "
            f"scanned; for transcripts, give {option('strand', 'forward')}"
        )
    return "forward" if is_rna else "both", chain(first, source)


def _emptied(records: list[Record]) -> Iterator[Record]:
    """Yield the records in order and drop each from the list, so that its memory is freed."""
    records.reverse()
    while records:
        yield records.pop()


class SequenceSet:
    """A set of sequences can be read again and again, unless it is made without `keep`.

    Attributes:
        lengths: How many sequences there are of each length.
        letters: How often each letter of the alphabet occurs.
    """

    def __init__(self, source: Iterable[SequenceBatch], keep: bool = True) -> None:
        self._spool = RowSpool()
        self.lengths: Counter[int] = Counter()
        self.letters: Ints = np.zeros(0, np.int64)
        for batch in source:
            self.alphabet = batch.alphabet
            self.lengths.update(batch.lengths[batch.offsets == 0].tolist())
            codes = batch.codes[: batch.bounds[-1]]
            seen = np.bincount(codes, minlength=len(batch.alphabet) + 1)[:-1]
            self.letters = self.letters + seen if len(self.letters) else seen
            if keep:
                pieces = (batch.numbers, batch.offsets, batch.sizes, batch.lengths)
                self._spool.add(pieces, (batch.text, batch.names))

    def __len__(self) -> int:
        return self.lengths.total()

    def __iter__(self) -> Iterator[SequenceBatch]:
        for pieces, (text, names) in self._spool:
            yield SequenceBatch(text, self.alphabet, names, *pieces)

    def required(self, role: str) -> "SequenceSet":
        """Return the set, or raise `InputError` naming it as `role` if it has no known letter."""
        if not self.letters.any():
            raise InputError(f"there are no letters in {role}")
        return self
