"""The sites of discovered motifs as the rows of a table or of BED.

`blocksdb discover` prints them, and its report offers them for download.
"""

from collections.abc import Iterable, Iterator

from blocksdb.formats.results.bed import Interval
from blocksdb.formats.results.rows import Row

from .discoveries import Discovery, Site

_OF_MOTIF = ("log10_pvalue", "significant", "information", "rhat", "agreeing", "chains")

BRIEF_COLUMNS = ("motif", "consensus", *Site._fields, "pvalue")
"""A terminal has room for these first columns."""
SITE_COLUMNS = (*BRIEF_COLUMNS, *_OF_MOTIF)


def site_rows(found: Iterable[Discovery]) -> Iterator[Row]:
    """Yield the values of `SITE_COLUMNS` for each site."""
    for one in found:
        first = (one.motif.name, one.motif.consensus)
        last = (float(f"{one.pvalue:.2g}"), *(getattr(one, name) for name in _OF_MOTIF))
        yield from ((*first, *site, *last) for site in one.sites)


def site_intervals(found: Iterable[Discovery]) -> Iterator[Interval]:
    """Yield an interval for each site, whose score is 1000 times its probability."""
    for one in found:
        for s in one.sites:
            yield Interval(
                s.sequence, s.start, s.end, one.motif.name, 1000 * s.probability, s.strand
            )
