"""The masking of long copies in DNA, which `discover` does before it searches.

Overlapping peaks, paralogues and transposons share far more than a motif, and would otherwise be
the best motifs found.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .discovery_settings import CopySettings
from .text import SequenceText

_PAIRS_AT_ONCE = 1 << 16


def without_copies(text: SequenceText, widest: int, settings: CopySettings) -> SequenceText:
    """Mask each stretch of DNA that resembles an earlier one, on either strand."""
    span = max(settings.span, 3 * widest)
    word = int(np.clip(np.ceil(np.log2(len(text.codes)) / 2), *settings.words))
    flank = (span - word) // 2
    both, length = text.with_reverse(), len(text.codes)
    words, at = both.words(word), np.arange(length - word, dtype=np.int32)
    facing = 2 * length - 1 - word - at
    read_at = np.where(words[at] <= words[facing], at, facing)
    # Positions are sorted by word and then by place, so each follows its word's last occurrence.
    order = np.flatnonzero(words[at] >= 0)
    order = order[np.argsort(words[read_at[order]], kind="stable")]
    sorted_words = words[read_at[order]]

    padded = np.pad(both.codes, (flank, span), constant_values=text.letters)
    around = sliding_window_view(padded, span)
    copied = np.zeros(length, bool)
    for back in range(1, settings.partners + 1):
        same = (sorted_words[back:] == sorted_words[:-back]) & (
            order[back:] - order[:-back] >= span
        )
        later, earlier = order[back:][same], order[:-back][same]
        for first in range(0, len(later), _PAIRS_AT_ONCE):
            part = slice(first, first + _PAIRS_AT_ONCE)
            one, other = around[read_at[later[part]]], around[read_at[earlier[part]]]
            inside = (one != text.letters) & (other != text.letters)
            # Beyond a sequence's end lies another, which is not part of the copy.
            inside[:, flank::-1] = np.logical_and.accumulate(inside[:, flank::-1], axis=1)
            inside[:, flank:] = np.logical_and.accumulate(inside[:, flank:], axis=1)
            matches = np.count_nonzero((one == other) & inside, axis=1)
            copied[later[part][matches >= settings.identity * span]] = True
    starts = np.flatnonzero(copied)
    owners, offsets = text.locate(starts)
    firsts = starts - np.minimum(offsets, flank)
    return text.without(firsts, np.minimum(starts - flank + span, text.bounds[owners + 1]) - firsts)
