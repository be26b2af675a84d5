"""The options of designing primers, declared once for the library and its front ends.

Each field of `PrimerOptions` is a keyword argument of `Database.primers` and `primer_pairs`.
"""

from dataclasses import dataclass

from blocksdb.core.errors import InputError, option
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.sequences.sequence_input import Sequences

_TEMPERATURES = (45, 80)


@dataclass(frozen=True, kw_only=True)
class PrimerOptions:
    """The choices that a user makes in designing primers.

    Attributes:
        codons: Genes or a genome of the organism whose DNA is to be amplified, in any form that
            `classify` takes. Its codon usage makes the clamps. By default it is E. coli's.
        top: The most primers, or pairs, to return.
        tm: The melting temperature in °C that a clamp is made long enough to reach.
        max_degeneracy: The largest degeneracy that a primer may have.
        genetic_code: NCBI's number of the organism's code.
        subfamily: For a divided family, the number of the model to design for. By default the
            subfamilies share `top` equally, as far as it goes.
        release: The release to read. By default, the working state.
        limits: The sizes past which input is refused.
    """

    codons: Sequences | None = None
    top: int = 20
    tm: float = 62
    max_degeneracy: int = 128
    genetic_code: int = 11
    subfamily: int | None = None
    release: str | None = None
    limits: Limits = DEFAULT_LIMITS

    def __post_init__(self) -> None:
        for name in ("top", "max_degeneracy"):
            if getattr(self, name) < 1:
                raise InputError(f"{option(name, getattr(self, name))}: give 1 or more")
        low, high = _TEMPERATURES
        if not low <= self.tm <= high:
            raise InputError(f"{option('tm', self.tm)}: give degrees Celsius from {low} to {high}")
