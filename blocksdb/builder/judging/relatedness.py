"""This module tells whether the sequences given as one family have anything in common.

A build uses it to notice a file of several families, or a proteome, that came without its labels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import exp

import numpy as np

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import option, warn
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.files.names import examples
from blocksdb.kernels.pairwise.gapped import CODES, Costs, exact_alignment
from blocksdb.scoring.substitution import blosum62


@dataclass(frozen=True)
class RelatednessSettings:
    """RelatednessSettings decide when sequences are taken to be unrelated."""

    files: int = 5
    """This many of the largest files are judged."""
    sample: int = 30
    """At most this many sequences are compared, spread evenly over the file."""
    fewest: int = 6
    """Fewer sequences than this are not judged."""
    residues: int = 600
    """This many residues from the middle of a longer sequence are compared."""
    gap_open: int = 11
    """A gap costs this much, and 1 for each residue, beside BLOSUM62."""
    scale: float = 0.267
    """This is Karlin and Altschul's lambda for those scores."""
    factor: float = 0.041
    """This is their K."""
    evalue: float = 1e-3
    """Two sequences are linked if their local alignment has at most this E-value."""
    linked_share: float = 0.5
    """Sequences are one family if a chain of links joins more than this share of them."""


RELATEDNESS = RelatednessSettings()


def warn_if_unrelated(training: Sequence[TrainingSet]) -> None:
    """Warn if none of the largest files looks like one family. An alignment is taken to be one."""
    largest = sorted(training, key=lambda one: -len(one.records))[: RELATEDNESS.files]
    judged = [one for one in largest if len(one.records) >= RELATEDNESS.fewest]
    if judged and all(
        one.records[0].aligned is None
        and _largest_related_share(one.records, RELATEDNESS) <= RELATEDNESS.linked_share
        for one in judged
    ):
        warn(
            f"{examples(one.name for one in judged)}: many of the sequences look unrelated, but "
            "each file is built as one family; if a file holds several, name them with "
            f"{option('labels')}"
        )


def _largest_related_share(records: Sequence[Record], settings: RelatednessSettings) -> float:
    """Estimate the share of the sequences that is in the largest group of relatives."""
    picks = np.unique(np.linspace(0, len(records) - 1, settings.sample).round().astype(int))
    sample = []
    for pick in picks:
        residues = records[pick].residues
        start = max(len(residues) - settings.residues, 0) // 2
        sample.append(PROTEIN.encode(residues[start : start + settings.residues]))
    pairs = np.full((CODES, CODES), -1, np.int8)
    pairs[: len(PROTEIN), : len(PROTEIN)] = blosum62().scores
    costs = Costs(pairs, settings.gap_open, 1)
    groups = np.arange(len(sample))
    for one, other in combinations(range(len(sample)), 2):
        cells = len(sample[one]) * len(sample[other])
        if cells and groups[one] != groups[other]:
            score = exact_alignment(sample[one], sample[other], costs, local=True).score
            if settings.factor * cells * exp(-settings.scale * score) <= settings.evalue:
                groups[groups == groups[other]] = groups[one]
    return float(np.bincount(groups).max() / len(sample))
