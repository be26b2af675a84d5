"""The command `blocksdb discover`, which finds motifs in unaligned sequences.

It calls `blocksdb.discovery.discover`, and writes the sites, matrices and logos that are asked for.
"""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

import blocksdb
import blocksdb.discovery
from blocksdb.discovery import Discovery, Site
from blocksdb.discovery.discovery_settings import DiscoverySettings
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import counted, name_of_file
from blocksdb.formats.matrices.motif_files import WRITERS, format_of, write_motifs
from blocksdb.formats.results.bed import Interval, write_bed
from blocksdb.formats.results.rows import ROW_FORMATS, write_rows

from . import options
from .messages import progress, say
from .result_files import check_files, results

app = typer.Typer()

_MATRICES = tuple(name for name in WRITERS if name not in ROW_FORMATS)
_FORMATS = (*ROW_FORMATS, "bed", "html", *_MATRICES)
_OF_MOTIF = ("pvalue", "log10_pvalue", "significant", "information", "rhat", "agreeing", "chains")
"""These columns describe the motif, and are repeated in the row of each of its sites."""
_MODEL, _SEARCH, _OUTPUT = "Model", "Search", options.OUTPUT


def _option(panel: str, metavar: str | None, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=panel)


@app.command(rich_help_panel="Motifs")
def discover(
    sequences: Annotated[
        list[str], typer.Argument(metavar="SEQUENCES...", help="Promoters, peaks or proteins.")
    ],
    motifs: Annotated[
        int | None, _option(_SEARCH, "N", "Report the best N, significant or not.")
    ] = None,
    width: Annotated[
        str | None, _option(_MODEL, "W|LOW-HIGH", "By default 6-20, and 6-30 for protein.")
    ] = None,
    sites: Annotated[
        str, _option(_MODEL, "NUMBER", "In a sequence: one, zero-or-one or any.")
    ] = DiscoverySettings.sites,
    strand: Annotated[
        str | None, _option(_MODEL, "WHICH", "both or forward. By default both for DNA alone.")
    ] = None,
    background: Annotated[
        str | None, _option(_MODEL, "SEQUENCES", "Like the input, but not chosen.")
    ] = None,
    order: Annotated[
        int | None, _option(_MODEL, "K", "Of the Markov background; by default by its size.")
    ] = None,
    keep_copies: Annotated[
        bool, _option(_MODEL, None, "Count long copies of DNA as evidence.", "--keep-copies")
    ] = False,
    alphabet: Annotated[
        str | None, _option(_MODEL, "NAME", "dna, rna or protein, if it is told wrongly.")
    ] = None,
    pvalue: Annotated[
        float, _option(_SEARCH, "P", "A motif is significant up to this.")
    ] = DiscoverySettings.pvalue,
    start: Annotated[str, _option(_SEARCH, "FROM", "graph or random.")] = DiscoverySettings.start,
    width_rule: Annotated[
        str, _option(_SEARCH, "RULE", "evidence, or information for Lawrence's I.")
    ] = DiscoverySettings.width_rule,
    chains: Annotated[int, _option(_SEARCH, "N", "More search harder.")] = DiscoverySettings.chains,
    seed: Annotated[
        int, _option(_SEARCH, "N", "The same gives the same output.")
    ] = DiscoverySettings.seed,
    output: options.Output = None,
    format: Annotated[
        str | None,
        options.format_option(f"Sites or matrices: {', '.join(_FORMATS)}."),
    ] = None,
    matrices: Annotated[
        Path | None, _option(_OUTPUT, "FILE", "Also write the matrices: .meme, .jaspar, ...")
    ] = None,
    logo: Annotated[Path | None, _option(_OUTPUT, "FILE", "Draw them: SVG, PNG or PDF.")] = None,
    db: Annotated[str | None, _option(_OUTPUT, "DB", "Save them in this database.", "--db")] = None,
    name: Annotated[
        str | None, _option(_OUTPUT, "WORD", "Name them WORD_1, WORD_2, ...", "--name")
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
            kind = format_of(matrices) or "jaspar"
            matrix_out, _ = stack.enter_context(results(matrices, kind, (), tuple(WRITERS)))
        choices: dict[str, Any] = {"width": width, "sites": sites, "strand": strand}
        choices |= {"order": order, "seed": seed}
        with progress("motifs", quiet) as show:
            found = blocksdb.discovery.discover(
                sequences,
                **choices,
                motifs=motifs,
                background=background,
                pvalue=pvalue,
                start=start,
                width_rule=width_rule,
                chains=chains,
                keep_copies=keep_copies,
                name="motif" if name is None else name,
                alphabet=alphabet,
                threads=threads,
                limits=Limits.parse(limit or ()),
                progress=show,
            )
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
        intervals = (
            Interval(s.sequence, s.start, s.end, one.motif.name, 1000 * s.probability, s.strand)
            for one in found
            for s in one.sites
        )
        write_bed(out, intervals)
    else:
        # A terminal has no room to repeat what the summary says of each motif.
        figures = _OF_MOTIF[:1] if format == "table" else _OF_MOTIF
        rows = []
        for one in found:
            first = (one.motif.name, one.motif.consensus)
            last = (float(f"{one.pvalue:.2g}"), *(getattr(one, name) for name in figures[1:]))
            rows += [(*first, *site, *last) for site in one.sites]
        write_rows(out, format, ("motif", "consensus", *Site._fields, *figures), rows)


def _summary(one: Discovery) -> str:
    doubt = "" if one.significant else " (not significant)"
    rhat = "" if one.rhat is None else f", R-hat {one.rhat:.2f}"
    return (
        f"{one.motif.name}: {one.motif.iupac}, {counted(len(one.sites), 'site')}, "
        f"p <= {one.pvalue:.2g}{doubt}; found by {one.agreeing} of "
        f"{counted(one.chains, 'chain')}{rhat}"
    )
