"""Rebuilding a matrix from its own best hits, for as long as it gets more enriched."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from blocksdb.core.errors import InputError, option
from blocksdb.core.motif import WIDEST, Motif
from blocksdb.core.motif_results import Refined
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.matrices.motif_files import Motifs, as_motifs
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.scoring.distribution import Deficits

from .background_model import shuffled
from .batches import SequenceSet, matching
from .enrichment import Contrast
from .motif_settings import REFINING, Scanning, Threshold
from .scanner import MotifHits, MotifScanner


def refine(
    motifs: Motifs,
    sequences: Sequences,
    background: Sequences | None = None,
    *,
    rounds: int = REFINING.rounds,
    widen: int = 0,
    strand: str = "both",
    pseudocount: float = 1.0,
    alphabet: str | None = None,
    threads: int | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> list[Refined]:
    """Each motif at its most enriched. Without a background, shuffled sequences stand in.

    `widen` adds so many columns on either side, for the hits to fill.
    """
    if rounds < 1 or not 0 <= widen <= WIDEST:
        raise InputError(f"{option('rounds')} is 1 or more, and {option('widen')} 0 to {WIDEST}")
    settings = Scanning(strand, pseudocount, threads=threads)
    own, batches = matching(as_motifs(motifs, limits), sequences, alphabet, limits)
    chosen = SequenceSet(batches).required("the sequences")
    if background is None:
        controls = shuffled(chosen, REFINING)
    else:
        controls = SequenceSet(matching(own, background, alphabet, limits)[1])
    contrast = Contrast(chosen, controls, settings)

    # The motifs go through the rounds together, since a scan takes 32 matrices as fast as one.
    panel = contrast.panel([_widened(motif, widen) for motif in own])
    measured = contrast.measure(panel, Threshold(), len(own))
    best = [Refined(motif, (first,)) for motif, first in zip(panel.motifs, measured, strict=True)]
    improving = [at for at, first in enumerate(measured) if first.with_hit]
    for done in range(rounds):
        if not improving:
            break
        trials = list(product(improving, REFINING.shifts))
        panel = contrast.panel([best[at].motif for at, _ in trials])
        scores = [best[at].rounds[-1].score + shift for at, shift in trials]
        budgets = np.array(list(map(Deficits.within_score, panel.matrices, scores))).clip(0)
        rebuilt = from_hits(panel, panel.hits(chosen, budgets, top=1, each=True, spelled=True))
        measured = contrast.measure(contrast.panel(rebuilt), Threshold(), len(own))
        better: dict[int, Refined] = {}
        for (at, _), motif, found in zip(trials, rebuilt, measured, strict=True):
            gain = better.get(at, best[at]).rounds[-1].log10_pvalue - found.log10_pvalue
            # Of two that are as good, a matrix of real sites says more than the one given.
            if gain > 0 or (gain == 0 and not done and at not in better):
                better[at] = Refined(motif, (*best[at].rounds, found))
        best = [better.get(at, own) for at, own in enumerate(best)]
        improving = list(better)
    return best


def from_hits(panel: MotifScanner, found: Iterable[MotifHits]) -> list[Motif]:
    """Each motif with the counts of its hits. One without a hit stays the same object."""
    counts = [np.zeros_like(motif.counts) for motif in panel.motifs]
    for hits in found:
        order = np.argsort(hits.motif, kind="stable")
        motifs, starts = np.unique(hits.motif[order], return_index=True)
        for at, sites in zip(motifs, np.split(hits.letters[order], starts)[1:], strict=True):
            counts[at] += Motif.of_sites("", sites.tolist(), panel.motifs[at].alphabet).counts
    return [
        replace(motif, counts=seen, log_odds=None, pattern=None) if seen.any() else motif
        for motif, seen in zip(panel.motifs, counts, strict=True)
    ]


def _widened(motif: Motif, columns: int) -> Motif:
    margins = ((columns, columns), (0, 0))
    return replace(
        motif,
        counts=np.pad(motif.counts, margins, constant_values=motif.sites / len(motif.alphabet)),
        log_odds=None if motif.log_odds is None else np.pad(motif.log_odds, margins),
        pattern=motif.pattern and "." * columns + motif.pattern + "." * columns,
    )
