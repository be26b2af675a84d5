"""Designing primers for a stored family, for `Database.primers`, its pairs and the server.

This module reads the sequences that give the codon usage. The method is in the package `primers`.
"""

from heapq import merge
from itertools import islice

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.family import Family, chosen_model, model_key, model_title
from blocksdb.core.primer import Primer, PrimerPair
from blocksdb.formats.files.names import counted
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import Sequences, as_streams
from blocksdb.primers.codon_usage import CODONS, E_COLI, CodonUsage, count_codons
from blocksdb.primers.primer_design import PrimerGoals, design_primers
from blocksdb.primers.primer_pairs import SETTINGS, primer_pairs

from .primer_options import PrimerOptions

_FEW_CODONS = 1000
"""With fewer codons than this, a warning says that their usage is uncertain."""


def best_primers(family: Family, options: PrimerOptions) -> list[Primer]:
    """Return the best primers. Unless only one is wanted, they have both directions."""
    goals = _goals(options)
    return [one for own, top in _shares(family, options, 2) for one in _primers(own, goals, top)]


def best_pairs(family: Family, options: PrimerOptions) -> list[PrimerPair]:
    """Return the best pairs of a forward and a reverse primer."""
    goals = _goals(options)
    return [one for own, top in _shares(family, options, 1) for one in _pairs(own, goals, top)]


def _shares(family: Family, options: PrimerOptions, fewest: int) -> list[tuple[Family, int]]:
    """Share the rows among the models, from the largest, so that each has the fewest of any use."""
    if options.subfamily is not None:
        return [(chosen_model(family, options.subfamily), options.top)]
    models = family.models[: max(options.top // fewest, 1)]
    if left := len(family.models) - len(models):
        smallest = counted(left, "smallest subfamily", "smallest subfamilies")
        warn(
            f"{family.name} has no rows for its {smallest}; "
            f"raise {option('top')}, or ask for one with {option('subfamily')}"
        )
    each, more = divmod(options.top, len(models))
    return [(model, each + (index < more)) for index, model in enumerate(models)]


def _primers(model: Family, goals: PrimerGoals, top: int) -> list[Primer]:
    ranked = (one.primer for one in merge(*design_primers(model, goals), key=lambda one: -one.bits))
    chosen = list(islice(ranked, top))
    if len(chosen) > 1 and len({primer.direction for primer in chosen}) == 1:
        chosen[-1] = next((p for p in ranked if p.direction != chosen[0].direction), chosen[-1])
    if not chosen:
        warn(
            f"{model_title(model_key(model))} has no place for a primer, which needs ten residues "
            "in a row and four of them conserved; "
            f"a larger {option('max_degeneracy')} may find one"
        )
    return chosen


def _pairs(model: Family, goals: PrimerGoals, top: int) -> list[PrimerPair]:
    pairs = list(islice(primer_pairs(model, design_primers(model, goals)), top))
    if not pairs:
        warn(
            f"{model_title(model_key(model))} has no two primers that suit one another and give a "
            f"product of {SETTINGS.shortest} bases or more"
        )
    return pairs


def _goals(options: PrimerOptions) -> PrimerGoals:
    counts = E_COLI if options.codons is None else _codon_counts(options.codons, options)
    usage = CodonUsage.of(counts, options.genetic_code)
    return PrimerGoals(usage, options.tm, options.max_degeneracy)


def _codon_counts(sequences: Sequences, options: PrimerOptions) -> list[int]:
    counts, origin = np.zeros(len(CODONS), np.int64), option("codons")
    for origin, stream in as_streams(sequences, options.limits):
        alphabet, records = detect_alphabet(stream, origin)
        for record in records:
            if alphabet == PROTEIN and record.residues:
                raise InputError(f"{origin}: these are proteins; codons are counted in DNA or RNA")
            counts += count_codons(record.residues, options.genetic_code)
    if not counts.any():
        raise InputError(
            f"{origin}: no gene to count codons in; give coding sequences in frame, or a genome "
            "without introns"
        )
    if counts.sum() < _FEW_CODONS:
        warn(f"{origin}: {counted(int(counts.sum()), 'codon')} say little of the codon usage")
    return list(counts.tolist())
