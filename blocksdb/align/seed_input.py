"""The reading of a user's spaced seeds, from text or from files.

`Aligner` and `seed_sensitivity` parse their argument here, and the command line reads its files.
"""

import os
import re
from collections.abc import Iterable

from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import Source
from blocksdb.kernels.seeds.spaced_seeds import MOST_SEEDS, SpacedSeed

Seeds = str | Iterable[str]
"""Seeds are masks such as `110101`. One text may hold several, with commas or spaces between."""

_LIMITS = Limits(line_length=100_000)


def parse_seeds(given: Seeds) -> tuple[SpacedSeed, ...]:
    """Return the distinct seeds in their order, written with 1 and 0."""
    texts = re.findall(r"[^\s,]+", given if isinstance(given, str) else " ".join(given))
    seeds = tuple(dict.fromkeys(map(SpacedSeed.parse, texts)))
    if not 1 <= len(seeds) <= MOST_SEEDS:
        raise InputError(f"give 1 to {MOST_SEEDS} seeds such as 110101, not {len(seeds):,}")
    return seeds


def read_seeds(arguments: Iterable[str]) -> tuple[SpacedSeed, ...]:
    """Read arguments that are seeds, `-` for standard input, or files from `seeds design`."""
    texts = []
    for argument in arguments:
        is_file = not re.fullmatch(r"[01,\s]+", argument) and os.path.exists(argument)  # noqa: PTH110
        texts += _read(argument) if is_file or argument == "-" else [argument]
    return parse_seeds(texts)


def _read(path: str) -> list[str]:
    source, seeds = Source.of(path, _LIMITS), list[str]()
    for number, line in source.lines(source.text()):
        for text in re.findall(r'[^\s,;:"{}]+', line):
            try:
                seeds += [] if text.lower() == "seed" else [SpacedSeed.parse(text)]
            except InputError as error:
                raise InputError(f"{source.place(number)}: {error}") from None
        if len(seeds) > MOST_SEEDS:
            raise InputError(f"{source.name}: more than the limit of {MOST_SEEDS} seeds")
    if not seeds:
        raise InputError(f"{source.name}: it holds no seeds")
    return seeds
