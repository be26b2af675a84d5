"""The commands `msa` and `primers`, which take a family to a tree or to the bench."""

from typing import Annotated

import typer

import blocksdb
from blocksdb.api.analyses.msa_options import MsaOptions
from blocksdb.api.analyses.primer_options import PrimerOptions
from blocksdb.core.primer import PAIR_COLUMNS, Primer, pair_rows
from blocksdb.formats.results.aligned_rows import ALIGNMENT_FORMATS

from . import options
from .messages import progress
from .options import argument, flag, switch
from .result_files import results, row_writer

app = typer.Typer()

_Family = Annotated[str, argument("FAMILY", "The family's name or accession.")]


@app.command(rich_help_panel="Curation")
def msa(
    context: typer.Context,
    family: _Family,
    queries: Annotated[
        list[str],
        argument("QUERIES...", "Protein or DNA files, folders or lists; - is standard input."),
    ],
    db: options.Db = options.DEFAULT_DB,
    release: options.Release = None,
    subfamily: options.Subfamily = None,
    with_members: Annotated[
        bool, switch("--with-members", "Put the family's own members first.")
    ] = False,
    members: Annotated[bool, switch("--members", "Keep the rows whose verdict is member.")] = False,
    all: Annotated[bool, switch("--all", "Align a protein with no call too.")] = False,
    trim: Annotated[bool, switch("--trim", "Drop insertions and flanks.")] = False,
    evalue: Annotated[
        float | None,
        flag(
            "X",
            "Align calls up to this E-value for the one family. By default, 1 row "
            "in 100 may be chance.",
        ),
    ] = None,
    alphabet: Annotated[
        str, flag("NAME", "Read the files as protein, dna or rna; auto tells it from each.")
    ] = "auto",
    genetic_code: options.GeneticCode = MsaOptions.genetic_code,
    output: options.Output = None,
    format: Annotated[
        str | None, options.format_option(f"{', '.join(ALIGNMENT_FORMATS)}. By default as -o ends.")
    ] = None,
    threads: options.Threads = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Align new sequences to a family, ready for a tree: one row for each domain.

    \b
    blocksdb msa DnaK proteins.faa --with-members --db families.db -o DnaK.afa
    """
    with (
        blocksdb.open(db) as database,
        results(output, format, [db, *queries], ALIGNMENT_FORMATS) as (out, chosen),
    ):
        with progress("queries", quiet) as show:
            asked = options.for_library(MsaOptions, context, progress=show)
            alignment = database.msa(family, queries, **asked)
        alignment.write(out, chosen)


@app.command(rich_help_panel="Curation")
def primers(
    context: typer.Context,
    family: _Family,
    db: options.Db = options.DEFAULT_DB,
    release: options.Release = None,
    subfamily: options.Subfamily = None,
    codons: Annotated[
        str | None,
        flag(
            "SEQUENCES",
            "Take the codon usage from these genes or this genome, and not from E. coli.",
        ),
    ] = None,
    pairs: Annotated[bool, switch("--pairs", "List pairs, in two rows each.")] = False,
    top: Annotated[int, flag("N", "List at most so many primers or pairs.")] = PrimerOptions.top,
    tm: Annotated[float, flag("CELSIUS", "The melting temperature to reach.")] = PrimerOptions.tm,
    max_degeneracy: Annotated[
        int, flag("N", "The most variants in one primer.")
    ] = PrimerOptions.max_degeneracy,
    genetic_code: options.GeneticCode = PrimerOptions.genetic_code,
    output: options.Output = None,
    format: options.Format = None,
    limit: options.Limit = None,
) -> None:
    """Design CODEHOP primers from a family's conserved blocks, best first.

    \b
    blocksdb primers DnaK --codons genome.fna --db families.db
    blocksdb primers DnaK --pairs --db families.db
    """
    spare = ("family", "core", "shortest", "longest", "family_start", "family_end", "motif")
    with blocksdb.open(db) as database, row_writer(output, format, [db, codons], spare) as write:
        asked = options.for_library(PrimerOptions, context)
        if pairs:
            write(PAIR_COLUMNS, pair_rows(database.primer_pairs(family, **asked)))
        else:
            write(Primer._fields, database.primers(family, **asked))
