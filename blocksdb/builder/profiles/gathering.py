"""Translating a family's cutoff into HMMER's bits, for the GA line of an export.

The two programs' scores differ by a factor that depends on the family and on the score. So members
are mutated until they score about the cutoff here, and HMMER scores the same sequences.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.builder.judging.cutoffs import bits_of, tested_members, with_non_members
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import Floats, bounds_of, spread
from blocksdb.core.family import ABSENT, UNITS_PER_BIT, Family
from blocksdb.core.sequence import Record
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM


@dataclass(frozen=True)
class GatheringSettings:
    """The constants of translating a cutoff."""

    mutants: int = 48
    """So many mutants are made, evenly spaced from a member to a random sequence."""
    compared: int = 6
    """HMMER scores so many of them, which are those nearest to the cutoff."""
    least_bits: float = 10
    """A mutant that scores less tells nothing of the factor."""
    leeway: float = 0.1
    """The line through their scores may depart from their median factor by this share."""
    highest_share: float = 0.995
    """Sisters raise a cutoff to no more than this share of the median member's own score."""


SETTINGS = GatheringSettings()


def gathering_cutoff(
    family: Family, cutoff: float, model: "HMM", sisters: Sequence[Record]
) -> float:
    """Return what a sequence that scores `cutoff` against the family scores against its profile.

    The `sisters` reach the cutoff but do better in other families. HMMER lets no family overrule
    another, so the cutoff is first raised to keep them out.
    """
    if sisters:
        highest = SETTINGS.highest_share * np.median(bits_of(family, tested_members(family)))
        cutoff = max(cutoff, min(with_non_members(family, sisters).cutoff or 0, float(highest)))
    mutants = _mutants(family)
    ours = bits_of(family, mutants)
    usable = np.flatnonzero(ours >= SETTINGS.least_bits)
    nearest = usable[np.argsort(abs(ours[usable] - cutoff), kind="stable")[: SETTINGS.compared]]
    theirs = _hmmer_bits(model, [mutants[index] for index in nearest])
    return round(_translated(cutoff, ours[nearest][theirs > 0], theirs[theirs > 0]), 1)


def _translated(cutoff: float, ours: Floats, theirs: Floats) -> float:
    """Read the cutoff off a line through pairs of scores, or scale it if they make no line."""
    scaled = cutoff * float(np.median(theirs / ours)) if len(ours) else cutoff
    if len(ours) < SETTINGS.compared or np.ptp(ours) < 1:
        return scaled
    fitted, leeway = np.polyval(np.polyfit(ours, theirs, 1), cutoff), SETTINGS.leeway * abs(scaled)
    return float(np.clip(fitted, scaled - leeway, scaled + leeway))


def _mutants(family: Family) -> list[Record]:
    """Replace ever more of the members' residues in blocks, by ones that suit them ever less."""
    random = np.random.default_rng(0)
    widths = np.array([block.width for block in family.blocks])
    bits = np.vstack([block.scores for block in family.blocks]) / UNITS_PER_BIT
    offsets, firsts = np.array([block.offsets for block in family.blocks]), bounds_of(widths)[:-1]
    letters = np.frombuffer(PROTEIN.letters.encode(), np.uint8)
    # Members with many gaps in blocks, such as fragments, could not be mutated far enough.
    covered = widths @ (offsets != ABSENT)
    whole = np.flatnonzero(covered >= np.median(covered))
    mutants = []
    for number, share in enumerate(np.linspace(0, 1, SETTINGS.mutants)):
        member = random.choice(whole)
        has = offsets[:, member] != ABSENT
        places, columns = (
            spread(offsets[has, member], widths[has]),
            spread(firsts[has], widths[has]),
        )
        odds = np.cumsum(PROTEIN_FREQUENCIES * 2 ** ((1 - share) * bits[columns]), axis=1)
        drawn = (odds < odds[:, -1:] * random.random((len(columns), 1))).sum(axis=1)
        changed = random.random(len(columns)) < share
        residues = np.frombuffer(family.members[member].residues.encode(), np.uint8).copy()
        residues[places[changed]] = letters[drawn[changed]]
        mutants.append(Record(str(number), residues.tobytes().decode()))
    return mutants


def _hmmer_bits(model: "HMM", records: Sequence[Record]) -> Floats:
    """Score whole sequences as hmmsearch does. One that it does not report has 0."""
    from pyhmmer.easel import DigitalSequenceBlock, TextSequence
    from pyhmmer.plan7 import Pipeline

    texts = (TextSequence(name=record.name, sequence=record.residues) for record in records)
    block = DigitalSequenceBlock(model.alphabet, [text.digitize(model.alphabet) for text in texts])
    found = {hit.name: hit.score for hit in Pipeline(model.alphabet).search_hmm(model, block)}
    return np.array([found.get(record.name, 0.0) for record in records])
