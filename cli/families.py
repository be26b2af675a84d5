"""The commands `families`, `show` and `info`, which describe a database."""

from collections.abc import Iterator
from typing import Annotated

import typer

import blocksdb
from blocksdb.core.family import UNITS_PER_BIT, Family, block_name, chosen_model
from blocksdb.core.version import VERSION
from blocksdb.formats.results.rows import ROW_FORMATS, Row, write_rows
from blocksdb.kernels.simd.dispatch import active_path
from blocksdb.store import FamilySummary, Info

from . import options
from .options import argument
from .result_files import results, row_writer

app = typer.Typer()

_SEGMENT_COLUMNS = (
    *("family", "block", "width", "finder", "shortest_distance", "longest_distance"),
    *("calibration_value", "strength", "sequence", "start", "end", "segment", "core"),
    "subfamily",
)
_RECRUIT_COLUMNS = ("family", "sequence", "source", "round", "description", "residues")


@app.command(rich_help_panel="Families")
def families(
    db: options.Db = options.DEFAULT_DB,
    release: options.Release = None,
    output: options.Output = None,
    format: options.Format = None,
) -> None:
    """List the families, one row each, with a column for each attribute.

    \b
    blocksdb families --db families.db
    """
    spare = ("version", "scope", "method", "dropped", "strength", "columns")
    with blocksdb.open(db) as database, row_writer(output, format, [db], spare) as write:
        rows = database.families(release)
        names = list(dict.fromkeys(name for row in rows for name, _ in row.attributes))
        cells = ((*row[:-1], *map(dict(row.attributes).get, names)) for row in rows)
        write([*FamilySummary._fields[:-1], *names], cells)


@app.command(rich_help_panel="Families")
def show(
    family: Annotated[str, argument("FAMILY", "The family's name or accession.")],
    db: options.Db = options.DEFAULT_DB,
    release: options.Release = None,
    subfamily: options.Subfamily = None,
    output: options.Output = None,
    format: options.Format = None,
    cores: Annotated[bool, typer.Option("--cores", help="Show only the core blocks.")] = False,
    recruits: Annotated[
        bool, typer.Option("--recruits", help="List what enrichment added instead.")
    ] = False,
) -> None:
    """Show a family's subfamilies, cutoff and conserved cores, and its blocks' segments.

    As TSV, CSV or JSON Lines there is one row for each segment, or for each block of a profile.

    \b
    blocksdb show DnaK --db families.db
    """

    def read(database: blocksdb.Database) -> Family:
        found = database.family(family, release)
        return found if subfamily is None else chosen_model(found, subfamily)

    if recruits:
        with (
            blocksdb.open(db) as database,
            row_writer(output, format, [db], ("residues",)) as write,
        ):
            rows = [
                (family, record.name, source, round, record.description, record.residues)
                for record, source, round in read(database).recruits
            ]
            write(_RECRUIT_COLUMNS, rows)
        return
    with blocksdb.open(db) as database, results(output, format, [db], ROW_FORMATS) as (out, chosen):
        found = read(database)
        if chosen == "table":
            from blocksdb.report.terminal import family_text

            out.write(family_text(found, cores))
        else:
            segments = (row for model in found.models for row in _as_rows(model, cores))
            write_rows(out, chosen, _SEGMENT_COLUMNS, segments)


def _as_rows(family: Family, only_cores: bool) -> Iterator[Row]:
    from blocksdb.builder.blocks.cores import find_cores

    motifs = {name: core.motif for core in find_cores(family) for name in core.blocks}
    for index, block in enumerate(family.blocks):
        name = block_name(family.name, family.first_block + index)
        if only_cores and name not in motifs:
            continue
        own = (family.name, name, block.width, block.finder)
        distances = (block.spacing.shortest, block.spacing.longest)
        calibration = (block.calibration.value / UNITS_PER_BIT, block.calibration.strength)
        last = (motifs.get(name), family.subfamily)
        if not family.members:
            yield *own, *distances, *calibration, None, None, None, None, *last
        for member, start, segment in family.segments(block):
            end = start + block.width - 1
            yield *own, *distances, *calibration, member.name, start, end, segment, *last


@app.command(rich_help_panel="Families")
def info(
    db: options.Db = options.DEFAULT_DB,
    output: options.Output = None,
    format: options.Format = None,
) -> None:
    """Show a database's schema version and counts, and the kernel in use.

    \b
    blocksdb info --db families.db
    """
    with blocksdb.open(db) as database, results(output, format, [db]) as (out, chosen):
        columns = (*Info._fields, "program_version", "kernel")
        row = (*database.info(), VERSION, active_path())
        if chosen == "table":
            write_rows(out, chosen, ("property", "value"), zip(columns, map(str, row), strict=True))
        else:
            write_rows(out, chosen, columns, [row])
