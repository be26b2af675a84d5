"""blocksdb matrix."""

from typing import Annotated

import typer

from blocksdb.formats.motifs import WRITERS, read_motifs

from . import options
from .results import results

matrix = typer.Typer(no_args_is_help=True, help="Make, convert, scan and draw weight matrices.")
app = typer.Typer()
app.add_typer(matrix, name="matrix", rich_help_panel="Motifs")


@matrix.command()
def convert(
    file: Annotated[str, typer.Argument(metavar="MATRIX")],
    output: options.Output = None,
    format: Annotated[str | None, typer.Option("--format", help=f"{', '.join(WRITERS)}.")] = None,
) -> None:
    """Write motifs in another format."""
    with results(output, format, [file], list(WRITERS)) as (out, chosen):
        WRITERS[chosen](out, read_motifs(file))
