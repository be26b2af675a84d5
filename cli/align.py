"""The command `blocksdb align`, which writes the alignments of a `blocksdb.align.Aligner`."""

from collections.abc import Iterable, Iterator
from itertools import chain, count, islice
from pathlib import Path
from typing import Annotated, Any

import typer

from blocksdb.align import Aligner, Alignment
from blocksdb.align.blast_table import write_blast_table
from blocksdb.align.seed_input import read_seeds
from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.files.output import ending_of
from blocksdb.formats.results.rows import ROW_FORMATS, write_rows

from . import options
from .messages import progress
from .options import argument, flag, switch
from .result_files import check_files, results

app = typer.Typer()

_FORMATS = (*ROW_FORMATS, "text", "blast6")
_ENDINGS = {"txt": "text", "m8": "blast6"}
_COLUMNS = {"table": "bits", "tsv": "query_aligned", "csv": "query_aligned"}
"""These formats leave out the named column and all after it."""


def _scores(metavar: str, help: str) -> Any:
    return flag(metavar, help, panel="Scores", show_default=False)


@app.command(rich_help_panel="Alignment")
def align(
    context: typer.Context,
    query: Annotated[str, argument(None, "DNA or protein sequences; - is standard input.")],
    target: Annotated[str, argument(None, "Sequences of the same kind, held in memory.")],
    seed: Annotated[
        list[str] | None,
        flag("MASK", "A spaced seed such as 110101, or a file of them. Repeatable."),
    ] = None,
    exact: Annotated[
        bool, switch("--exact", "Give the one best alignment of each pair, without seeds.")
    ] = False,
    mode: Annotated[
        str,
        flag("MODE", "For --exact: local (Smith-Waterman) or global (Needleman-Wunsch).", "--mode"),
    ] = "local",
    evalue: Annotated[
        float | None, flag("X", "Report up to this E-value. By default 0.01, and with --exact any.")
    ] = None,
    strand: Annotated[
        str, flag("WHICH", "The query's strands to align: both, forward or reverse.")
    ] = "both",
    mask: Annotated[bool, flag(None, "Take no seeds from low-complexity stretches.")] = True,
    copies: Annotated[
        int | None, flag("N", "Align to at most so many copies of a repeat. By default, 250.")
    ] = None,
    alphabet: Annotated[
        str, flag("NAME", "Read the files as protein, dna or rna; auto tells it from them.")
    ] = "auto",
    matrix: Annotated[
        str | None,
        _scores(
            "NAME",
            "A substitution matrix, by name or as a file. For proteins, BLOSUM62 by default.",
        ),
    ] = None,
    match: Annotated[
        int | None, _scores("N", "The score of two equal bases. By default, 2.")
    ] = None,
    mismatch: Annotated[
        int | None, _scores("N", "The score of two different bases. By default, -3.")
    ] = None,
    gap_open: Annotated[
        int | None, _scores("N", "The cost of opening a gap. By default 5, and for proteins 11.")
    ] = None,
    gap_extend: Annotated[
        int | None,
        _scores("N", "The cost of each residue in a gap. By default 2, and for proteins 1."),
    ] = None,
    dotplot: Annotated[
        Path | None, flag("FILE", "Also draw a dot plot: .png, .svg or .pdf.", panel=options.OUTPUT)
    ] = None,
    output: options.Output = None,
    format: Annotated[
        str | None,
        options.format_option(f"{', '.join(ROW_FORMATS)}, blast6; text shows the letters."),
    ] = None,
    threads: options.Threads = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Align DNA to DNA or protein to protein: one row for each alignment.

    \b
    blocksdb align chr4.fa chr12.fa --evalue 1e-10 --dotplot dots.png
    blocksdb align a.faa b.faa --exact --mode global --format text
    """
    reads = [query, target, *(seed or ()), *([matrix] if matrix else ())]
    check_files(reads, output, dotplot)
    if dotplot:
        _check_plot(dotplot)
    if format is None and output:
        format = _ENDINGS.get(ending_of(output))
    queries: list[tuple[str, int]] = []
    drawn: list[Alignment] = []
    with (
        results(output, format, reads, _FORMATS) as (out, chosen),
        progress("queries", quiet) as show,
    ):
        seeds = read_seeds(seed) if seed else None
        aligner = Aligner(target, **options.for_library(Aligner, context, seeds=seeds))
        finished = count(1)

        def done(record: Record) -> None:
            if dotplot:
                queries.append((record.name, len(record.residues)))
            if show:
                show(next(finished), None)

        found = aligner.align(query, done)
        # Wait for the first, so that a file of the wrong kind gets its message and no header.
        found = chain(list(islice(found, 1)), found)
        if dotplot:
            found = _keeping(found, drawn)
        if chosen == "text":
            out.writelines(aligner.text(own) + "\n" for own in found)
        elif chosen == "blast6":
            write_blast_table(out, found)
        else:
            fields = Alignment._fields
            shown = fields[: fields.index(_COLUMNS[chosen])] if chosen in _COLUMNS else fields
            write_rows(out, chosen, shown, found)
    if dotplot:
        from blocksdb.report import save_dotplot

        save_dotplot(drawn, dotplot, queries, aligner.target_lengths)


def _check_plot(plot: Path) -> None:
    from blocksdb.report.pictures import picture_format

    if str(plot) == "-":
        raise InputError(f"--dotplot {plot}: the plot needs a file of its own")
    picture_format(plot, plot=True)
    if not plot.parent.is_dir():
        raise InputError(f"{plot}: cannot be written: there is no folder {plot.parent}")


def _keeping(alignments: Iterable[Alignment], kept: list[Alignment]) -> Iterator[Alignment]:
    for alignment in alignments:
        kept.append(alignment._replace(query_aligned="", target_aligned=""))
        yield alignment
