"""The command `relatives`, which compares families with families."""

from typing import Annotated

import typer

import blocksdb
from blocksdb.api.results import Relative

from . import options
from .messages import progress, say
from .options import argument, flag
from .result_files import row_writer

app = typer.Typer()

_SPARE = (
    *("other_accession", "family_length", "other_length", "matched", "other_clan"),
    *("other_subfamily", "subfamily"),
)
"""A table that is too wide for the terminal leaves these columns out, the first one first."""


@app.command(rich_help_panel="Curation")
def relatives(
    families: Annotated[
        list[str] | None,
        argument("[FAMILY]...", "The families to build again. By default, all are."),
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    against: Annotated[
        str | None,
        flag(
            "DB", "Look for the related families in this database or exported release.", "--against"
        ),
    ] = None,
    evalue: Annotated[float, flag("X", "Report pairs with this E-value or a lower one.")] = 0.01,
    release: options.Release = None,
    output: options.Output = None,
    format: options.Format = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the families that resemble each other, and the stretches that match.

    \b
    blocksdb relatives --db families.db
    blocksdb relatives DnaK --db families.db --against pfam.db
    """
    with blocksdb.open(db) as database, row_writer(output, format, [db, against], _SPARE) as write:
        with progress("families", quiet) as show:
            rows = database.relatives(
                *families or (),
                against=against,
                evalue=evalue,
                release=release,
                threads=threads,
                progress=show,
            )
        write(Relative._fields, rows)
    if not rows and not quiet:
        say(f"no relatives at an E-value of {evalue:g} or less")
