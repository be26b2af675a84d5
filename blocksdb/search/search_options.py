"""What a user may choose in a search."""

from dataclasses import dataclass

from blocksdb.core.errors import InputError

from .translation import codon_letters

RANKS = ("chain", "hypergeometric")


@dataclass(frozen=True)
class SearchSettings:
    rank: str = "chain"
    evalue: float = 0.01
    best: bool = False
    """Keep one call a query."""
    all: bool = False
    """Report a query without a call too."""
    hits: bool = True
    """List each call's hits. A table has no use for them, and they take time."""
    genetic_code: int = 11
    """NCBI's number. Table 11 translates as the standard code does."""
    fast: bool = False
    """Pick the families to score by an index of seeds. It misses distant members."""
    sensitive: bool = False
    """Align the query to the members too."""

    def __post_init__(self) -> None:
        if self.fast and self.sensitive:
            raise InputError("a search is either fast or sensitive; choose one")
        if (self.fast or self.sensitive) and self.rank != "chain":
            raise InputError("a fast or sensitive search ranks by chains; leave the ranking out")
        if self.rank not in RANKS:
            raise InputError(f"no ranking {self.rank!r}; choose from: {', '.join(RANKS)}")
        if not self.evalue > 0:
            raise InputError(f"the E-value threshold must be above 0, not {self.evalue}")
        if self.genetic_code != SearchSettings.genetic_code:
            codon_letters(self.genetic_code)  # a wrong number is refused before any work
