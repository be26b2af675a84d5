"""HMMER 3 libraries of profiles, as text or in the binary form that `hmmpress` writes.

pyhmmer parses each model. This module streams a library from any `Source`, and names the place of
a fault. A family keeps its profile in the binary form, which loses nothing of either.
"""

import io
import re
from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from blocksdb.core.errors import InputError
from blocksdb.formats.files.profile_signatures import (
    HEAD,
    HMMER_BINARY,
    HMMER_PRESSED_PART,
    is_hhsuite,
)
from blocksdb.formats.files.source import Source, peek

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM

LONGEST_MODEL = 100_000
"""HMMER itself takes no model with more columns."""

CUTOFF_LINES = {"ga": "gathering", "tc": "trusted", "nc": "noise"}

_END = re.compile(r"\n//[ \t]*\n")
_NOT_PROTEIN = "is a model of DNA or RNA, and only proteins' are read; nhmmer searches with it"
_TOLERANCE = 0.01


def read_profiles(source: Source, content: Iterator[bytes]) -> Iterator["HMM"]:
    """Stream the protein models of a library, given the bytes of its source."""
    head, content = peek(content, HEAD, b"")
    if HMMER_PRESSED_PART.match(head):
        raise InputError(
            f"{source.name}: this part of a pressed library lacks the models; "
            "give the file that ends in .h3m or .hmm"
        )
    if not head.strip():
        raise InputError(f"{source.name}: it is empty; copy or download it again")
    if is_hhsuite(head):
        raise InputError(
            f"{source.name}: this is a profile of HH-suite, and only HMMER's are read; "
            "`blocksdb build` takes the A3M alignments that such a library comes with"
        )
    models = _binary(source, content) if HMMER_BINARY.match(head) else _text(source, content)
    for place, model in models:
        if fault := _fault(model):
            raise InputError(f"{place}: {model.name} {fault}")
        yield model


def stated_cutoffs(model: "HMM", kind: str) -> tuple[float, float] | None:
    """Return the two numbers on one of a model's `CUTOFF_LINES`, if it has that line."""
    pair = getattr(model.cutoffs, CUTOFF_LINES[kind])
    # The file has two decimals, and the model single precision.
    return pair and (round(pair[0], 4), round(pair[1], 4))


def to_binary(model: "HMM") -> bytes:
    """Write a model in the form of `Family.profile`."""
    written = io.BytesIO()
    model.write(written, binary=True)
    return written.getvalue()


def to_text(model: "HMM") -> str:
    """Write a model as HMMER 3 text."""
    written = io.BytesIO()
    model.write(written)
    return written.getvalue().decode("utf-8", "replace")


def build_profile(stockholm: str) -> "HMM":
    """Make a model of an alignment as hmmbuild does, but without the date and the command."""
    from pyhmmer.easel import Alphabet, MSAFile
    from pyhmmer.plan7 import Background, Builder

    amino, text = Alphabet.amino(), io.BytesIO(stockholm.encode("utf-8", "replace"))
    try:
        with MSAFile(text, "stockholm", digital=True, alphabet=amino) as file:
            model, _, _ = Builder(amino).build_msa(file.read(), Background(amino))
    except _parse_errors() as error:
        raise InputError(f"HMMER makes no profile of its alignment ({error})") from None
    model.creation_time = model.command_line = None
    return model


def parse_profile(profile: bytes) -> "HMM":
    """Read one model, such as a `Family.profile`."""
    from pyhmmer.plan7 import HMMFile

    with HMMFile(io.BytesIO(profile)) as file:
        return next(file)


def _text(source: Source, content: Iterator[bytes]) -> Iterator[tuple[str, "HMM"]]:
    for line, entry in _entries(source, content):
        place = source.place(line)
        if re.match(r"HMMER[12]", entry):
            raise InputError(
                f"{place}: a model of HMMER 2, whose cutoffs do not hold in HMMER 3; "
                "build it again, or convert it with hmmconvert and set new cutoffs"
            )
        if not entry.startswith("HMMER3"):
            raise InputError(f"{place}: a model must start with HMMER3, not {entry[:20]!r}")
        try:
            yield place, parse_profile(entry.encode())
        except _parse_errors() as error:
            name = re.search(r"\nNAME +(\S+)", entry)
            raise _damaged(place, f"the model {name[1]}" if name else "this model", error) from None


def _entries(source: Source, content: Iterator[bytes]) -> Iterator[tuple[int, str]]:
    """Cut text after each `//`, and yield each model with the number of its first line."""
    line, held = 1, ""
    for chunk in _with_final_newline(source.text(content)):
        searched = max(len(held) - HEAD, 0)
        held += chunk
        source.check_loaded(len(held))
        while end := _END.search(held, searched):
            entry, held, searched = held[: end.end()], held[end.end() :], 0
            start = _lead(entry)
            yield line + entry.count("\n", 0, start), entry[start:]
            line += entry.count("\n")
    if rest := held[_lead(held) :]:
        raise InputError(
            f"{source.place(line)}: {rest[:20]!r} starts no whole model, since no `//` follows; "
            "if the file is cut short, copy or download it again"
        )


def _with_final_newline(text: Iterator[str]) -> Iterator[str]:
    yield from text
    yield "\n"


def _lead(text: str) -> int:
    """Measure the blank lines and comments before a model."""
    found = re.match(r"\s*(?:#.*\n\s*)*", text)
    return found.end() if found else 0


class _ChunkReader(io.RawIOBase):
    """A stream of chunks as a file. An error waits in `error`, since C code does the reading."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._held = chunks, memoryview(b"")
        self.error: BaseException | None = None

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            self._held = self._held or memoryview(next(self._chunks, b""))
        except BaseException as error:
            self.error = error
        size = min(len(buffer), len(self._held))
        buffer[:size], self._held = self._held[:size], self._held[size:]
        return size


def _binary(source: Source, content: Iterator[bytes]) -> Iterator[tuple[str, "HMM"]]:
    from pyhmmer.plan7 import HMMFile

    reader, file = _ChunkReader(content), None
    for number in count(1):
        place = f"{source.name}, model {number}"
        try:
            file = file or HMMFile(io.BufferedReader(reader))
            model = file.read()
        except _parse_errors() as error:
            raise reader.error or _damaged(place, "it", error) from None
        if reader.error:
            raise reader.error
        if model is None:
            return
        for name in ("name", "accession", "description"):
            try:
                getattr(model, name)
            except UnicodeDecodeError as error:  # As in text, what is not UTF-8 is Latin-1.
                setattr(model, name, bytes(error.object).decode("utf-8", "blocksdb.western"))
        yield place, model


def _parse_errors() -> tuple[type[Exception], ...]:
    from pyhmmer.errors import EaselError

    return ValueError, EOFError, RuntimeError, MemoryError, StopIteration, EaselError


def _damaged(place: str, what: str, error: Exception) -> InputError:
    if "alphabet" in str(error).lower() and "expected" in str(error).lower():
        return InputError(f"{place}: {what} {_NOT_PROTEIN}")
    return InputError(
        f"{place}: {what} is damaged or cut short ({error}); copy or download the file again"
    )


def _fault(model: "HMM") -> str:
    """Say why a model cannot be imported, or return an empty string."""
    if not model.alphabet.is_amino():
        return _NOT_PROTEIN
    if model.M > LONGEST_MODEL:
        return f"has over {LONGEST_MODEL:,} columns, which is HMMER's limit too"
    moves = np.asarray(model.transition_probabilities)
    emissions = np.asarray(model.match_emissions)[1:]
    sums = np.r_[np.add.reduceat(moves[:-1], [0, 3, 5], axis=1).ravel(), emissions.sum(axis=1)]
    if not ((abs(sums - 1) < _TOLERANCE).all() and moves.min() >= 0 and emissions.min() >= 0):
        return "is damaged: its probabilities do not add up to 1"
    tails = np.asarray(model.evalue_parameters.as_vector())  # Each has a location and a slope.
    if not (tails[1::2] > 0).all():
        return "has no STATS lines, without which HMMER cannot search either; build it again"
    cutoffs = (bits for kind in CUTOFF_LINES for bits in stated_cutoffs(model, kind) or ())
    if not np.isfinite([*tails, *cutoffs]).all():
        return "is damaged: its GA, TC, NC or STATS line holds no number"
    return ""
