"""The options of aligning sequences to a family, declared once for the library and its front ends.

Each field of `MsaOptions` is a keyword argument of `Database.msa`.
"""

from dataclasses import dataclass

from blocksdb.core.errors import InputError, option
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.parallel.threads import Progress


@dataclass(frozen=True, kw_only=True)
class MsaOptions:
    """The choices that a user makes in aligning sequences to a family.

    Attributes:
        with_members: Put the family's own members first in the alignment.
        members: Align only the calls that `classify` gives the verdict `member`.
        all: Align a protein without a call too, as well as it goes.
        trim: Keep only the columns of the family's profile, and so drop insertions and flanks.
        evalue: The largest E-value of a call against this family alone. By default it suits the
            queries, so that at most about one row in a hundred is there by chance.
        subfamily: For a divided family, the number of the model to align to. By default it is the
            one that has most of the queries' domains.
        release: The release to read. By default, the working state.
        alphabet: `protein`, `dna` or `rna`. By default it is told from each file's content.
        genetic_code: NCBI's number of the code that translates DNA.
        threads: The number of threads. By default, all usable cores. It changes no result.
        limits: The sizes past which input is refused. The rows count as members, and the cells of
            the alignment as its loaded size.
        progress: A function to call now and then with the queries done and their share, first in
            the search and then in the aligning.
    """

    with_members: bool = False
    members: bool = False
    all: bool = False
    trim: bool = False
    evalue: float | None = None
    subfamily: int | None = None
    release: str | None = None
    alphabet: str | None = None
    genetic_code: int = 11
    threads: int | None = None
    limits: Limits = DEFAULT_LIMITS
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.members and self.all:
            raise InputError(f"choose one of {option('members')} and {option('all')}")
