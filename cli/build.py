"""The commands `build`, `rebuild`, `evaluate` and `calibrate`, which make and test families."""

from collections import Counter
from typing import Annotated

import typer

import blocksdb
from blocksdb.api.results import BuildResult, FamilyEvaluation
from blocksdb.api.training.build_options import USUAL_ROUNDS, BuildOptions, EvaluationOptions
from blocksdb.core.errors import InputError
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
Enrich = Annotated[
    list[str] | None,
    flag("SEQUENCES", "Unlabelled proteins, whose relatives help a family to find more."),
]
Rounds = Annotated[int | None, flag("N", f"Search them up to N times. By default, {USUAL_ROUNDS}.")]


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
    enrich: Enrich = None,
    rounds: Rounds = None,
    force: Annotated[bool, switch("--force", "Build unchanged and removed families too.")] = False,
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


@app.command(rich_help_panel="Curation")
def rebuild(
    context: typer.Context,
    families: Annotated[
        list[str] | None,
        argument("[FAMILY]...", "The families to build again. By default, all are."),
    ] = None,
    db: options.Db = options.DEFAULT_DB,
    enrich: Enrich = None,
    rounds: Rounds = None,
    output: options.Output = None,
    format: options.Format = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    limit: options.Limit = None,
    quiet: options.Quiet = False,
) -> None:
    """Build families again from what the database holds, by today's method.

    \b
    blocksdb rebuild --enrich proteins.faa --db families.db
    """
    with (
        blocksdb.open(db) as database,
        row_writer(output, format, [db, *(enrich or ())], ("scope", "strength")) as write,
    ):
        with notes(quiet), progress("families", quiet) as show:
            chosen = options.for_library(
                database.rebuild, context, progress=show, enrich=enrich or None
            )
            built = database.rebuild(*families or (), **chosen)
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
    sequences: Annotated[
        list[str] | None,
        argument(
            "[SEQUENCES]...",
            "Labelled sequences, as build takes them. Without any, the database is judged.",
        ),
    ] = None,
    labels: Labels = None,
    db: options.Db = options.DEFAULT_DB,
    errors: Annotated[
        str | None, flag("FILE", "Write a table with a row for each wrong or missed sequence.")
    ] = None,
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
    """Cross-validate a database or labelled sequences, and suggest what to fix.

    \b
    blocksdb evaluate --db families.db --errors errors.tsv
    blocksdb evaluate train.fa --labels train.tsv
    """
    typed = {
        n
        for n in context.params
        if getattr(context.get_parameter_source(n), "name", "") == "COMMANDLINE"
    }
    of_builds = {"labels", "method", "finders", "realign", "matrix", "subfamilies", "scope"}
    if typed & ({"db"} if sequences else of_builds):
        raise InputError(
            "give either SEQUENCES and how to build them, or --db, which is judged as it stands"
        )
    spare = (
        "members",
        "found",
        "accepted",
        "missed",
        "stated",
        "observed",
        "recall",
        "confused",
        "suggested_cutoff",
    )
    with row_writer(
        output, format, [db, labels, matrix, errors, *(sequences or ())], spare
    ) as write:
        with notes(quiet), progress("families built", quiet) as show:
            chosen = options.for_library(EvaluationOptions, context, progress=show)
            if sequences:
                rows = blocksdb.evaluate(sequences, **chosen)
            else:
                with blocksdb.open(db) as database:
                    rows = database.evaluate(
                        **{n: own for n, own in chosen.items() if n not in {*of_builds, "limits"}}
                    )
        write(FamilyEvaluation._fields, rows)
    found, tested = sum(row.found for row in rows), sum(row.tested for row in rows)
    if not tested:
        say("warning: nothing was tested, since no family has two different members")
    elif not quiet:
        say(f"recall {found / tested:.3f}: {found:,} of {tested:,} held-back members were found")
        accepted, false = sum(r.accepted for r in rows), sum(r.false_members for r in rows)
        precision = accepted / max(accepted + false, 1)
        f1 = 2 * accepted / (tested + accepted + false)
        say(f"verdicts: recall {accepted / tested:.3f}, precision {precision:.3f}, F1 {f1:.3f}")
        say(f"{counted(false, 'false member')}: taken for a family that is not their own")


@app.command(rich_help_panel="Families")
def calibrate(
    db: options.Db = options.DEFAULT_DB,
    background: Annotated[
        str | None,
        flag(
            "SEQUENCES",
            "The non-members to calibrate against. By default, the database's own sequences.",
        ),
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
