"""The masking of stretches of low complexity, from which `blocksdb.align` takes no seeds."""

import numpy as np

from blocksdb.core.arrays import Codes, Flags
from blocksdb.kernels.pairwise.gapped import BORDER
from blocksdb.kernels.simd.dispatch import active_path, native


def low_complexity(
    codes: Codes, unknown: int, word: int, window: int, least: int, path: str | None = None
) -> Flags:
    """Flag the residues of each `window` of words in which `least` or more pairs are equal.

    A word has `word` residues, all with codes below `unknown`. A window over a border never counts.
    """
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
    whole_span = np.ones(span, bool)
    starts = (pairs >= least) & ~np.convolve(codes == BORDER, whole_span, "valid")
    return np.convolve(starts, whole_span).astype(bool)
