"""What a search reports."""

from typing import NamedTuple

from .display import notebook_html


class Hit(NamedTuple):
    """One block on a query. Positions count from 1, inclusive, on the forward strand."""

    block: str
    start: int
    end: int
    score: int
    """Calibrated: 1000 is the non-members' 99.5th percentile."""
    rank: int
    """Among the query's hits to all blocks."""
    segment: str
    """The residues under the block. Fewer than its width where it hangs over the query's end."""


class Call(NamedTuple):
    """A group of hits to one family: one domain. Without a call, all is None but two names."""

    query: str
    family: str | None = None
    description: str | None = None
    """The family's."""
    evalue: float | None = None
    """Chance calls this good expected for this one query against this database."""
    group_p: float | None = None
    """The hypergeometric significance of the supporting hits; 1 for a lone anchor."""
    score: int | None = None
    """The calibrated score of the anchor, which is the group's best hit."""
    blocks_hit: int | None = None
    blocks_total: int | None = None
    start: int | None = None
    end: int | None = None
    strand: str | None = None
    frame: int | None = None
    """For DNA: `+` or `-`, and 1 to 3, counted from that strand's first base."""
    release: str = ""
    """The release's name, or the working state's content hash."""
    overlaps: str | None = None
    """The family of a better call on the same stretch of the query."""
    frameshift: bool | None = None
    """For DNA: whether the hits lie in more than one frame."""
    nearest_member: str | None = None
    """In a sensitive search: the family's member that aligns best, if any aligns."""
    hits: tuple[Hit, ...] = ()
    """In the family's order."""

    def _repr_html_(self) -> str:
        return notebook_html(self)
