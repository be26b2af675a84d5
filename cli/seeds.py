"""The commands `blocksdb seeds sensitivity` and `design`, for the seeds that `align` takes."""

from typing import Annotated

import typer

from blocksdb.align import Sensitivity, design_seeds, seed_sensitivity
from blocksdb.align.seed_input import read_seeds

from . import options
from .options import argument, flag, switch
from .result_files import row_writer

seeds = typer.Typer(
    no_args_is_help=True,
    help="""Judge and design spaced seeds for align.

    \b
    blocksdb seeds design --weight 11
    """,
)
app = typer.Typer()
app.add_typer(seeds, name="seeds", rich_help_panel="Alignment")

Length = Annotated[int, flag("L", "The number of positions in a similar region.")]
Identity = Annotated[float, flag("P", "The chance that a position matches.")]


@seeds.command()
def sensitivity(
    masks: Annotated[
        list[str], argument("SEED...", "Masks such as 110101, or files from seeds design.")
    ],
    length: Length = 64,
    identity: Identity = 0.7,
    each: Annotated[bool, switch("--each", "Rate each spaced seed by itself.")] = False,
    output: options.Output = None,
    format: options.Format = None,
) -> None:
    """The chance that at least one of the seeds hits a similar region.

    \b
    blocksdb seeds sensitivity 111010010100110111 --length 64 --identity 0.7
    """
    with row_writer(output, format, masks) as write:
        given = read_seeds(masks)
        rows = []
        for own in given if each else [given]:
            found = seed_sensitivity(own, length, identity)
            error = found.standard_error and float(f"{found.standard_error:.2g}")
            value = round(found.sensitivity, 6)
            if found.sensitivity < 0.1:
                value = float(f"{found.sensitivity:.6g}")
            rows.append((",".join(found.seeds), value, found.method, error))
        write(Sensitivity._fields, rows)


@seeds.command()
def design(
    weight: Annotated[int, flag("W", "The number of positions that must match.")],
    count: Annotated[int, flag("K", "The number of spaced seeds in the set.")] = 1,
    length: Length = 64,
    identity: Identity = 0.7,
    seed: Annotated[int, flag("N", "The seed of the random numbers, which is no spaced seed.")] = 0,
    output: options.Output = None,
    format: options.Format = None,
) -> None:
    """Design a seed, or a set of seeds that are sensitive together.

    \b
    blocksdb seeds design --weight 11 --count 4 -o seeds.tsv
    blocksdb align query.fa target.fa --seed seeds.tsv
    """
    with row_writer(output, format, []) as write:
        write(["seed"], [(own,) for own in design_seeds(weight, count, length, identity, seed)])
