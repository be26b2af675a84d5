"""Refinement, which rebuilds a matrix from its own best hits for as long as it gets more enriched.

`refine` is behind `blocksdb matrix refine`. Clustering uses `from_hits` to turn patterns into
matrices.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from blocksdb.core.errors import InputError, option
from blocksdb.core.motif import WIDEST, Motif, require_fixed
from blocksdb.core.motif_results import Refined
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.scoring.distribution import DeficitMatrix

from .background_model import shuffled
from .batches import SequenceSet, chosen_strand, read_matching
from .enrichment import EnrichmentTest
from .motif_settings import REFINEMENT, ScanOptions, Threshold
from .scanner import MotifHits, MotifScanner


def refine(
    motifs: Motifs,
    sequences: Sequences,
    background: Sequences | None = None,
    *,
    rounds: int = REFINEMENT.rounds,
    widen: int = 0,
    strand: str | None = None,
    pseudocount: float = 1.0,
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> list[Refined]:
    """Rebuild each motif from its best hit in each sequence, until it gets no more enriched.

    Args:
        motifs: The motifs, or a file of them. Only those of the sequences' kind are refined.
        sequences: The set that the motifs are enriched in, as files or as sequences in memory.
        background: Sequences that are like the set, but were not chosen. By default, shuffled
            copies of the set stand in.
        rounds: The most times that a motif is rebuilt.
        widen: The number of columns to add on either side first, for the hits to fill.
        strand: The strands to scan: `both`, `forward` or `reverse`. By default, both are scanned
            unless the sequences are RNA.
        pseudocount: The number of sites to add to each column, divided as the background is.
        alphabet: `dna`, `rna` or `protein`, for the sequences. By default it is detected.
        threads: The number of threads. By default, one for each core.
        limits: The limits on the size of the input.

    Returns:
        Each motif at its most enriched, in the order in which they were given.

    Raises:
        InputError: If the input cannot be read, either set has no letters, no motif is of the
            sequences' kind, or an argument is out of range.

    Example:
        >>> from blocksdb.motifs import Motif, refine
        >>> (refined,) = refine(Motif.of_pattern("GATGAG"), "chosen.fa", "promoters.fa", widen=2)
        >>> refined.motif.consensus
        'GCGATGAGCT'
    """
    if rounds < 1 or not 0 <= widen <= WIDEST:
        raise InputError(f"{option('rounds')} is 1 or more, and {option('widen')} 0 to {WIDEST}")
    given, batches = read_matching(as_motifs(motifs, limits), sequences, alphabet, limits)
    require_fixed(given, "refined")
    strand, batches = chosen_strand(strand, given, batches, alphabet)
    options = ScanOptions(strand, pseudocount, threads=threads)
    foreground = SequenceSet(batches).required("the sequences")
    if background is None:
        controls = shuffled(foreground, REFINEMENT)
    else:
        controls = SequenceSet(read_matching(given, background, alphabet, limits)[1])
    test = EnrichmentTest(foreground, controls, options)

    # The motifs go through the rounds together, since a scan takes 32 matrices as fast as one.
    scanner = test.scanner([_widened(motif, widen) for motif in given])
    measured = test.measure(scanner, Threshold(), len(given))
    best = [Refined(motif, (first,)) for motif, first in zip(scanner.motifs, measured, strict=True)]
    improving = [at for at, first in enumerate(measured) if first.with_hit]
    for done in range(rounds):
        if not improving:
            break
        trials = list(product(improving, REFINEMENT.shifts))
        scanner = test.scanner([best[at].motif for at, _ in trials])
        scores = [best[at].rounds[-1].score + shift for at, shift in trials]
        budgets = np.array(list(map(DeficitMatrix.within_score, scanner.matrices, scores))).clip(0)
        hits = scanner.hits(foreground, budgets, top=1, per_sequence=True, with_text=True)
        rebuilt = from_hits(scanner, hits)
        measured = test.measure(test.scanner(rebuilt), Threshold(), len(given))
        better: dict[int, Refined] = {}
        for (at, _), motif, found in zip(trials, rebuilt, measured, strict=True):
            gain = better.get(at, best[at]).rounds[-1].log10_pvalue - found.log10_pvalue
            # Of two that are as good, a matrix of real sites says more than the one given.
            if gain > 0 or (gain == 0 and not done and at not in better):
                better[at] = Refined(motif, (*best[at].rounds, found))
        best = [better.get(at, kept) for at, kept in enumerate(best)]
        improving = list(better)
    return best


def from_hits(scanner: MotifScanner, found: Iterable[MotifHits]) -> list[Motif]:
    """Give each motif the counts of its hits' letters. One without a hit stays the same object."""
    counts = [np.zeros_like(motif.counts) for motif in scanner.motifs]
    for hits in found:
        order = np.argsort(hits.motif, kind="stable")
        motifs, starts = np.unique(hits.motif[order], return_index=True)
        for at, sites in zip(motifs, np.split(hits.letters[order], starts)[1:], strict=True):
            counts[at] += Motif.of_sites("", sites.tolist(), scanner.motifs[at].alphabet).counts
    return [
        replace(motif, counts=seen, log_odds=None, pattern=None) if seen.any() else motif
        for motif, seen in zip(scanner.motifs, counts, strict=True)
    ]


def _widened(motif: Motif, columns: int) -> Motif:
    """Add so many even columns on either side of the motif."""
    margins = ((columns, columns), (0, 0))
    return replace(
        motif,
        counts=np.pad(motif.counts, margins, constant_values=motif.sites / len(motif.alphabet)),
        log_odds=None if motif.log_odds is None else np.pad(motif.log_odds, margins),
        pattern=motif.pattern and "." * columns + motif.pattern + "." * columns,
    )
