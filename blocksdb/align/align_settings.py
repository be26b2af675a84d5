"""The constants of alignment by seed and extension, and the limits on the size of its input.

`Aligner` picks the settings for its alphabet from METHODS, and hands them to the index and the
extender.
"""

from dataclasses import dataclass, replace

from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.kernels.seeds.spaced_seeds import ReducedAlphabet


@dataclass(frozen=True)
class SeedingSettings:
    """These constants say which words are indexed, and how many of a word's places are tried."""

    seeds: tuple[str, ...]
    alphabet: ReducedAlphabet
    """The letters of one of its classes count as the same under a seed."""
    copies: int = 250
    """A word hits at most this many places of the target, the first ones."""
    skew: int = 50
    """But a short word may hit this many times as many as the average word."""


@dataclass(frozen=True)
class MaskingSettings:
    """A window has low complexity if this many pairs of its words are equal."""

    word: int
    """The number of residues in a word."""
    window: int
    """The number of words in a window."""
    pairs: int


@dataclass(frozen=True)
class XDropSettings:
    """These constants govern the extension of hits. Scores are in bits, to suit any scheme."""

    ungapped_drop: float
    """An extension without gaps ends this far below its best score."""
    trigger: float
    """An extension without gaps that scores this much is tried with gaps."""
    trial_drop: float
    """That trial ends this far below its best score."""
    final_drop: float
    """The extension that is reported ends this far below its best score."""
    leeway: float = 1000.0
    """A trial is aligned in full if its E-value is at most this many times the one asked for."""
    trial_evalue: float = 10.0
    """But the leeway ends at this E-value."""
    reach: int = 1024
    """One step of an extension covers so many residues; a long alignment takes several."""
    near: int = 10
    """An anchor within this many diagonals of an alignment is taken to be part of it."""
    nested: int = 16
    """An anchor within the bounds of this many alignments lies in a tandem repeat, and is left."""
    heaviest: int = 4
    """Among those an alignment counts once for each step that it took, up to this."""
    window: int = 32_768
    """The anchors of so many query residues are held at a time."""


@dataclass(frozen=True)
class SeedExtendSettings:
    """These are all the constants of one search by seeds. `masking` is None to mask nothing."""

    seeding: SeedingSettings
    masking: MaskingSettings | None
    extending: XDropSettings


METHODS = {
    DNA: SeedExtendSettings(
        SeedingSettings(("111010010100110111",), ReducedAlphabet(DNA, tuple(DNA.letters))),
        MaskingSettings(word=3, window=22, pairs=45),
        XDropSettings(ungapped_drop=14, trigger=29, trial_drop=30, final_drop=100),
    ),
    PROTEIN: SeedExtendSettings(
        SeedingSettings(
            ("1010111", "110001011", "110100101", "11001000011"),
            ReducedAlphabet(PROTEIN, ("LVIM", "C", "A", "G", "ST", "P", "FYW", "EDNQ", "KR", "H")),
            skew=400,  # By chance alone, the commonest word is 100 times as common as the average.
        ),
        MaskingSettings(word=1, window=12, pairs=14),
        XDropSettings(ungapped_drop=8, trigger=20, trial_drop=15, final_drop=25),
    ),
}

SMALL_DNA = 2_000_000
"""Targets of up to so many bases give few chance hits, and so can afford a lighter seed."""
FOR_SMALL_DNA = SeedExtendSettings(
    replace(METHODS[DNA].seeding, seeds=("1110101100011011",)),
    METHODS[DNA].masking,
    replace(METHODS[DNA].extending, trigger=31),
)

MOST_RESIDUES = 2_000_000_000
"""The most residues in all the targets together, and in one query."""
MOST_EXACT_CELLS = 10_000_000_000
"""The highest product of the lengths of a pair that is aligned exactly."""
MOST_EXACT_COST = 1_000_000_000
"""The highest cost of extending a gap over both of such a pair, so that scores fit 32 bits."""
