"""The commands with which a curator changes families in place."""

from typing import Annotated

import typer

import blocksdb
from blocksdb.api.results import BuildResult
from blocksdb.core.errors import InputError
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import counted, examples

from . import options
from .logged_notes import notes
from .messages import progress, say
from .options import argument, flag, switch
from .result_files import row_writer

app = typer.Typer()

Family = Annotated[str, argument("FAMILY", "The family's name or accession.")]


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
def remove(
    families: Annotated[list[str], argument("FAMILY...", "The families' names or accessions.")],
    members: Annotated[
        list[str] | None,
        flag("SEQUENCE...", "Remove only these members of one family.", "--member"),
    ] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Remove families, motifs or members. Releases keep them, and builds leave them out.

    \b
    blocksdb remove DnaK GrpE --db families.db
    blocksdb remove DnaK --member P0A6Y8 --db families.db
    """
    with blocksdb.open(db) as database:
        if not members:
            database.remove(*families)
            say(f"removed {examples(families)}")
            return
        members += families[1:]  # An option takes only the first word after it.
        built = database.remove_members(families[0], *members)
    say(f"removed {examples(members)}; {built.family} has {counted(built.members or 0, 'member')}")


@app.command(rich_help_panel="Curation")
def merge(
    families: Annotated[list[str], argument("FAMILY...", "The families' names or accessions.")],
    into: Annotated[str, flag("FAMILY", "The family that takes them in, or a new name.")],
    db: options.Db = options.DEFAULT_DB,
    output: options.Output = None,
    format: options.Format = None,
    limit: options.Limit = None,
) -> None:
    """Make one family of several, and build it from all their members.

    \b
    blocksdb merge HscA HscC --into DnaK --db families.db
    """
    with blocksdb.open(db) as database, row_writer(output, format, [db]) as write:
        built = database.merge(*families, into=into, limits=Limits.parse(limit or ()))
        write(BuildResult._fields, [built])


@app.command(rich_help_panel="Curation")
def rename(
    family: Family,
    new_name: Annotated[str, argument("NEW_NAME", "The new name, which must not be in use.")],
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
    family: Annotated[str | None, argument("[FAMILY]", "The family's name or accession.")] = None,
    text: Annotated[
        str | None, argument("[TEXT]", "The description, which calls show. '' removes it.")
    ] = None,
    table: Annotated[
        str | None,
        flag(
            "TABLE",
            "A table with the column family, and description, accession or any attribute.",
            "--table",
        ),
    ] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Set a family's description, or the descriptions and attributes in a table.

    \b
    blocksdb describe DnaK "Chaperone of the Hsp70 family" --db families.db
    blocksdb describe --table ko_list --db kofam.db
    """
    with blocksdb.open(db) as database:
        if table and family is None:
            family = counted(len(database.describe_families(table)), "family", "families")
        elif family is not None and text is not None and not table:
            database.describe(family, text)
        else:
            raise InputError("give either FAMILY TEXT or --table TABLE")
    say(f"described {family}")


@app.command(rich_help_panel="Curation")
def cutoff(
    family: Annotated[
        str | None,
        argument("[FAMILY]", "The family. With --learn and no name, all families are meant."),
    ] = None,
    bits: Annotated[
        float | None, argument("[BITS]", "The bits that a whole member must score.")
    ] = None,
    table: Annotated[
        str | None,
        flag(
            "TABLE",
            "Set the cutoffs in this table, which has the columns family and cutoff.",
            "--table",
        ),
    ] = None,
    learn: Annotated[bool, switch("--learn", "Learn the cutoffs from held-out members.")] = False,
    negatives: options.Negatives = None,
    db: options.Db = options.DEFAULT_DB,
    output: options.Output = None,
    format: options.Format = None,
    threads: options.Threads = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Set or learn the bits that a family's members need. One that is set outlasts a rebuild.

    \b
    blocksdb cutoff DnaK 450 --db families.db
    blocksdb cutoff --learn --negatives others.faa --db families.db
    """
    ways = (bits is not None) + (table is not None) + learn
    if ways != 1 or (table and family):
        raise InputError("give one of FAMILY BITS, --table TABLE and --learn")
    if not learn and (negatives or output or format):
        raise InputError("--negatives, --output and --format go with --learn")
    limits = Limits.parse(limit or ())
    with blocksdb.open(db) as database:
        if not learn:
            given = table or {str(family): bits or 0.0}
            say(f"set {counted(len(database.set_cutoffs(given, limits=limits)), 'cutoff')}")
            return
        with row_writer(output, format, [db, negatives]) as write:
            with notes(quiet), progress("families", quiet) as show:
                names = [family] if family else []
                results = database.learn_cutoffs(
                    *names, negatives=negatives, threads=threads, limits=limits, progress=show
                )
            write(BuildResult._fields, results)
