"""The options of a search, declared once for the library, the command line and the server.

Each field of `SearchOptions` is a keyword argument of `Database.classify`, and is documented there
with the words that it has here. To offer a new one as a flag too, add it to `cli/classify.py`.
"""

from dataclasses import dataclass, field
from typing import TextIO

from blocksdb.core.alphabet import ALPHABETS
from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.parallel.threads import Progress

from .queries.translation import codon_letters

RANKS = ("chain", "hypergeometric")


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The choices that a user makes in a search. Two are equal if one `Searcher` serves both.

    Attributes:
        rank: `chain`, or `hypergeometric` for the classic search.
        evalue: The largest E-value to report.
        best: Keep only each query's best call.
        members: Keep only the calls whose verdict is `member`.
        distinct: Leave out the calls that a better one overlaps, such as weaker clan-mates.
        all: Report a query without a call too, as a call whose family is None.
        hits: List each call's hits. A search is a little faster without them.
        fast: Prefilter more strictly, which misses distant members.
        sensitive: Prefilter with all of each family's columns, align each query to the families'
            members too, and name the nearest.
        max: Use no prefilter, so that every family is scored against every query. It is slow.
        genetic_code: NCBI's number of the code that translates DNA. Table 11 translates as the
            standard code does.
        release: The release to search. By default, the working state.
        alphabet: `protein`, `dna` or `rna`. By default it is told from each file's content.
        threads: The number of threads. By default, all usable cores. It changes no result.
        scheduler: The address of a Dask scheduler whose workers are to do the work.
        limits: The sizes past which input is refused.
        progress: A function to call now and then with the number of queries done and their share
            of the input, which is None if it is not known.
        stats: A text file to which a table is written when the search ends. It says what each
            stage was given and passed, and how long it took.
    """

    rank: str = "chain"
    evalue: float = 0.01
    best: bool = False
    members: bool = False
    distinct: bool = False
    all: bool = False
    hits: bool = True
    fast: bool = False
    sensitive: bool = False
    max: bool = False
    genetic_code: int = 11
    release: str | None = None
    alphabet: str | None = field(default=None, compare=False)
    threads: int | None = field(default=None, compare=False)
    scheduler: str | None = field(default=None, compare=False)
    limits: Limits = field(default=DEFAULT_LIMITS, compare=False)
    progress: Progress | None = field(default=None, compare=False)
    stats: TextIO | None = field(default=None, compare=False)

    @property
    def prefilter_evalue(self) -> float:
        """The E-value that the prefilter is set for. A stricter one must only drop rows."""
        return max(self.evalue, SearchOptions.evalue)

    def __post_init__(self) -> None:
        if self.fast and self.sensitive:
            raise InputError("a search is either fast or sensitive; choose one")
        if self.fast and self.max:
            raise InputError("a search is either fast or without a prefilter; choose one")
        if (self.fast or self.sensitive) and self.rank != "chain":
            raise InputError("a fast or sensitive search ranks by chains; leave the ranking out")
        if self.rank not in RANKS:
            raise InputError(f"no ranking {self.rank!r}; choose from: {', '.join(RANKS)}")
        if not self.evalue > 0:
            raise InputError(f"the E-value threshold must be above 0, not {self.evalue}")
        if self.genetic_code != SearchOptions.genetic_code:
            codon_letters(self.genetic_code)  # A wrong number is refused before any work is done.
        if self.alphabet not in (None, "auto", *ALPHABETS):
            raise InputError(f"no alphabet {self.alphabet!r}; choose from: auto, protein, dna, rna")
