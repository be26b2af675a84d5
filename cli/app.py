"""The table of commands, from which the Typer application is put together."""

from importlib import import_module
from typing import Annotated

import typer

from blocksdb.core.version import VERSION

MODULES = {
    "build": ("build", "rebuild", "evaluate", "calibrate"),
    "classify": ("classify",),
    "annotate": ("annotate",),
    "serve": ("serve",),
    "families": ("families", "show", "info"),
    "curation": ("add", "remove", "merge", "rename", "describe", "cutoff"),
    "extract": ("msa", "primers"),
    "relatives": ("relatives",),
    "release": ("release", "upgrade"),
    "exchange": ("import", "export", "blosum"),
    "matrix": ("matrix",),
    "discover": ("discover",),
    "seeds": ("seeds",),
    "align": ("align",),
}
"""Each module has a Typer named `app` with these commands, in the order that the help has."""


def application(command: str) -> typer.Typer:
    """Make the application. For a quick start it has only the module of a known `command`."""
    app = typer.Typer(
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_top)
    for module in [name for name, own in MODULES.items() if command in own] or MODULES:
        app.add_typer(import_module(f".{module}", __package__).app)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"blocksdb {VERSION}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Build a database of protein families from classified sequences, and classify new ones.

    \b
    blocksdb build train.fa --labels train.tsv --db families.db
    blocksdb classify proteins.faa --db families.db
    """
