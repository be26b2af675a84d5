"""This module writes the matches of a motif scan as rows, BED or GFF3, for `matrix scan`.

A scan can give millions of matches, so they are streamed, and TSV has a fast writer of its own.
"""

import io
from collections.abc import Iterable
from itertools import islice
from operator import itemgetter
from typing import TextIO

from blocksdb.core.motif_results import Match

from .bed import Interval, write_bed
from .gff3 import Feature, write_gff3
from .rows import ROW_FORMATS, write_rows

MATCH_FORMATS = (*ROW_FORMATS, "bed", "gff3")

_AT_ONCE = 2000


def significant(value: float) -> float:
    """Round a probability to the six significant digits with which results give it."""
    return float(f"{value:.6g}")


def write_matches(out: TextIO, format: str, matches: Iterable[Match]) -> None:
    """Write the matches in one of `MATCH_FORMATS`."""
    if format == "tsv":
        return _write_tsv(out, matches)
    if format == "bed":
        return write_bed(out, map(_interval, matches))
    # By position, since `_replace` takes twice as long and there may be millions of matches.
    rounded = (
        Match(*m[:6], significant(m.pvalue), significant(m.qvalue), m.match) for m in matches
    )
    if format == "gff3":
        features = map(_feature, rounded)
        return write_gff3(out, iter(lambda: list(islice(features, _AT_ONCE)), []))
    return write_rows(out, format, Match._fields, rounded)


def _interval(match: Match) -> Interval:
    score = 10 * match.score  # A tenth of a bit is as fine as BED's whole numbers up to 1000 allow.
    return Interval(match.sequence, match.start, match.end, match.motif, score, match.strand)


def _feature(hit: Match) -> Feature:
    kind = "nucleotide_motif" if hit.strand else "polypeptide_motif"
    tags = {"Name": hit.motif, "pvalue": hit.pvalue, "qvalue": hit.qvalue, "match": hit.match}
    return Feature(hit.sequence, kind, hit.start, hit.end, hit.score, hit.strand, tags)


def _write_tsv(out: TextIO, matches: Iterable[Match]) -> None:
    """Write the same text as `write_rows`, which would take longer than the scan itself."""
    write_rows(out, "tsv", Match._fields, ())
    matches = iter(matches)
    while rows := list(islice(matches, _AT_ONCE)):
        names = {*map(itemgetter(0), rows), *map(itemgetter(1), rows)}
        if any(name.startswith('"') or not name.isprintable() for name in names):
            rows = [
                row._replace(motif=_cell(row.motif), sequence=_cell(row.sequence)) for row in rows
            ]
        strand = "%s" if rows[0].strand else "%.0s"
        out.write("".join(map(f"%s\t%s\t%d\t%d\t{strand}\t%.12g\t%.6g\t%.6g\t%s\n".__mod__, rows)))


def _cell(name: str) -> str:
    """Quote a name as `write_rows` does in TSV."""
    write_rows(text := io.StringIO(), "tsv", [""], [[name]])
    return text.getvalue()[1:-1]
