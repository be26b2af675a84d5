"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

# Text and not a Path, which would mangle a URL.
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
"""Groups in the help."""


def format_option(choices: str) -> Any:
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
