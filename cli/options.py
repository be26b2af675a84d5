"""The flags that several commands share, and the passing of flags on to the library."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from blocksdb.formats.files.limits import Limits


def argument(metavar: str, help: str) -> Any:
    """Declare a positional argument."""
    return typer.Argument(metavar=metavar, help=help)


def flag(metavar: str | None, help: str, *names: str, panel: str | None = None, **more: Any) -> Any:
    """Declare a flag that takes a value. The help lists it under the heading `panel`."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel, **more)


def switch(name: str, help: str, panel: str | None = None) -> Any:
    """Declare a flag that takes no value."""
    return flag(None, help, name, panel=panel)


# This is text and not a Path, which would mangle a URL.
Db = Annotated[
    str,
    flag(
        "DB", "A SQLite file, a SQLAlchemy URL or an exported release.", "--db", envvar="BLOCKSDB"
    ),
]
DEFAULT_DB = "blocks.db"

Release = Annotated[str | None, flag("NAME", "Use this release, not the working state.")]
Subfamily = Annotated[int | None, flag("N", "Use only this subfamily, if the family is divided.")]
OUTPUT, RUNNING = "Output", "Running"
"""The help lists flags under these headings."""


def format_option(choices: str) -> Any:
    """Declare a `--format` flag whose help lists these choices."""
    return flag("FORMAT", f"The output's format: {choices}", "--format", panel=OUTPUT)


Output = Annotated[
    Path | None,
    flag("FILE", "Write the results here.", "--output", "-o", readable=False, panel=OUTPUT),
]
Format = Annotated[
    str | None,
    format_option(
        "table, tsv, csv, jsonl or json. By default as -o ends; else a table, or in a pipe TSV."
    ),
]
Threads = Annotated[
    int | None,
    flag("N", "Use so many threads. By default, all usable cores are used.", panel=RUNNING),
]
Scheduler = Annotated[
    str | None, flag("ADDRESS", "Run on the Dask cluster at this address.", panel=RUNNING)
]
Limit = Annotated[
    list[str] | None,
    flag("NAME=N", "Raise a limit on the input, such as members=5e6.", panel=RUNNING),
]
Quiet = Annotated[
    bool, flag(None, "Show no progress and no advice.", "--quiet", "-q", panel=RUNNING)
]
Negatives = Annotated[
    str | None, flag("SEQUENCES", "Known non-members, over which the cutoffs are raised.")
]
Rank = Annotated[
    str, flag("RANKING", "How to rank hits: chain, or hypergeometric for the classic search.")
]
Evalue = Annotated[float, flag("X", "Report calls with this E-value or a lower one.")]


GeneticCode = Annotated[
    int, flag("N", "The genetic code that translates DNA, by its number in NCBI's list.")
]
Fast = Annotated[bool, switch("--fast", "Search faster, and miss some distant members.")]
COUNTS = "Counts"
By = Annotated[
    str | None,
    flag("ATTRIBUTE", "Sum the families by this, such as drug_class or clan.", panel=COUNTS),
]
Describe = Annotated[
    bool, switch("--describe", "Add each family's accession, description and attributes.", COUNTS)
]


def for_library(
    callee: Callable[..., object], context: typer.Context, **others: object
) -> dict[str, Any]:
    """Gather the command's flags that are named after optional arguments of a library call.

    The limits are always among them, and `others` are added or take a flag's place.
    """
    flags, arguments = context.params, inspect.signature(callee).parameters.values()
    names = (one.name for one in arguments if one.default is not one.empty)
    chosen = {name: flags[name] for name in names if flags.get(name) is not None}
    return chosen | {"limits": Limits.parse(flags["limit"] or ())} | others
