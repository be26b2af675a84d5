"""Spaced seeds: masks of which only the 1s must match."""

import os
import re
from collections.abc import Iterable

from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import Source
from blocksdb.kernels.seeds.word_index import LONGEST_SEED, MOST_SEEDS

Seeds = str | Iterable[str]
"""Masks such as `110101`. One text may hold several, with commas or spaces between."""

_LIMITS = Limits(line_length=100_000)
_OTHER_NOTATIONS = str.maketrans("#*-_", "1000")


def parse_seeds(given: Seeds) -> tuple[str, ...]:
    """The distinct seeds in their order, written with 1 and 0."""
    texts = re.findall(r"[^\s,]+", given if isinstance(given, str) else " ".join(given))
    seeds = tuple(dict.fromkeys(map(_parsed, texts)))
    if not 1 <= len(seeds) <= MOST_SEEDS:
        raise InputError(f"give 1 to {MOST_SEEDS} seeds such as 110101, not {len(seeds):,}")
    return seeds


def seeds_from(arguments: Iterable[str]) -> tuple[str, ...]:
    """Each argument is seeds, `-` for standard input, or a file as `seeds design` writes them."""
    texts = []
    for argument in arguments:
        is_file = not re.fullmatch(r"[01,\s]+", argument) and os.path.exists(argument)  # noqa: PTH110
        texts += _read(argument) if is_file or argument == "-" else [argument]
    return parse_seeds(texts)


def weight_of(seed: str) -> int:
    return seed.count("1")


def _read(path: str) -> list[str]:
    source, seeds = Source.of(path, _LIMITS), list[str]()
    for number, line in source.lines(source.text()):
        for text in re.findall(r'[^\s,;:"{}]+', line):
            try:
                seeds += [] if text.lower() == "seed" else [_parsed(text)]
            except InputError as error:
                raise InputError(f"{source.place(number)}: {error}") from None
        if len(seeds) > MOST_SEEDS:
            raise InputError(f"{source.name}: more than the limit of {MOST_SEEDS} seeds")
    if not seeds:
        raise InputError(f"{source.name}: it holds no seeds")
    return seeds


def _parsed(text: str) -> str:
    seed = text.translate(_OTHER_NOTATIONS)
    if not re.fullmatch("1([01]*1)?", seed):
        raise InputError(
            f"seed {text[:200]}: write 1 where letters must match and 0 where they need not, "
            "with a 1 at each end, as in 110101"
        )
    if len(seed) > LONGEST_SEED:
        raise InputError(f"seed {text[:20]}...: longer than the limit of {LONGEST_SEED} positions")
    return seed
