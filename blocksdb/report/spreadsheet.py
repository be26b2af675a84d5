"""Tables for download from a report or the server, which a spreadsheet is likely to open."""

import io
from collections.abc import Iterable, Sequence

from blocksdb.formats.results.rows import Row, spreadsheet_text, write_rows


def spreadsheet(format: str, columns: Sequence[str], rows: Iterable[Row]) -> str:
    """Write rows as TSV or CSV in which no text can run as a formula.

    The command line's TSV differs from this: it keeps all text exact.
    """
    if format == "tsv":
        rows = ([spreadsheet_text(v) if isinstance(v, str) else v for v in row] for row in rows)
        columns = list(map(spreadsheet_text, columns))
    out = io.StringIO()
    write_rows(out, format, columns, rows)
    return out.getvalue()
