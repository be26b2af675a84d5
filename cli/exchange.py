"""The commands `import`, `export` and `blosum`, which read and write other tools' files."""

import os
from collections import Counter
from typing import Annotated

import typer

import blocksdb
from blocksdb.api.exchange.exporting import FORMATS
from blocksdb.api.exchange.import_options import ImportOptions
from blocksdb.api.exchange.stored_motifs import NOTE
from blocksdb.api.results import BuildResult
from blocksdb.formats.files.names import counted
from blocksdb.formats.matrices.motif_files import format_of
from blocksdb.formats.results.rows import write_rows

from . import options
from .logged_notes import notes
from .messages import progress, say
from .options import argument, flag, switch
from .result_files import results

app = typer.Typer()

_PANEL = "Releases and exchange"
_ROWS_SHOWN = 20
"""An import of more families only sums them up on a terminal."""


@app.command("import", rich_help_panel=_PANEL)
def import_files(
    context: typer.Context,
    files: Annotated[
        list[str],
        argument("FILE...", "HMMER 3 profiles, also in folders or tarballs; BLOCKS text; motifs."),
    ],
    db: options.Db = options.DEFAULT_DB,
    clans: Annotated[
        str | None, flag("TABLE", "The profiles' clans, as in Pfam-A.clans.tsv or Pfam-A.hmm.dat.")
    ] = None,
    cutoffs: Annotated[
        str | None, flag("TABLE", "The profiles' cutoffs, as in KOfam's ko_list.")
    ] = None,
    cutoff: Annotated[
        str, flag("LINE", "The profiles' line to take cutoffs from: ga, tc or nc.")
    ] = ImportOptions.cutoff,
    name_by: Annotated[
        str, flag("WHAT", "Name profiles by their name, accession or file.")
    ] = ImportOptions.name_by,
    prefix: Annotated[str, flag("TEXT", "Put this before each profile's name.")] = "",
    replace: Annotated[
        bool,
        switch(
            "--replace",
            "Let profiles replace other families of their names, and their own renamed versions.",
        ),
    ] = False,
    output: options.Output = None,
    format: options.Format = None,
    threads: options.Threads = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Add or replace the families and motifs in other tools' files.

    \b
    blocksdb import Pfam-A.hmm.gz --clans Pfam-A.clans.tsv.gz --db pfam.db
    blocksdb import blocks.dat fungi.jaspar --db families.db
    """
    afterword: list[str] = []
    with (
        blocksdb.open(db, create=True) as database,
        results(output, format, [db, *files, clans, cutoffs]) as (out, chosen),
    ):
        with notes(quiet, afterword.append), progress("families", quiet) as show:
            done = database.import_files(
                files, **options.for_library(ImportOptions, context, progress=show)
            )
        if output or format or chosen != "table" or len(done) <= _ROWS_SHOWN:
            write_rows(out, chosen, BuildResult._fields, done, ("scope", "subfamilies"))
        elif not quiet:
            afterword.append("`blocksdb families` lists them all")
    if not quiet:
        statuses = Counter((result.note == NOTE, result.status) for result in done)
        parts = ", ".join(
            f"{counted(n, 'motif') if is_motif else counted(n, 'family', 'families')} {status}"
            for (is_motif, status), n in statuses.items()
        )
        blocks = sum(one.blocks or 0 for one in done if one.note != NOTE)
        say(f"{parts}; {counted(blocks, 'block')}" if blocks else parts)
    for sentence in afterword:
        say(sentence)


@app.command(rich_help_panel=_PANEL)
def export(
    db: options.Db = options.DEFAULT_DB,
    format: Annotated[
        str | None,
        options.format_option(f"{', '.join(FORMATS)}. By default as -o ends, else blocks."),
    ] = None,
    release: options.Release = None,
    labels: Annotated[
        str | None, flag("FILE", "With fasta: also write the table that build takes.")
    ] = None,
    alphabet: Annotated[
        str | None, flag("NAME", "Write the matrices of this alphabet: dna, rna or protein.")
    ] = None,
    cores: Annotated[
        bool, typer.Option("--cores", help="Write only the core blocks, as blocks or as matrices.")
    ] = False,
    output: options.Output = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Write the blocks, the members, HMMER's profiles or the motifs for other tools.

    \b
    blocksdb export --db families.db -o families.hmm
    blocksdb export --db families.db --cores -o cores.meme
    blocksdb export --db families.db --format fasta -o members.fa --labels members.tsv
    """
    format = format or format_of(output)
    if labels and os.path.realpath(labels) == os.path.realpath(output or "-"):
        raise blocksdb.InputError(f"{labels}: the labels need a file of their own")
    with (
        blocksdb.open(db) as database,
        results(output, format, [db], FORMATS) as (out, chosen),
        progress("families", quiet) as show,
    ):
        database.export(
            out,
            chosen,
            release=release,
            labels=labels,
            alphabet=alphabet,
            threads=threads,
            progress=show,
            cores=cores,
        )


@app.command(rich_help_panel=_PANEL)
def blosum(
    db: options.Db = options.DEFAULT_DB,
    identity: Annotated[
        float, flag("PERCENT", "Segments with this percentage of identity count as one.")
    ] = 62,
    release: options.Release = None,
    output: options.Output = None,
) -> None:
    """Count a substitution matrix from the blocks, as NCBI text that build --matrix takes.

    \b
    blocksdb blosum --db families.db --identity 62 -o own62.txt
    """
    with blocksdb.open(db) as database, results(output, None, [db], ["text"]) as (out, _):
        database.blosum(identity, release=release, output=out)
