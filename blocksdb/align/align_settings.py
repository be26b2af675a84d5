"""The constants of seed and extend."""

from dataclasses import dataclass, replace

from blocksdb.core.alphabet import DNA, PROTEIN


@dataclass(frozen=True)
class Seeding:
    seeds: tuple[str, ...]
    classes: tuple[str, ...]
    """Letters that count as the same under a seed."""
    copies: int = 250
    """A word hits at most this many places of the target, the first ones."""
    skew: int = 50
    """But a short word may hit this many times as many as the average word."""


@dataclass(frozen=True)
class Masking:
    """A window has low complexity if this many pairs of its words are equal."""

    word: int
    window: int
    """In words."""
    pairs: int


@dataclass(frozen=True)
class Extending:
    """Scores are in bits, so that they suit any scheme."""

    ungapped_drop: float
    trigger: float
    """A segment without gaps that scores this much is tried with gaps."""
    trial_drop: float
    final_drop: float
    leeway: float = 1000.0
    """A trial is aligned in full if its E-value is at most this many times the one asked for."""
    trial_evalue: float = 10.0
    """But the leeway ends at this E-value."""
    reach: int = 1024
    """Residues that one step of an extension covers; a long alignment takes several."""
    near: int = 10
    """An anchor within this many diagonals of an alignment is taken to be part of it."""
    nested: int = 16
    """An anchor within the bounds of this many alignments lies in a tandem repeat, and is left."""
    heaviest: int = 4
    """Among those an alignment counts once for each step that it took, up to this."""
    window: int = 32_768
    """Query residues whose anchors are held at a time."""


@dataclass(frozen=True)
class Method:
    seeding: Seeding
    masking: Masking | None
    extending: Extending


METHODS = {
    DNA: Method(
        Seeding(("111010010100110111",), tuple(DNA.letters)),
        Masking(word=3, window=22, pairs=45),
        Extending(ungapped_drop=14, trigger=29, trial_drop=30, final_drop=100),
    ),
    PROTEIN: Method(
        Seeding(
            ("1010111", "110001011", "110100101", "11001000011"),
            ("LVIM", "C", "A", "G", "ST", "P", "FYW", "EDNQ", "KR", "H"),
            skew=400,  # By chance alone, the commonest word is 100 times as common as the average.
        ),
        Masking(word=1, window=12, pairs=14),
        Extending(ungapped_drop=8, trigger=20, trial_drop=15, final_drop=25),
    ),
}

SMALL_DNA = 2_000_000
"""Targets of up to so many bases give few chance hits, and so can afford a lighter seed."""
FOR_SMALL_DNA = Method(
    replace(METHODS[DNA].seeding, seeds=("1110101100011011",)),
    METHODS[DNA].masking,
    replace(METHODS[DNA].extending, trigger=31),
)

MOST_RESIDUES = 2_000_000_000
"""In all the targets together, and in one query."""
MOST_EXACT_CELLS = 10_000_000_000
"""The product of the lengths of a pair that is aligned exactly."""
MOST_EXACT_COST = 1_000_000_000
"""Of extending a gap over both of such a pair, so that scores fit in 32 bits."""
