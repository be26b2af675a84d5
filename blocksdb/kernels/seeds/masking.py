"""Stretches of low complexity, which give no seeds."""

import numpy as np

from blocksdb.core.arrays import Codes, Flags
from blocksdb.kernels.pairwise.gapped import BORDER
from blocksdb.kernels.simd.dispatch import active_path, native


def low_complexity(
    codes: Codes, unknown: int, word: int, window: int, least: int, path: str | None = None
) -> Flags:
    """The residues in a `window` of words with `least` equal pairs. One over a border is none."""
    if (path or active_path()) != "numpy":
        flags = np.empty(len(codes), bool)
        native.low_complexity(codes, unknown, word, window, least, flags)
        return flags
    span = window + word - 1
    windows = len(codes) - span + 1
    if windows < 1:
        return np.zeros(len(codes), bool)
    count = len(codes) - word + 1
    words, known = np.zeros(count, np.uint16), np.ones(count, bool)
    for place in range(word):
        words <<= 5
        words |= codes[place : place + count]
        known &= codes[place : place + count] < unknown
    ahead, behind = np.zeros((2, count), np.uint8)
    for lag in range(1, window):
        equal = ((words[lag:] == words[:-lag]) & known[lag:]).view(np.uint8)
        ahead[:-lag] += equal
        behind[lag:] += equal
    # A word brings its pairs with those behind it into the window, and takes those ahead out.
    pairs = behind.cumsum(dtype=np.int16)[window - 1 :]
    pairs[1:] -= ahead[: windows - 1].cumsum(dtype=np.int16)
    starts = (pairs >= least) & ~_widened(codes == BORDER, span)[span - 1 :]
    return _widened(np.pad(starts, (0, span - 1)), span)


def _widened(flags: Flags, span: int) -> Flags:
    """Each flag raises the `span` places from its own on."""
    flags, covered = flags.copy(), 1
    while covered < span:
        step = min(covered, span - covered)
        flags[step:] |= flags[:-step].copy()
        covered += step
    return flags
