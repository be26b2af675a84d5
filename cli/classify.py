"""The command `classify`, which finds the families of a user's sequences.

A flag that is named after a field of `SearchOptions` reaches the search with no further code.
"""

from io import StringIO
from typing import Annotated

import typer

import blocksdb
from blocksdb.core.errors import InputError
from blocksdb.formats.files.output import choose_format
from blocksdb.formats.results.call_table import MARKS, write_call_table
from blocksdb.formats.results.family_counts import CountOptions
from blocksdb.formats.results.hmmer_tables import check_program
from blocksdb.formats.results.rows import ROW_FORMATS
from blocksdb.search.search_options import SearchOptions

from . import options
from .allocator import keep_freed_memory
from .logged_notes import notes
from .messages import progress, say
from .options import argument, flag, switch
from .result_files import results

app = typer.Typer()

_FORMATS = (*ROW_FORMATS, "gff3", "html", "tblout", "domtblout", "fasta", "counts")
_OR_TEXT = ("text", "csv", "jsonl", "gff3", "html")
"""These tell whether a file's ending promises something other than text."""


@app.command(rich_help_panel="Families")
def classify(
    context: typer.Context,
    queries: Annotated[
        list[str],
        argument(
            "QUERIES...", "Protein or DNA files, folders or lists of files; - is standard input."
        ),
    ],
    db: options.Db = options.DEFAULT_DB,
    release: options.Release = None,
    rank: options.Rank = SearchOptions.rank,
    evalue: options.Evalue = SearchOptions.evalue,
    best: Annotated[bool, switch("--best", "Keep one row a query.")] = False,
    members: Annotated[bool, switch("--members", "Keep the rows whose verdict is member.")] = False,
    distinct: Annotated[
        bool, switch("--distinct", "Leave out the rows that a better one overlaps.")
    ] = False,
    all: Annotated[bool, switch("--all", "Add a row for a query with no call.")] = False,
    fast: options.Fast = False,
    sensitive: Annotated[
        bool, switch("--sensitive", "Give all of HMMER's hits, and name the nearest member.")
    ] = False,
    max: Annotated[
        bool, switch("--max", "Use no prefilter: score every family against every query. Slow.")
    ] = False,
    stats: Annotated[
        bool,
        switch(
            "--stats",
            "Say what each stage was given and passed, and its time.",
            panel=options.OUTPUT,
        ),
    ] = False,
    explain: Annotated[
        bool, switch("--explain", "Show each call's block map as text.", panel=options.OUTPUT)
    ] = False,
    alphabet: Annotated[
        str, flag("NAME", "Read the files as protein, dna or rna; auto tells it from each.")
    ] = "auto",
    genetic_code: options.GeneticCode = 11,
    output: options.Output = None,
    format: Annotated[str | None, options.format_option(f"{', '.join(_FORMATS)}.")] = None,
    like: Annotated[
        str,
        flag(
            "PROGRAM", "Lay HMMER's tables out as hmmscan or hmmsearch does.", panel=options.OUTPUT
        ),
    ] = "hmmscan",
    paired: Annotated[
        bool,
        switch("--paired", "Each two files in turn are mates; a pair counts once.", options.COUNTS),
    ] = False,
    unit: Annotated[
        str,
        flag(
            "UNIT",
            "Give a count, or correct reads for length and depth as rpkm or tpm.",
            "--unit",
            panel=options.COUNTS,
        ),
    ] = "count",
    by: options.By = None,
    describe: options.Describe = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Find the families of proteins, contigs or reads: one row for each domain.

    \b
    blocksdb classify proteins.faa --db families.db -o calls.tsv
    blocksdb classify proteins.faa --db families.db -o report.html
    blocksdb classify R1.fq.gz R2.fq.gz --paired --members --format counts --unit rpkm --db
    families.db
    """
    if explain and (format or (output and choose_format(None, output, _OR_TEXT) != "text")):
        raise InputError("--explain writes text; leave out --format, and end -o in .txt")
    afterword: list[str] = []  # It is said once the results are safely written.
    table = StringIO() if stats else None
    keep_freed_memory()
    with (
        blocksdb.open(db) as database,
        results(output, format, [db, *queries], _FORMATS) as (out, chosen),
        notes(quiet, afterword.append),
        progress("queries", quiet) as show,
    ):
        check_program(like, chosen)
        counting = CountOptions(paired=paired, unit=unit, by=by, describe=describe)
        counting.check_format(chosen)
        search = options.for_library(SearchOptions, context, progress=show, stats=table)
        if explain:
            out.writelines(f"{one.text()}\n" for one in database.explain(queries, **search))
        elif chosen == "table":
            calls = database.classify(queries, hits=False, **search)
            margins = database._margins(SearchOptions(**search))
            if write_call_table(out, calls, margins, queries) and not quiet:
                afterword.append(MARKS)
        else:
            database._report(queries, out, output, chosen, like, counting, SearchOptions(**search))
    for sentence in afterword + (table.getvalue().splitlines() if table else []):
        say(sentence)
