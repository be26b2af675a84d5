"""The results of a search: calls, each with its hits.

The fields of `Call` are the columns of every output format. `search/results/reporting.py` fills
them in.
"""

from operator import attrgetter
from typing import NamedTuple

from .display import notebook_html
from .family import ModelKey


class Hit(NamedTuple):
    """One block's match to a query.

    Attributes:
        block: The block's name, such as `Adk.C`.
        start: The first position on the query, counted from 1 on the forward strand.
        end: The last position, which is inclusive.
        score: The calibrated score. 1000 is the non-members' 99.5th percentile.
        rank: The hit's place among the query's hits to all blocks, from 1.
        segment: The residues under the block. They are fewer than its width where it hangs over
            the query's end, or where the query has a deletion.
    """

    block: str
    start: int
    end: int
    score: int
    rank: int
    segment: str


class Call(NamedTuple):
    """One domain of one family in a query, made of a group of hits.

    The row for a query without a call has only `query`, `release`, `query_length` and `source`.

    Attributes:
        query: The query's identifier.
        family: The family's name.
        description: The family's description.
        evalue: The number of calls this good that chance would give this one query against this
            database.
        group_p: The hypergeometric significance of the hits that support the anchor. It is 1 for
            a lone anchor.
        score: The calibrated score of the anchor, which is the group's best hit.
        blocks_hit: The number of the family's blocks that have a hit in the call.
        blocks_total: The number of blocks in the family.
        start: The first position on the query, counted from 1 on the forward strand. For DNA it
            counts bases.
        end: The last position, which is inclusive.
        strand: For DNA, `+` or `-`.
        frame: For DNA, 1 to 3, counted from that strand's first base.
        release: The name of the release that was searched, or the working state's content hash.
        overlaps: The family of a better call on the same stretch of the query, if there is one.
        frameshift: For DNA, whether the hits lie in more than one frame.
        nearest_member: In a sensitive search, the family's member that aligns best, if any does.
        hits: The hits, in the order of the family's blocks.
        bits: The domain's score. It does not depend on the rest of the query or of the database.
        verdict: `member`, or `relative` for common descent without membership. It is None if the
            family has no cutoff.
        cutoff: The bits that a member needs. For a partial query, the family's cutoff is scaled to
            the columns that the query has room for.
        query_length: The query's length in residues, or in bases for DNA.
        family_start: The first of the family's columns that the call covers, counted from 1.
        family_end: The last of them.
        family_length: The number of columns in all the family's blocks.
        stops: For DNA, the stop codons inside the call in its frame, less one that ends the gene.
        accession: The family's accession, if it has one.
        clan: The family's clan, if it has one.
        source: The name of the file that the query came from, if it came from one.
        subfamily: The number of the model that made the call, if the family has several. The
            counts of blocks and columns are then that model's.
        probability: The chance that the query has this family's label, as far as this domain
            tells. It is None for an imported profile, and for a family of an earlier version.
    """

    query: str
    family: str | None = None
    description: str | None = None
    evalue: float | None = None
    group_p: float | None = None
    score: int | None = None
    blocks_hit: int | None = None
    blocks_total: int | None = None
    start: int | None = None
    end: int | None = None
    strand: str | None = None
    frame: int | None = None
    release: str = ""
    overlaps: str | None = None
    frameshift: bool | None = None
    nearest_member: str | None = None
    hits: tuple[Hit, ...] = ()
    bits: float | None = None
    verdict: str | None = None
    cutoff: float | None = None
    query_length: int | None = None
    family_start: int | None = None
    family_end: int | None = None
    family_length: int | None = None
    stops: int | None = None
    accession: str | None = None
    clan: str | None = None
    source: str | None = None
    subfamily: int | None = None
    probability: float | None = None

    def _repr_html_(self) -> str:
        return notebook_html(self)


def called_model(call: Call) -> ModelKey:
    """Return the key of the model that made a call."""
    return str(call.family), call.subfamily


COLUMNS = tuple(name for name in Call._fields if name != "hits")
"""A table of calls has these columns, since a cell cannot hold the hits."""

table_row = attrgetter(*COLUMNS)
"""This function returns a call's values in the order of `COLUMNS`."""
