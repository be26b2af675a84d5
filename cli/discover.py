"""The command `blocksdb discover`, which finds motifs in unaligned sequences.

It calls `blocksdb.discovery.discover`, and writes the sites, matrices and logos that are asked for.
"""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, TextIO

import typer

import blocksdb
import blocksdb.discovery
from blocksdb.discovery import Discovery
from blocksdb.discovery.discovery_settings import DiscoverySettings
from blocksdb.discovery.site_rows import BRIEF_COLUMNS, SITE_COLUMNS, site_intervals, site_rows
from blocksdb.formats.files.names import counted, name_of_file
from blocksdb.formats.matrices.motif_files import WRITERS, format_of, write_motifs
from blocksdb.formats.results.bed import write_bed
from blocksdb.formats.results.rows import ROW_FORMATS, write_rows

from . import options
from .messages import progress, say
from .options import argument, flag, switch
from .result_files import check_files, results

app = typer.Typer()

_MATRICES = tuple(name for name in WRITERS if name not in ROW_FORMATS)
_FORMATS = (*ROW_FORMATS, "bed", "html", *_MATRICES)

_MODEL, _SEARCH, _OUTPUT = "Model", "Search", options.OUTPUT


@app.command(rich_help_panel="Motifs")
def discover(
    context: typer.Context,
    sequences: Annotated[list[str], argument("SEQUENCES...", "Promoters, peaks or proteins.")],
    motifs: Annotated[
        int | None, flag("N", "Report the best N, significant or not.", panel=_SEARCH)
    ] = None,
    width: Annotated[
        str | None,
        flag(
            "W|LOW-HIGH",
            "The motif's width, or a range. By default 6-20, and 6-30 for protein.",
            panel=_MODEL,
        ),
    ] = None,
    sites: Annotated[
        str,
        flag(
            "NUMBER", "The number of sites in each sequence: one, zero-or-one or any.", panel=_MODEL
        ),
    ] = DiscoverySettings.sites,
    strand: Annotated[
        str | None,
        flag(
            "WHICH",
            "The strands to search: both or forward. By default both for DNA alone.",
            panel=_MODEL,
        ),
    ] = None,
    background: Annotated[
        str | None,
        flag(
            "SEQUENCES",
            "Sequences like the input that were not chosen, or a MEME background file.",
            panel=_MODEL,
        ),
    ] = None,
    order: Annotated[
        int | None,
        flag(
            "K",
            "The order of the background's Markov model. By default it follows the size.",
            panel=_MODEL,
        ),
    ] = None,
    keep_copies: Annotated[
        bool, switch("--keep-copies", "Count long copies of DNA as evidence.", panel=_MODEL)
    ] = False,
    alphabet: Annotated[
        str | None,
        flag(
            "NAME",
            "Read the letters as dna, rna or protein, if they are recognised wrongly.",
            panel=_MODEL,
        ),
    ] = None,
    pvalue: Annotated[
        float, flag("P", "A motif is significant up to this p-value.", panel=_SEARCH)
    ] = DiscoverySettings.pvalue,
    start: Annotated[
        str,
        flag(
            "FROM",
            "Start each run from common words (graph), or from random sites (random).",
            panel=_SEARCH,
        ),
    ] = DiscoverySettings.start,
    width_rule: Annotated[
        str,
        flag(
            "RULE",
            "Choose the width by the evidence, or by the information for each parameter.",
            panel=_SEARCH,
        ),
    ] = DiscoverySettings.width_rule,
    chains: Annotated[
        int,
        flag(
            "N",
            "The number of independent runs of the sampler. More runs search harder.",
            panel=_SEARCH,
        ),
    ] = DiscoverySettings.chains,
    seed: Annotated[
        int,
        flag(
            "N",
            "The seed of the random numbers. The same seed gives the same output.",
            panel=_SEARCH,
        ),
    ] = DiscoverySettings.seed,
    output: options.Output = None,
    format: Annotated[str | None, options.format_option(f"{', '.join(_FORMATS)}.")] = None,
    matrices: Annotated[
        Path | None, flag("FILE", "Also write the matrices: .meme, .jaspar, ...", panel=_OUTPUT)
    ] = None,
    logo: Annotated[
        Path | None, flag("FILE", "Draw the motifs' logos, as SVG, PNG or PDF.", panel=_OUTPUT)
    ] = None,
    db: Annotated[
        str | None, flag("DB", "Save the motifs in this database.", "--db", panel=_OUTPUT)
    ] = None,
    name: Annotated[
        str | None,
        flag("WORD", "Name the motifs WORD_1, WORD_2 and so on.", "--name", panel=_OUTPUT),
    ] = None,
    threads: options.Threads = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the motifs that unaligned sequences share: one row a site.

    \b
    blocksdb discover chosen.fa --background promoters.fa --matrices found.meme --logo found.svg
    """
    reads = [*sequences, background, db]
    check_files(reads, output, matrices, logo)
    if logo:
        from blocksdb.report.pictures import picture_format, save_logo

        picture_format(logo)
    if db and name is None:
        # So that the motifs of one file do not replace another's.
        name = "_".join(name_of_file(Path(sequences[0])).split()).lstrip("-") or None
    with ExitStack() as stack:
        database = stack.enter_context(blocksdb.open(db, create=True)) if db else None
        asked = format or format_of(output)
        out, chosen = stack.enter_context(results(output, asked, reads, _FORMATS))
        if matrices:
            opened = results(matrices, format_of(matrices), (), tuple(WRITERS))
            matrix_out, kind = stack.enter_context(opened)
        choices = {"width": width, "sites": sites, "strand": strand, "order": order, "seed": seed}
        with progress("motifs", quiet) as show:
            given = options.for_library(blocksdb.discovery.discover, context, progress=show)
            given["name"] = "motif" if name is None else name
            found = blocksdb.discovery.discover(sequences, **given)
        if found_motifs := [one.motif for one in found]:
            if matrices:
                write_motifs(found_motifs, matrix_out, kind)
            if logo:
                save_logo(found_motifs, logo)
            if database:
                database.save_motifs(found_motifs, {"method": "gibbs", **choices})
        files = {"sequences": ", ".join(Path(file).name for file in sequences)}
        files |= {"background": Path(background).name} if background else {}
        search = {"motifs": motifs, "pvalue": pvalue, "chains": chains, "start": start}
        rules = {"width rule": width_rule, "keep copies": keep_copies, "alphabet": alphabet}
        _write(out, chosen, found, {**files, **choices, **search, **rules})
    if not found and motifs is None:
        say(f"no significant motif at p <= {pvalue:g}; --motifs 1 shows the best regardless")
    for one in () if quiet else found:
        say(_summary(one))


def _write(
    out: TextIO, format: str, found: Sequence[Discovery], settings: Mapping[str, object]
) -> None:
    if format in _MATRICES:
        if found:
            write_motifs([one.motif for one in found], out, format)
    elif format == "html":
        from blocksdb.report import save_discoveries

        save_discoveries(found, out, settings)
    elif format == "bed":
        write_bed(out, site_intervals(found))
    else:
        # A terminal has no room to repeat what the summary says of each motif.
        write_rows(
            out, format, BRIEF_COLUMNS if format == "table" else SITE_COLUMNS, site_rows(found)
        )


def _summary(one: Discovery) -> str:
    doubt = "" if one.significant else " (not significant)"
    rhat = "" if one.rhat is None else f", R-hat {one.rhat:.2f}"
    return (
        f"{one.motif.name}: {one.motif.iupac}, {counted(len(one.sites), 'site')}, "
        f"p <= {one.pvalue:.2g}{doubt}; found by {one.agreeing} of "
        f"{counted(one.chains, 'chain')}{rhat}"
    )
