"""Copying many ranges of a text end to end, or translating them codon by codon on either strand."""

import numpy as np

from blocksdb.core.arrays import Codes, Ints, bounds_of, spread
from blocksdb.kernels.simd.dispatch import active_path, native

BASES = 5
"""Bases have so many codes, of which the last is the unknown one."""
NO_CODONS = np.zeros((2, BASES**3), np.uint8)
"""This table will do for ranges that are only copied."""


def read_ranges(
    text: Codes, firsts: Ints, sizes: Ints, steps: Ints, codons: Codes, path: str | None = None
) -> Codes:
    """Read so many residues from each first position on, and return them end to end.

    A step of 1 copies the text. A step of 3 or -3 takes it for bases, which are read forwards or
    backwards. Each three are looked up in `codons`, whose shape is (directions, BASES**3).
    """
    if (path or active_path()) != "numpy":
        residues = np.empty(sizes.sum(), np.uint8)
        firsts, steps = (np.ascontiguousarray(part, np.int64) for part in (firsts, steps))
        native.read_ranges(text, firsts, steps, bounds_of(sizes), codons, residues)
        return residues
    step = np.repeat(steps, sizes)
    at = np.repeat(firsts, sizes) + step * spread(0 * sizes, sizes)
    bases = [text.take(at + shift * (step // 3)).clip(max=BASES - 1) for shift in range(3)]
    numbers = (bases[0] * BASES + bases[1]) * BASES + bases[2]
    return np.where(step == 1, text[at], codons[(step < 0).astype(int), numbers])


def copy_ranges(text: Codes, firsts: Ints, sizes: Ints) -> Codes:
    """Copy so many letters from each first position on, end to end."""
    return read_ranges(text, firsts, sizes, np.ones_like(firsts), NO_CODONS)
