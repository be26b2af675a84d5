"""The commands under `release`, which keep named versions, and the command `upgrade`."""

from itertools import chain, islice
from typing import Annotated

import typer

import blocksdb
from blocksdb.api.results import CallChange
from blocksdb.formats.files.names import counted
from blocksdb.search.search_options import SearchOptions
from blocksdb.store import Change, Damage, Release

from . import options
from .messages import progress, say
from .options import argument, flag
from .result_files import row_writer

app = typer.Typer()
release = typer.Typer(
    no_args_is_help=True,
    help="""Freeze, compare, check and move named versions.

    \b
    blocksdb release create 2026.1 --db families.db
    """,
)
app.add_typer(release, name="release", rich_help_panel="Releases and exchange")

Name = Annotated[str, argument("NAME", "The release's name.")]
File = Annotated[str, argument("FILE", "The release file.")]


def _described(one: Release) -> str:
    return f"{one.name}: {counted(one.families, 'family', 'families')}, hash {one.content_hash}"


@release.command()
def create(
    name: Name,
    note: Annotated[str, flag("TEXT", "A note that is kept with the release.")] = "",
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Freeze the working state under a name.

    \b
    blocksdb release create 2026.1 --note "As submitted" --db families.db
    """
    with blocksdb.open(db) as database:
        say(f"created {_described(database.releases.create(name, note))}")


@release.command("list")
def list_releases(
    db: options.Db = options.DEFAULT_DB,
    output: options.Output = None,
    format: options.Format = None,
) -> None:
    """List the releases, in the order in which they were created or imported.

    \b
    blocksdb release list --db families.db
    """
    with blocksdb.open(db) as database, row_writer(output, format, [db]) as write:
        write(Release._fields, database.releases.list())


@release.command()
def diff(
    context: typer.Context,
    old: Annotated[str, argument("OLD", "The release to compare from.")],
    new: Annotated[
        str | None, argument("[NEW]", "The release to compare with. By default, the working state.")
    ] = None,
    queries: Annotated[
        list[str] | None, flag("FILE", "List these sequences' changed calls instead.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    rank: options.Rank = SearchOptions.rank,
    evalue: options.Evalue = SearchOptions.evalue,
    alphabet: Annotated[
        str, flag("NAME", "Read the queries as protein, dna or rna; auto tells it from each file.")
    ] = "auto",
    genetic_code: Annotated[
        int, flag("N", "Read the queries as protein, dna or rna; auto tells it from each file.")
    ] = 11,
    output: options.Output = None,
    format: options.Format = None,
    threads: options.Threads = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """List the families that were added, removed or changed, or the calls that change.

    \b
    blocksdb release diff 2026.1 2026.2 --queries proteins.faa --db families.db
    """
    with blocksdb.open(db) as database, row_writer(output, format, [db, *(queries or ())]) as write:
        if not queries:
            write(Change._fields, database.releases.diff(old, new))
            return
        with progress("queries", quiet) as show:
            chosen = options.for_library(database.releases.diff_calls, context, progress=show)
            changes = database.releases.diff_calls(queries, old, **chosen)
            # Wait for the first, so that a file of the wrong kind gets its message and no header.
            write(CallChange._fields, chain(list(islice(changes, 1)), changes))


@release.command()
def verify(
    name: Annotated[
        str | None, argument("[NAME]", "The release to check. By default, the whole database is.")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    output: options.Output = None,
    format: options.Format = None,
) -> None:
    """Recompute the hashes and list what is damaged. The exit status is 1 if anything is.

    \b
    blocksdb release verify --db families.db
    """
    with blocksdb.open(db) as database:
        damage = database.releases.verify(name)
    try:
        if damage or output or format:
            with row_writer(output, format, [db]) as write:
                write(Damage._fields, damage)
    except SystemExit as stop:  # A closed pipe ends quietly, but must not hide damage.
        if stop.code or not damage:
            raise
    if damage:
        raise blocksdb.DatabaseError(
            f"damaged in {counted(len(damage), 'place')}; go back to a backup or exported release"
        )
    say("all hashes agree")


@release.command()
def restore(name: Name, db: options.Db = options.DEFAULT_DB) -> None:
    """Make a release the working state. Unreleased work is first kept as a release of its own.

    \b
    blocksdb release restore 2026.1 --db families.db
    """
    with blocksdb.open(db) as database:
        kept = database.releases.restore(name)
    say(f"restored {name}" + (f"; unreleased work is kept as release {kept.name}" if kept else ""))


@release.command()
def export(name: Name, file: File, db: options.Db = options.DEFAULT_DB) -> None:
    """Write a release to one checksummed file, which also works as --db.

    \b
    blocksdb release export 2026.1 families-2026.1.release --db families.db
    """
    with blocksdb.open(db) as database:
        say(f"exported {_described(database.releases.export(name, file))}")


@release.command("import")
def import_release(
    file: File,
    name: Annotated[
        str | None, flag("NAME", "Give the release this name in place of its own.", "--name")
    ] = None,
    db: options.Db = options.DEFAULT_DB,
) -> None:
    """Add an exported release to a database, which is made if need be.

    \b
    blocksdb release import families-2026.1.release --db families.db
    """
    with blocksdb.open(db, create=True) as database:
        say(f"imported {_described(database.releases.import_file(file, name))}")


@app.command(rich_help_panel="Releases and exchange")
def upgrade(db: options.Db = options.DEFAULT_DB) -> None:
    """Bring a database to this program's schema, after backing up a SQLite file.

    \b
    blocksdb upgrade --db families.db
    """
    old, new, backup = blocksdb.upgrade(db)
    if old == new:
        say(f"schema {new} is up to date")
    else:
        say(f"upgraded schema {old} to {new}" + (f"; the backup is {backup}" if backup else ""))
