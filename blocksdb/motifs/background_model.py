"""The background, which says what a sequence looks like by chance.

A scan's scores and p-values are relative to the letter frequencies that are read here. Refinement
gets shuffled copies of its sequences from here when it is given no background.
"""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import Motif, as_background
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.matrices.meme_background import read_word_frequencies
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES

from .batches import SequenceSet, batches, kind_of, read_matching
from .motif_settings import RefinementSettings

_STATED = re.compile(r"([A-Za-z])[=:](\d*\.?\d+(?:[eE][-+]?\d+)?)(?:[,; ]+|$)")


class BackgroundModel(NamedTuple):
    """A background has a frequency for each letter, and any sequences that they were counted in."""

    frequencies: Floats
    sequences: SequenceSet | None = None


def read_background(
    source: Sequences | None,
    motifs: Sequence[Motif],
    both_strands: bool,
    alphabet: str | None,
    limits: Limits,
    keep: bool = False,
) -> BackgroundModel:
    """Make a background from any of the forms in which a user may give it.

    `source` is None or `uniform`, `uniprot`, a text such as `A=0.3,C=0.2,...`, a mapping from
    letters to such shares, a MEME background file, or sequences. Sequences can be read again
    only with `keep`.
    """
    kind = kind_of(motifs[0].alphabet)
    if source is None or (isinstance(source, str) and source == "uniform"):
        return BackgroundModel(as_background(None, kind))
    if isinstance(source, str) and not os.path.exists(source):  # noqa: PTH110 (it never raises)
        if source == "uniprot":
            if kind != PROTEIN:
                raise InputError(f"{option('background', 'uniprot')} is for protein motifs")
            return BackgroundModel(PROTEIN_FREQUENCIES)
        if source and not _STATED.sub("", source):
            source = {letter: float(share) for letter, share in _STATED.findall(source)}
    if isinstance(source, Mapping) and all(isinstance(v, Real) for v in source.values()):
        codes, shares = kind.encode("".join(source)), np.array(list(source.values()))
        if sorted(codes) != list(range(len(kind))):
            raise InputError(f"a background needs one number for each of {kind.letters}")
        return BackgroundModel(as_background(shares[codes.argsort()], kind))
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the background"
    if tables := read_word_frequencies(source, kind, limits):
        if tables[1:]:
            warn(f"{name}: only the frequencies of single letters are used, not those of words")
        return BackgroundModel(as_background(tables[0], kind))
    _, batched = read_matching(motifs, source, alphabet, limits)
    sequences = SequenceSet(batched, keep).required(name)
    return BackgroundModel(composition(sequences, both_strands), sequences)


def composition(sequences: SequenceSet, both_strands: bool) -> Floats:
    """Compute the letters' frequencies, with one more of each so that none is impossible."""
    counts = sequences.letters + 1
    if both_strands and sequences.alphabet == DNA:
        counts = counts + counts[::-1]
    return as_background(counts, sequences.alphabet)


def shuffled(sequences: SequenceSet, settings: RefinementSettings) -> SequenceSet:
    """Make a background from copies of the sequences, whose short words are in random order."""
    wanted = -(-settings.shuffled_sequences // len(sequences))
    copies = min(wanted, settings.shuffled_letters // int(sequences.letters.sum()))
    records = _shuffled_records(sequences, settings.shuffled_word, max(copies, 1))
    return SequenceSet(batches(records, sequences.alphabet))


def _shuffled_records(sequences: SequenceSet, word: int, copies: int) -> Iterator[Record]:
    # Only the legacy generator's stream is promised never to change.
    random = np.random.RandomState(0)
    parts: list[str] = []
    for copy in range(copies):
        for batch in sequences:
            for start, end in pairwise(batch.bounds):
                piece = batch.text[start:end]
                letters = np.roll(np.frombuffer(piece.rstrip("\n").encode(), np.uint8), copy)
                words = letters[: len(letters) // word * word].reshape(-1, word)
                words[:] = words[random.permutation(len(words))]
                parts.append(letters.tobytes().decode())
                if piece.endswith("\n"):
                    yield Record("", "".join(parts))
                    parts = []
