"""The commands `build`, `evaluate` and `calibrate`, which make and test families."""

from collections import Counter
from typing import Annotated

import typer

import blocksdb
from blocksdb.api.results import BuildResult, FamilyEvaluation
from blocksdb.api.training.build_options import USUAL_ROUNDS, BuildOptions, EvaluationOptions
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import counted, examples

from . import options
from .logged_notes import notes
from .messages import progress, say
from .options import argument, flag, switch
from .result_files import row_writer

app = typer.Typer()

Sequences = Annotated[
    list[str],
    argument("SEQUENCES...", "One file a family, or folders of them; with --labels, any files."),
]
Labels = Annotated[str | None, flag("TABLE", "A table with sequence and family columns.")]
Method = Annotated[
    str, flag("NAME", "auto covers all that is conserved; classic finds the strongest blocks.")
]
Finders = Annotated[
    list[str] | None, flag("NAME", "Take blocks only from: alignment, triplets, gibbs.", "--finder")
]
Realign = Annotated[bool, switch("--realign", "Align the members even if they come aligned.")]
Subfamilies = Annotated[
    str, flag("NAME", "auto gives each alignable group its own model; none keeps one a family.")
]
Scope = Annotated[
    str,
    flag(
        "NAME",
        "field if the labels cover a whole field; selection if the families have many unlabelled "
        "relatives; auto tells it from the sequences.",
    ),
]
Matrix = Annotated[
    str | None, flag("FILE|NAME", "A substitution matrix to use in place of BLOSUM62.")
]


@app.command(rich_help_panel="Families")
def build(
    context: typer.Context,
    sequences: Sequences,
    labels: Labels = None,
    db: options.Db = options.DEFAULT_DB,
    method: Method = BuildOptions.method,
    finders: Finders = None,
    realign: Realign = False,
    matrix: Matrix = None,
    subfamilies: Subfamilies = BuildOptions.subfamilies,
    scope: Scope = BuildOptions.scope,
    negatives: options.Negatives = None,
    enrich: Annotated[
        list[str] | None,
        flag("SEQUENCES", "Unlabelled proteins, whose relatives help a family to find more."),
    ] = None,
    rounds: Annotated[
        int | None, flag("N", f"Search them up to N times. By default, {USUAL_ROUNDS}.")
    ] = None,
    force: Annotated[bool, switch("--force", "Build unchanged families too.")] = False,
    output: options.Output = None,
    format: options.Format = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Find each family's blocks, and add or replace it in the database.

    \b
    blocksdb build train.fa --labels train.tsv --db families.db
    """
    inputs = [db, labels, matrix, negatives, *sequences, *(enrich or ())]
    with (
        blocksdb.open(db, create=True) as database,
        row_writer(output, format, inputs, ("scope", "strength")) as write,
    ):
        with notes(quiet), progress("families", quiet) as show:
            chosen = options.for_library(
                BuildOptions, context, progress=show, enrich=enrich or None
            )
            built = database.build(sequences, **chosen)
        write(BuildResult._fields, built)
    _report_build(built, quiet, bool(enrich))


def _report_build(built: list[BuildResult], quiet: bool, enriched: bool) -> None:
    failed = [result.family for result in built if result.status == "failed"]
    if failed:
        say(f"warning: could not build {examples(failed)}; the summary says why")
    if not quiet:
        statuses = Counter(result.status for result in built)
        parts = [f"{counted(n, 'family', 'families')} {status}" for status, n in statuses.items()]
        dropped = sum(result.dropped or 0 for result in built if result.status == "built")
        say(", ".join(parts) + (f"; {counted(dropped, 'member')} dropped" if dropped else ""))
        if divided := [r.subfamilies for r in built if r.subfamilies and r.subfamilies > 1]:
            say(
                f"{counted(len(divided), 'family is', 'families are')} divided, into "
                f"{sum(divided):,} subfamilies; the summary names any lone members"
            )
        if enriched:
            counts = [result.recruits for result in built if result.recruits]
            say(
                f"{counted(sum(counts), 'recruit')} in {counted(len(counts), 'family', 'families')}"
            )


@app.command(rich_help_panel="Families")
def evaluate(
    context: typer.Context,
    sequences: Sequences,
    labels: Labels = None,
    folds: Annotated[int, flag("N", "Hold back one part in N at a time.")] = 5,
    method: Method = BuildOptions.method,
    finders: Finders = None,
    realign: Realign = False,
    matrix: Matrix = None,
    subfamilies: Subfamilies = BuildOptions.subfamilies,
    scope: Scope = BuildOptions.scope,
    rank: options.Rank = EvaluationOptions.rank,
    evalue: options.Evalue = EvaluationOptions.evalue,
    output: options.Output = None,
    format: options.Format = None,
    threads: options.Threads = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Cross-validate labelled sequences: each family's recall, and what it is confused with.

    \b
    blocksdb evaluate train.fa --labels train.tsv
    """
    spare = ("members", "found", "accepted", "missed", "stated", "observed")
    with row_writer(output, format, [labels, matrix, *sequences], spare) as write:
        with notes(quiet), progress("families built", quiet) as show:
            chosen = options.for_library(EvaluationOptions, context, progress=show)
            rows = blocksdb.evaluate(sequences, **chosen)
        write(FamilyEvaluation._fields, rows)
    found, tested = sum(row.found for row in rows), sum(row.tested for row in rows)
    if not tested:
        say("warning: nothing was tested, since no family has two different members")
    elif not quiet:
        say(f"recall {found / tested:.3f}: {found:,} of {tested:,} held-back members were found")
        accepted, false = sum(r.accepted for r in rows), sum(r.false_members for r in rows)
        precision = accepted / max(accepted + false, 1)
        say(f"verdicts: recall {accepted / tested:.3f}, precision {precision:.3f}")
        say(f"{counted(false, 'false member')}: taken for a family that is not their own")


@app.command(rich_help_panel="Families")
def calibrate(
    db: options.Db = options.DEFAULT_DB,
    background: Annotated[
        str | None, flag("SEQUENCES", "Non-members. By default, the database's own sequences.")
    ] = None,
    built_in: Annotated[
        bool, switch("--built-in", "Go back to the proteins that build uses.")
    ] = False,
    threads: options.Threads = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Calibrate every family's scores again, against other non-members.

    \b
    blocksdb calibrate --db families.db --background proteome.faa
    """
    with blocksdb.open(db) as database, progress("families", quiet) as show:
        limits = Limits.parse(limit or ())
        used = database.calibrate(
            background, built_in=built_in, threads=threads, limits=limits, progress=show
        )
    if not quiet:
        say(f"calibrated against {used}")
