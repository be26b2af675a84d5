"""The command `annotate`, which gives each gene of a genome its family."""

from typing import Annotated

import typer

import blocksdb
from blocksdb.api.genes.annotate_options import GENE_FORMATS, AnnotateOptions
from blocksdb.formats.results.family_counts import CountOptions

from . import options
from .allocator import keep_freed_memory
from .logged_notes import notes
from .messages import progress, say
from .options import argument, flag, switch
from .result_files import results

app = typer.Typer()


@app.command(rich_help_panel="Families")
def annotate(
    context: typer.Context,
    inputs: Annotated[
        list[str],
        argument(
            "INPUTS...",
            "Contigs, proteins, GenBank, EMBL or GFF3; or folders or lists of such files.",
        ),
    ],
    db: options.Db = options.DEFAULT_DB,
    release: options.Release = None,
    genes: Annotated[
        list[str] | None,
        flag("GFF", "The genes of the contigs, as GFF3. Give it once for each genome."),
    ] = None,
    meta: Annotated[
        bool, switch("--meta", "The contigs are a mixture, so call genes without training.")
    ] = False,
    fast: options.Fast = False,
    sensitive: Annotated[
        bool, switch("--sensitive", "Find more distant members, and all of HMMER's hits.")
    ] = False,
    alphabet: Annotated[
        str, flag("NAME", "Read the files as protein or dna; auto tells it from each.")
    ] = "auto",
    genetic_code: options.GeneticCode = 11,
    output: options.Output = None,
    format: Annotated[str | None, options.format_option(f"{', '.join(GENE_FORMATS)}.")] = None,
    by: options.By = None,
    describe: options.Describe = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Give each gene of a genome its best family: one row for each gene.

    The genes of bare contigs are called with pyrodigal, which suits prokaryotes and viruses.

    \b
    blocksdb annotate genome.fna --db families.db -o genes.tsv
    blocksdb annotate genome.fna --genes genome.gff --db families.db -o annotated.gff3
    blocksdb annotate genomes/ --format counts --db families.db -o counts.tsv
    """
    afterword: list[str] = []  # It is said once the results are safely written.
    keep_freed_memory()
    with (
        blocksdb.open(db) as database,
        results(output, format, [db, *inputs, *(genes or ())], GENE_FORMATS) as (out, chosen),
        notes(quiet, afterword.append),
        progress("genes", quiet) as show,
    ):
        asked = AnnotateOptions(**options.for_library(AnnotateOptions, context, progress=show))
        database._report_genes(
            inputs, out, output, chosen, CountOptions(by=by, describe=describe), asked
        )
    for sentence in afterword:
        say(sentence)
