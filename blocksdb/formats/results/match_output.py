"""A scan's matches as rows, BED or GFF3."""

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
    """As results give a probability."""
    return float(f"{value:.6g}")


def write_matches(out: TextIO, format: str, matches: Iterable[Match]) -> None:
    if format == "tsv":
        return _write_tsv(out, matches)
    if format == "bed":
        # A tenth of a bit is as fine as BED's whole numbers up to 1000 allow.
        return write_bed(out, (Interval(*m[1:4], m.motif, 10 * m.score, m.strand) for m in matches))
    rounded = (
        Match(*m[:6], significant(m.pvalue), significant(m.qvalue), m.match) for m in matches
    )
    if format == "gff3":
        features = map(_feature, rounded)
        return write_gff3(out, iter(lambda: list(islice(features, _AT_ONCE)), []))
    return write_rows(out, format, Match._fields, rounded)


def _feature(match: Match) -> Feature:
    kind = "nucleotide_motif" if match.strand else "polypeptide_motif"
    attributes = {"Name": match.motif, **dict(zip(Match._fields[6:], match[6:], strict=True))}
    return Feature(match.sequence, kind, *match[2:4], match.score, match.strand, attributes)


def _write_tsv(out: TextIO, matches: Iterable[Match]) -> None:
    """What `write_rows` would write, several times faster: it would take longer than the scan."""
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
    write_rows(text := io.StringIO(), "tsv", [""], [[name]])
    return text.getvalue()[1:-1]
