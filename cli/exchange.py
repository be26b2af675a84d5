"""The commands `import`, `export` and `blosum`, which read and write other tools' files."""

import os
from collections import Counter
from typing import Annotated

import typer

import blocksdb
from blocksdb.api.exchange.exporting import FORMATS
from blocksdb.api.exchange.stored_motifs import NOTE
from blocksdb.api.results import BuildResult
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import counted
from blocksdb.formats.matrices.motif_files import format_of

from . import options
from .messages import progress, say
from .options import argument, flag
from .result_files import results, row_writer

app = typer.Typer()

_PANEL = "Releases and exchange"


@app.command("import", rich_help_panel=_PANEL)
def import_files(
    files: Annotated[
        list[str],
        argument("FILE...", "HMMER 3 profiles, BLOCKS text, or motifs: JASPAR, MEME, ..."),
    ],
    db: options.Db = options.DEFAULT_DB,
    clans: Annotated[
        str | None, flag("TABLE", "The profiles' clans, as in Pfam-A.clans.tsv.")
    ] = None,
    cutoffs: Annotated[
        str | None, flag("TABLE", "The profiles' cutoffs, as in KOfam's ko_list.")
    ] = None,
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
    with (
        blocksdb.open(db, create=True) as database,
        row_writer(output, format, [db, *files, *filter(None, [clans, cutoffs])]) as write,
    ):
        with progress("families", quiet) as show:
            limits = Limits.parse(limit or ())
            done = database.import_files(
                files, clans=clans, cutoffs=cutoffs, threads=threads, limits=limits, progress=show
            )
        write(BuildResult._fields, done)
    if not quiet:
        statuses = Counter((result.note == NOTE, result.status) for result in done)
        parts = ", ".join(
            f"{counted(n, 'motif') if is_motif else counted(n, 'family', 'families')} {status}"
            for (is_motif, status), n in statuses.items()
        )
        blocks = sum(one.blocks or 0 for one in done if one.note != NOTE)
        say(f"{parts}; {counted(blocks, 'block')}" if blocks else parts)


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
        str | None, flag("NAME", "Of the matrices to write: dna, rna or protein.")
    ] = None,
    cores: Annotated[
        bool, typer.Option("--cores", help="Only the core blocks, as blocks or as matrices.")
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
    identity: Annotated[float, flag("PERCENT", "Segments this alike count as one.")] = 62,
    release: options.Release = None,
    output: options.Output = None,
) -> None:
    """Count a substitution matrix from the blocks, as NCBI text that build --matrix takes.

    \b
    blocksdb blosum --db families.db --identity 62 -o own62.txt
    """
    with blocksdb.open(db) as database, results(output, None, [db], ["text"]) as (out, _):
        database.blosum(identity, release=release, output=out)
