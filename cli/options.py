"""The flags that several commands share, and the passing of flags on to the library."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from blocksdb.formats.files.limits import Limits
from blocksdb.parallel.threads import Progress

# This is text and not a Path, which would mangle a URL.
Db = Annotated[
    str,
    typer.Option(
        "--db",
        envvar="BLOCKSDB",
        metavar="DB",
        help="A SQLite file, a SQLAlchemy URL or an exported release.",
    ),
]
DEFAULT_DB = "blocks.db"

Release = Annotated[
    str | None, typer.Option(metavar="NAME", help="Use this release, not the working state.")
]
OUTPUT, RUNNING = "Output", "Running"
"""The help lists flags under these headings."""


def format_option(choices: str) -> Any:
    """Declare a `--format` flag whose help lists these choices."""
    return typer.Option("--format", metavar="FORMAT", help=choices, rich_help_panel=OUTPUT)


Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        readable=False,
        help="Write the results here.",
        rich_help_panel=OUTPUT,
    ),
]
Format = Annotated[
    str | None,
    format_option(
        "table, tsv, csv or jsonl. By default as -o ends; else a table, or in a pipe TSV."
    ),
]
Threads = Annotated[
    int | None,
    typer.Option(metavar="N", help="By default, all usable cores.", rich_help_panel=RUNNING),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", help="Run on the Dask cluster at this address.", rich_help_panel=RUNNING
    ),
]
Limit = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=N",
        help="Raise a limit on the input, such as members=5e6.",
        rich_help_panel=RUNNING,
    ),
]
Quiet = Annotated[
    bool, typer.Option("--quiet", "-q", help="Show no progress.", rich_help_panel=RUNNING)
]
Rank = Annotated[
    str, typer.Option(metavar="RANKING", help="chain, or hypergeometric for the classic search.")
]
Evalue = Annotated[
    float, typer.Option(metavar="X", help="Report calls with this E-value or a lower one.")
]


def for_library(kind: type, context: typer.Context, progress: Progress | None) -> dict[str, Any]:
    """Gather the command's flags that are fields of an options class, as keyword arguments."""
    flags = context.params
    chosen = {f.name: flags[f.name] for f in fields(kind) if flags.get(f.name) is not None}
    return chosen | {"limits": Limits.parse(flags["limit"] or ()), "progress": progress}
