"""The reading of a discovery's sequences into one `SequenceText`, and of its background.

`discover` calls this first, and learns here whether the input can hold a motif at all.
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from blocksdb.core.alphabet import ALPHABETS, PROTEIN, Alphabet
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.motif import alphabet_of
from blocksdb.core.sequence import Record
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import examples
from blocksdb.formats.matrices.meme_background import read_word_frequencies
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_streams

from .discovery_settings import FEWEST_SITES, DiscoverySettings
from .markov import MarkovModel, fit_background
from .text import SequenceText

MOST_LETTERS = 20_000_000
"""The input may have this many letters. Of a background, only so many are read."""
_FEWEST_IN_BACKGROUND = 100


class DiscoveryInput(NamedTuple):
    """The input holds the sequences as records and as one text. Messages name it by `origin`."""

    origin: str
    records: list[Record]
    alphabet: Alphabet
    text: SequenceText


def read_background(
    source: Sequences,
    of: DiscoveryInput,
    alphabet: str | None,
    limits: Limits,
    settings: DiscoverySettings,
) -> MarkovModel:
    """Read a MEME background, or fit one to sequences of the input's kind that are not too few."""
    if frequencies := read_word_frequencies(source, of.alphabet, limits):
        if (settings.order or 0) >= len(frequencies):
            raise InputError(
                f"{option('order', settings.order)}: the background's file goes up to order "
                f"{len(frequencies) - 1}"
            )
        order = settings.markov.given_order if settings.order is None else settings.order
        return MarkovModel.of_frequencies(frequencies[: order + 1])
    read = read_input(source, alphabet, limits, truncate=True)
    if len(read.alphabet) != len(of.alphabet):
        raise InputError(
            f"{read.origin}: the background is {read.alphabet.name}, but {of.origin} is "
            f"{of.alphabet.name}; if not, give {option('alphabet')}"
        )
    if np.count_nonzero(read.text.known) < _FEWEST_IN_BACKGROUND:
        raise InputError(
            f"{read.origin}: a background needs {_FEWEST_IN_BACKGROUND} letters or more; "
            "leave it out to use the input's own"
        )
    return fit_background(read.text, settings, is_input=False)


def read_input(
    source: Sequences, alphabet: str | None, limits: Limits, truncate: bool = False
) -> DiscoveryInput:
    """Read sequences into a text. Over `MOST_LETTERS` letters are an error, unless `truncate`."""
    streams = as_streams(source, limits)
    origin, first = next(streams, ("the given sequences", iter(())))
    stream = chain(first, chain.from_iterable(rest for _, rest in streams))
    kind, checked = (ALPHABETS[alphabet], stream) if alphabet else detect_alphabet(stream, origin)
    records, room = [], MOST_LETTERS
    for record in checked:
        records.append(Record(record.name, record.residues[:room]))
        if (room := room - max(len(record.residues), 1)) < 0:
            break
    if room < 0 and not truncate:
        raise InputError(
            f"{origin}: past the limit of {MOST_LETTERS:,} letters for a discovery; "
            "give the best peaks, or trim them to their summits"
        )
    if not records:
        raise InputError(f"{origin}: there are no sequences in it")
    if not alphabet and kind != PROTEIN:
        guess = alphabet_of([record.residues[:1000] for record in records[:100]])
        kind = kind if guess == PROTEIN else guess
    text = SequenceText.of([record.residues for record in records], kind)
    return DiscoveryInput(origin, records, kind, text)


def check_room(given: DiscoveryInput, settings: DiscoverySettings) -> None:
    """Raise `InputError` unless two sites fit, and warn of sequences that are too short for one."""
    origin, records, _, text = given
    width, runs = settings.widths[0], text.longest_runs()
    short = np.flatnonzero(runs < width)
    usable = len(records) - len(short)
    if not usable:
        raise InputError(
            f"{origin}: the sequences are too short for a motif of width {width}: the longest run "
            f"of known letters is {runs.max()}; give a smaller {option('width')}, "
            "or longer sequences"
        )
    if usable < FEWEST_SITES and settings.sites != "any":
        have = "there is only 1"
        if len(records) > 1:
            have = f"only 1 is long enough for width {width}"
        raise InputError(
            f"{origin}: too few sequences: a shared motif needs {FEWEST_SITES} or more, and "
            f"{have}; add sequences, or give {option('sites', 'any')} to find what repeats "
            "within one"
        )
    if (text.room()[text.known] % width == 0).sum() < FEWEST_SITES:
        raise InputError(
            f"{origin}: the sequence is too short for two sites of width {width}; "
            f"give a smaller {option('width')}, or more sequences"
        )
    if len(short):
        names = examples(records[index].name for index in short)
        warn(f"{origin}: too short for a motif of width {width}, and left out: {names}")
