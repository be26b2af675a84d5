"""The commands `blocksdb matrix scan`, `enrich` and `refine`, which look for motifs in sequences.

Each calls the function of its name in `blocksdb.motifs`. `cli.matrix` adds them to the group.
"""

from pathlib import Path
from typing import Annotated

import typer

import blocksdb.motifs
from blocksdb.core.motif_results import Enrichment
from blocksdb.formats.files.names import counted
from blocksdb.formats.results.match_output import MATCH_FORMATS, significant, write_matches
from blocksdb.kernels.pssm.threshold_scan import ALGORITHMS
from blocksdb.motifs.motif_settings import RefinementSettings

from . import matrix_options as shared
from . import options
from .matrix_output import FORMATS, motif_results, write_quantity
from .messages import progress, say
from .options import flag, switch
from .result_files import check_files, results, row_writer


@shared.with_source
def scan(
    source: shared.MotifSource,
    context: typer.Context,
    arguments: shared.MatricesAndSequences,
    patterns: shared.Patterns = None,
    pvalue: shared.Pvalue = None,
    score: shared.Score = None,
    percent: shared.Percent = None,
    quantile: Annotated[
        float | None,
        flag(
            "Q",
            "Keep the hits above this quantile of the scores in --background, such as 0.9999.",
            panel=shared.THRESHOLD,
        ),
    ] = None,
    mismatches: shared.Mismatches = 0,
    top: Annotated[
        int | None,
        flag("N", "Keep only so many of each motif's best hits.", panel=shared.THRESHOLD),
    ] = None,
    per_sequence: Annotated[
        bool,
        switch("--per-sequence", "Apply --top to each sequence by itself.", panel=shared.THRESHOLD),
    ] = False,
    background: shared.Background = "uniform",
    strand: shared.Strand = None,
    pseudocount: shared.Pseudocount = 1.0,
    algorithm: Annotated[
        str, flag("NAME", f"{', '.join(ALGORITHMS)}: all find the same.")
    ] = ALGORITHMS[0],
    genomic: Annotated[
        bool, switch("--genomic", "Place hits on the chromosomes that headers name: chr2:100-200.")
    ] = False,
    histogram: Annotated[Path | None, flag("FILE", "Plot all scores: SVG, PNG or PDF.")] = None,
    output: options.Output = None,
    format: Annotated[str | None, options.format_option(f"{', '.join(MATCH_FORMATS)}.")] = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Find motifs in sequences: by default at a p-value of 1e-4, and patterns exactly.

    \b
    blocksdb matrix scan fungi.jaspar genome.fa.gz --pvalue 1e-5 -o sites.bed
    blocksdb matrix scan --pattern 'C-x(2,4)-C-x(12)-H-x(3,5)-H' a.faa
    """
    motifs, sequences = source.split_arguments(arguments, background, patterns=patterns)
    check_files(source.reads, output, histogram)
    if histogram:
        from blocksdb.report.pictures import picture_format
        from blocksdb.report.plots import save_histograms

        picture_format(histogram, plot=True)
    with results(output, format, source.reads, MATCH_FORMATS) as (out, chosen):
        with progress("letters", quiet) as show:
            given = options.for_library(blocksdb.motifs.scan, context, progress=show)
            matches = blocksdb.motifs.scan(motifs, sequences, histograms=bool(histogram), **given)
        if histogram:
            save_histograms(matches.histograms, histogram)
        write_matches(out, chosen, matches)


@shared.with_source
def enrich(
    source: shared.MotifSource,
    context: typer.Context,
    arguments: shared.MatricesAndSequences,
    background: Annotated[
        str,
        flag(
            "SEQUENCES", "Sequences to compare with, which are like the others but were not chosen."
        ),
    ],
    patterns: shared.Patterns = None,
    pvalue: shared.Pvalue = None,
    score: shared.Score = None,
    percent: shared.Percent = None,
    mismatches: shared.Mismatches = 0,
    strand: shared.Strand = None,
    pseudocount: shared.Pseudocount = 1.0,
    plot: Annotated[Path | None, flag("FILE", "Plot where the hits lie: SVG, PNG or PDF.")] = None,
    output: options.Output = None,
    format: options.Format = None,
    threads: options.Threads = None,
) -> None:
    """Test which motifs are in more sequences than in a background.

    Without a threshold, a pattern must match exactly, and a matrix takes the one that suits it.

    \b
    blocksdb matrix enrich fungi.jaspar chosen.fa --background promoters.fa --plot places.png
    """
    motifs, sequences = source.split_arguments(
        arguments, background, usually="patterns", patterns=patterns
    )
    check_files(source.reads, output, plot)
    if plot:
        from blocksdb.report.pictures import picture_format
        from blocksdb.report.plots import save_profiles

        picture_format(plot, plot=True)
    with row_writer(output, format, source.reads) as write:
        given = options.for_library(blocksdb.motifs.enrich, context, profiles=plot is not None)
        found = blocksdb.motifs.enrich(motifs, sequences, background, **given)
        if plot:
            save_profiles(found.profiles, plot)
        rows = ([significant(v) if isinstance(v, float) else v for v in row] for row in found)
        write(Enrichment._fields, rows)


@shared.with_source
def refine(
    source: shared.MotifSource,
    context: typer.Context,
    arguments: shared.MatricesAndSequences,
    background: Annotated[
        str | None,
        flag("SEQUENCES", "Sequences to compare with. By default, shuffled copies of the others."),
    ] = None,
    rounds: Annotated[
        int, flag("N", "Rebuild the matrix at most so many times.")
    ] = RefinementSettings.rounds,
    widen: Annotated[int, flag("N", "First add so many columns on either side.")] = 0,
    strand: shared.Strand = None,
    pseudocount: shared.Pseudocount = 1.0,
    output: options.Output = None,
    format: Annotated[str | None, options.format_option(f"{', '.join(FORMATS)}.")] = None,
    threads: options.Threads = None,
    quiet: options.Quiet = False,
) -> None:
    """Rebuild matrices from their best hits, for as long as they get more enriched.

    \b
    blocksdb matrix refine clusters.jaspar chosen.fa --background promoters.fa -o refined.jaspar
    """
    motifs, sequences = source.split_arguments(arguments, background)
    with motif_results(output, format, source.reads) as (out, chosen):
        given = options.for_library(blocksdb.motifs.refine, context)
        refined = blocksdb.motifs.refine(motifs, sequences, **given)
        write_quantity(out, chosen, [one.motif for one in refined])
    for motif, steps in () if quiet else refined:
        first, last = steps[0], steps[-1]
        say(
            f"{motif.name}: {motif.iupac}, in {last.with_hit:,} of {last.sequences:,} sequences at "
            f"a score of {last.score:g}; log10 p from {first.log10_pvalue:.1f} to "
            f"{last.log10_pvalue:.1f} in {counted(len(steps) - 1, 'round')}"
        )
