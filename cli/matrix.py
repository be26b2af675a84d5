"""The `blocksdb matrix` group, and its commands make, convert, list, logo, cluster and compare.

The commands that scan sequences are in `matrix_search`. All are thin layers over `blocksdb.motifs`.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import blocksdb.motifs
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats
from blocksdb.core.errors import InputError, check_choice
from blocksdb.core.motif import Motif, require_fixed
from blocksdb.core.motif_results import Member, MotifSummary, Neighbour
from blocksdb.formats.results.rows import ROW_FORMATS, write_rows
from blocksdb.motifs.background_model import read_background
from blocksdb.motifs.motif_settings import ClusteringSettings

from . import matrix_options as shared
from . import matrix_search, options
from .matrix_output import FORMATS, QUANTITIES, motif_results, write_quantity
from .options import argument, flag, switch
from .result_files import check_files, results, row_writer

_HELP = """Make, convert, scan, refine, cluster and draw weight matrices.

\b
blocksdb matrix scan fungi.jaspar promoters.fa
"""

matrix = typer.Typer(no_args_is_help=True, help=_HELP)
app = typer.Typer()
app.add_typer(matrix, name="matrix", rich_help_panel="Motifs")

_MAKE = """Count aligned sites, in FASTA or one a line, into a matrix.

\b
blocksdb matrix make sites.fa -o motif.jaspar
blocksdb matrix make sites.fa --to log-odds --background genome.fa
"""
_CONVERT = """Write matrices in another format, or what follows from them.

\b
blocksdb matrix convert fungi.jaspar -o fungi.meme
blocksdb matrix convert fungi.jaspar --to iupac
"""


@matrix.command("convert", help=_CONVERT)
@matrix.command("make", help=_MAKE)
@shared.with_source
def convert(
    source: shared.MotifSource,
    context: typer.Context,
    file: shared.Matrices = None,
    to: Annotated[str, flag("WHAT", f"{', '.join(QUANTITIES)}.")] = "counts",
    pseudocount: Annotated[
        float | None,
        flag("N", "Add so many sites of background: by default 1, and for information 0."),
    ] = None,
    background: shared.Background = "uniform",
    reverse_complement: Annotated[
        bool, switch("--reverse-complement", "Turn the motifs to the other strand.")
    ] = False,
    name: Annotated[
        str | None, flag(None, "Give the motif this name, if there is only one.")
    ] = None,
    output: options.Output = None,
    format: Annotated[str | None, options.format_option(f"{', '.join(FORMATS)}.")] = None,
) -> None:
    """Run `matrix make` or `matrix convert`, which differ in how they read lines of letters."""
    # Either option takes the other's values, since both read as "convert to this".
    if format is None and to in FORMATS and to != "counts":
        format, to = to, "counts"
    elif to == "counts" and format in QUANTITIES and format != "counts":
        format, to = None, str(format)
    check_choice("to", to, QUANTITIES)
    motifs = source.motifs(file, "sites" if context.info_name == "make" else None)
    require_fixed(motifs, "converted")
    if name is not None:
        if len(motifs) > 1:
            raise InputError(f"--name is for one motif, and there are {len(motifs):,}")
        motifs = [replace(motifs[0], name=name)]
    if reverse_complement:
        motifs = [motif.reverse_complement() for motif in motifs]
    chances = _background_frequencies(background, motifs, source)
    with motif_results(output, format, source.reads) as (out, chosen):
        write_quantity(out, chosen, motifs, to, pseudocount, chances)


def _background_frequencies(
    background: str, motifs: Sequence[Motif], source: shared.MotifSource
) -> Floats | None:
    if background == "uniform":
        return None
    source.reads.append(background)
    return read_background(background, motifs, False, source.alphabet, source.limits).frequencies


@matrix.command("list")
@shared.with_source
def list_motifs(
    source: shared.MotifSource,
    file: shared.Matrices = None,
    output: options.Output = None,
    format: options.Format = None,
) -> None:
    """List the motifs of a file or a database, one row each.

    \b
    blocksdb matrix list --db families.db --alphabet dna
    """
    rows = list(map(MotifSummary.of, source.motifs(file)))
    with row_writer(output, format, source.reads) as write:
        write(MotifSummary._fields, rows)


@matrix.command()
@shared.with_source
def logo(
    source: shared.MotifSource,
    file: shared.Matrices = None,
    output: options.Output = None,
    format: Annotated[
        str | None, options.format_option("svg, png or pdf; by default as -o ends.")
    ] = None,
    background: shared.Background = "uniform",
    reverse_complement: Annotated[
        bool, switch("--reverse-complement", "Draw the other strand.")
    ] = False,
) -> None:
    """Draw sequence logos, one below the other.

    \b
    blocksdb matrix logo fungi.jaspar --motif REB1 -o reb1.png
    """
    from blocksdb.report.pictures import logo_picture, picture_format

    chosen = picture_format(output, format)
    if output is None and chosen != "svg" and sys.stdout and sys.stdout.isatty():
        raise InputError(f"a terminal cannot show {chosen.upper()}; give -o logo.{chosen}")
    motifs = source.motifs(file)
    require_fixed(motifs, "drawn")
    if reverse_complement:
        motifs = [motif.reverse_complement() for motif in motifs]
    chances = _background_frequencies(background, motifs, source)
    with results(output, chosen, source.reads, [chosen]) as (out, _):
        out.buffer.write(logo_picture(motifs, chosen, chances))


for command in (matrix_search.scan, matrix_search.enrich, matrix_search.refine):
    matrix.command()(command)


@matrix.command()
@shared.with_source
def cluster(
    source: shared.MotifSource,
    context: typer.Context,
    file: shared.Matrices = None,
    sequences: Annotated[
        str | None, flag("FILE", "Make each pattern's matrix from its matches in these.")
    ] = None,
    mismatches: Annotated[
        int, flag("K", "Allow so many mismatches in the matches in --sequences.")
    ] = 1,
    distance: Annotated[
        float, flag("D", "A motif joins a cluster within this distance, which is from 0 to 1.")
    ] = ClusteringSettings.distance,
    strand: shared.Turning = None,
    matrices: Annotated[Path | None, flag("FILE", "Write the clusters' matrices here.")] = None,
    logos: Annotated[Path | None, flag("FILE", "Draw their logos: SVG, PNG or PDF.")] = None,
    output: options.Output = None,
    format: Annotated[
        str | None,
        options.format_option(
            f"{', '.join(ROW_FORMATS)}, html; or jaspar, meme, transfac or counts for the "
            "matrices.",
        ),
    ] = None,
    threads: options.Threads = None,
) -> None:
    """Gather patterns or matrices, listed best first, into aligned clusters.

    \b
    blocksdb matrix cluster patterns.txt --matrices clusters.jaspar --logos clusters.svg
    """
    source.reads.append(sequences)
    motifs = source.motifs(file, "patterns")
    check_files(source.reads, output, matrices, logos)
    if logos:
        from blocksdb.report.pictures import picture_format, save_logo

        picture_format(logos)
    with motif_results(output, format, source.reads, "html") as (out, chosen):
        given = options.for_library(blocksdb.motifs.cluster, context)
        clusters = blocksdb.motifs.cluster(motifs, **given)
        merged = [one.motif for one in clusters]
        if logos:
            save_logo(merged, logos)
        if matrices:
            blocksdb.motifs.write(merged, matrices)
        if chosen in ROW_FORMATS:
            write_rows(out, chosen, Member._fields, (m for one in clusters for m in one.members))
        elif chosen == "html":
            from blocksdb.report import save_clusters

            settings = {
                "distance": distance,
                "strand": strand or "by alphabet",
                "release": source.release,
            }
            if sequences:
                settings |= {"sequences": Path(sequences).name, "mismatches": mismatches}
            save_clusters(clusters, out, settings)
        else:
            write_quantity(out, chosen, merged)


@matrix.command()
@shared.with_source
def compare(
    source: shared.MotifSource,
    file: Annotated[str, argument("MATRICES", "The motifs to ask about.")],
    targets: Annotated[
        str | None, argument("KNOWN", "A file of known motifs; or give --db.")
    ] = None,
    top: Annotated[int, flag("N", "List so many targets for each motif.")] = 5,
    strand: shared.Turning = None,
    output: options.Output = None,
    format: options.Format = None,
) -> None:
    """List the known motifs that are nearest to each of yours.

    \b
    blocksdb matrix compare found.meme fungi.jaspar
    """
    # Both copies note what they read in `source.reads`.
    asked = replace(source, db=None, release=None)
    known = replace(source, names=None, words=None)
    queries = asked.motifs(file)
    kind = None if any(query.alphabet == PROTEIN for query in queries) else queries[0].alphabet.name
    others = known.motifs(targets, missing="a file of known motifs", kind=kind)
    with row_writer(output, format, source.reads) as write:
        write(Neighbour._fields, blocksdb.motifs.compare(queries, others, top=top, strand=strand))
