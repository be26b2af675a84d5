"""The commands `add`, `rename` and `describe`, which change one family."""

from typing import Annotated

import typer

import blocksdb
from blocksdb.api.results import BuildResult
from blocksdb.formats.files.limits import Limits

from . import options
from .messages import say
from .options import argument
from .result_files import row_writer

app = typer.Typer()

Family = Annotated[str, argument("FAMILY", "Its name.")]


@app.command(rich_help_panel="Curation")
def add(
    family: Family,
    sequences: Annotated[list[str], argument("SEQUENCES...", "Files of new members.")],
    db: options.Db = options.DEFAULT_DB,
    output: options.Output = None,
    format: options.Format = None,
    limit: options.Limit = None,
) -> None:
    """Add members to a family, and build it again with the settings that built it.

    \b
    blocksdb add DnaK more.fa --db families.db
    """
    with blocksdb.open(db) as database, row_writer(output, format, [db, *sequences]) as write:
        # Not as a list, in which a missing file's name could pass for a sequence.
        built = database.add(family, iter(sequences), limits=Limits.parse(limit or ()))
        write(BuildResult._fields, [built])


@app.command(rich_help_panel="Curation")
def rename(
    family: Family,
    new_name: Annotated[str, argument("NEW_NAME", "One that is not in use.")],
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Rename a family. Releases keep the old name.

    \b
    blocksdb rename DnaK Hsp70 --db families.db
    """
    with blocksdb.open(db) as database:
        database.rename(family, new_name)
    say(f"renamed {family} to {new_name}")


@app.command(rich_help_panel="Curation")
def describe(
    family: Family,
    text: Annotated[str, argument("TEXT", "Calls show it; '' removes it.")],
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Set a family's description.

    \b
    blocksdb describe DnaK "Chaperone of the Hsp70 family" --db families.db
    """
    with blocksdb.open(db) as database:
        database.describe(family, text)
    say(f"described {family}")
