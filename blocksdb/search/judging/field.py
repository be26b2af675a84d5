"""Judging the calls of a field, whose labels are so complete that the best one is usually right.

The calls on one stretch of a query are rivals. The best few are aligned to their models'
representatives, and each call is then weighed against those.
"""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from blocksdb.core.arrays import Floats, Ints, bounds_of, spread
from blocksdb.core.family import END_OF_SEQUENCE, FIELD
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.core.strands import Strands
from blocksdb.scoring.similarity import pair_bits
from blocksdb.search.groups import HitGroups
from blocksdb.search.queries.frames import QueryFrames, Windows
from blocksdb.search.queries.repaired_genes import repaired

from .probabilities import judge
from .shared_members import SharedMembers


@dataclass(frozen=True)
class FieldSettings:
    """The constants of the evidence. The weights in `probabilities.py` hold for these alone."""

    aligned: int = 8
    """So many of the best calls on a stretch are aligned to members, and are the rivals."""
    flank: int = 30
    """So many residues on either side of those calls are aligned too."""
    chance_bits: float = 25
    """A call without a rival is compared with an alignment of this score, which chance gives."""
    longest_lead: float = 0.7
    """A lead counts up to this logarithm, which is twice the rival's score."""
    vote_power: float = 4
    """Each rival votes with its score to this power."""
    enough_coverage: float = 0.6
    """A call that covers less of a protein counts for less."""


SETTINGS = FieldSettings()


class FieldEvidence(NamedTuple):
    """The evidence on calls of a field, and on their rivals. Scores are in bits."""

    bits: Floats
    typical: Floats
    nearest: Floats
    """The query scores this against the call's nearest representative."""
    shorter: Ints
    """The shorter of those two has so many residues."""
    rival: Floats
    """The query scores this against the nearest representative that lacks the call's label."""
    against: Floats
    """This is the sum of the rivals' votes."""
    coverage: Floats

    def terms(self, scale: Floats | float = 1) -> Mapping[str, Floats]:
        """Describe the calls as if their own scores were so many times what they are."""
        bits, nearest = scale * self.bits, scale * self.nearest
        lead = np.log(nearest / self.rival).clip(max=SETTINGS.longest_lead)
        # A protein scores about 2 bits a residue against itself.
        similarity = (self.nearest / self.shorter / 2).clip(max=1)
        return {
            "lead": lead * similarity,
            "vote": -np.log1p(self.against / _votes(bits, nearest)) * np.log(self.bits),
            "score": np.log(bits / self.typical).clip(max=0),
            "coverage": self.coverage.clip(max=SETTINGS.enough_coverage),
        }


class FieldJudge:
    """Gives the calls of a field their probabilities, verdicts and cutoffs."""

    def __init__(self, packed: PackedFamilies, shared: SharedMembers) -> None:
        self._packed, self._shared = packed, shared
        self._codes = packed.representatives.values
        self._ends = np.flatnonzero(self._codes == END_OF_SEQUENCE)
        self._starts = np.append(0, self._ends[:-1] + 1)
        self._bounds = np.searchsorted(self._ends, bounds_of(packed.representatives.sizes))

    def weigh(self, groups: HitGroups, stretches: Ints, frames: QueryFrames) -> None:
        """Judge groups that are in the order of their bits, given a number for each one's stretch.

        A file's cutoff stands, so such a family is only a rival here.
        """
        rows, own = groups.rows, np.flatnonzero(self._packed.in_field[groups.rows["family"]])
        if not len(own):
            return
        own = own[np.argsort(stretches[own], kind="stable")]
        evidence = self.evidence(groups.select(own), stretches[own], frames)
        judged = rows[own]
        curated = self._packed.curated[judged["family"]]
        judge(judged, evidence, FIELD, judged["domain_bits"] >= judged["cutoff"], curated)
        rows[own[~curated]] = judged[~curated]

    def evidence(self, groups: HitGroups, stretches: Ints, frames: QueryFrames) -> FieldEvidence:
        """Gather the evidence on groups that are sorted by their stretch, and then by bits."""
        rows, models = groups.rows, groups.rows["family"]
        bits, best = rows["domain_bits"].clip(5), np.searchsorted(stretches, stretches)
        counts = (np.searchsorted(stretches, stretches, "right") - best).clip(max=SETTINGS.aligned)
        aligned = np.flatnonzero(np.arange(len(rows)) - best < SETTINGS.aligned)
        nearest, members = np.zeros(len(rows)), np.zeros(len(rows), np.int64)
        nearest[aligned], members[aligned] = self._nearest(
            groups.select(aligned), stretches[aligned], frames
        )
        # For its bits, a weaker call is taken to be as near to a member as the last aligned one.
        last = np.minimum(np.arange(len(rows)), best + counts - 1)
        nearest, members = nearest[last] * (bits / bits[last]), members[last]

        calls, rivals = np.repeat(np.arange(len(rows)), counts), spread(best, counts)
        hashes = np.zeros(len(rows), np.int64)
        hashes[aligned] = [zlib.crc32(self._member(one)) for one in members[aligned].tolist()]
        opposes, firsts = ~self._shared.have(models[calls], hashes[rivals]), bounds_of(counts)[:-1]
        lengths = frames.lengths[groups.strands.queries]
        return FieldEvidence(
            bits=bits,
            typical=rows["typical"].clip(1),
            nearest=nearest,
            shorter=np.minimum((self._ends - self._starts)[members], lengths // frames.step),
            rival=np.maximum.reduceat(nearest[rivals] * opposes, firsts).clip(SETTINGS.chance_bits),
            against=np.add.reduceat(_votes(bits, nearest)[rivals] * opposes, firsts),
            # Where a gene ends in DNA is not known.
            coverage=np.maximum((groups.ends - groups.starts) / lengths, frames.translated),
        )

    def _member(self, index: int) -> bytes:
        return self._codes[self._starts[index] : self._ends[index]].tobytes()

    def _proteins(
        self, groups: HitGroups, stretches: Ints, frames: QueryFrames
    ) -> tuple[EncodedSequences, Ints]:
        """Read the proteins to be aligned, and say which of them is each group's.

        All the calls on a stretch with frameshifts share the gene that the best of them repairs.
        """
        windows, protein_of = _windows(groups, stretches, frames)
        proteins, shifted = frames.encoded(windows), np.flatnonzero(groups.rows["repaired"])
        if not len(shifted):
            return proteins, protein_of
        places = stretches * 2 + groups.strands.reverse
        noisy, firsts = np.unique(places[shifted], return_index=True)
        genes = repaired(groups.select(shifted[firsts]), frames, self._packed).proteins
        own = np.isin(places, noisy)
        protein_of[own] = len(proteins) + np.searchsorted(noisy, places[own])
        lengths = np.append(proteins.lengths, genes.lengths)
        return EncodedSequences(
            np.append(proteins.codes, genes.codes), bounds_of(lengths)
        ), protein_of

    def _nearest(
        self, groups: HitGroups, stretches: Ints, frames: QueryFrames
    ) -> tuple[Floats, Ints]:
        """Align each group to its model's representatives. Return the best score and its index."""
        proteins, protein_of = self._proteins(groups, stretches, frames)
        models = groups.rows["family"]
        counts = np.diff(self._bounds)[models]
        owners = np.repeat(np.arange(len(groups)), counts)
        members, queries = spread(self._bounds[models], counts), protein_of[owners]
        used, targets = np.unique(members, return_inverse=True)
        sizes = (self._ends - self._starts)[used]
        coded = b"".join(map(self._member, used.tolist()))
        sequences = EncodedSequences(np.frombuffer(coded, np.uint8), bounds_of(sizes))
        # The kernel takes one query's targets together, and is quickest if they are equally long.
        order, bits = np.lexsort((sizes[targets], queries)), np.empty(len(members))
        bits[order] = pair_bits(proteins, sequences, (queries[order], targets[order]))
        best = np.lexsort((-bits, owners))[bounds_of(counts)[:-1]]
        return bits[best], members[best]


def _windows(groups: HitGroups, stretches: Ints, frames: QueryFrames) -> tuple[Windows, Ints]:
    """Make a window for each stretch and frame, and say which of them each group lies in."""
    step = frames.step
    keys = (stretches * 2 + groups.strands.reverse) * step + groups.starts % step
    _, firsts, window_of = np.unique(keys, return_index=True, return_inverse=True)
    starts, ends = groups.starts[firsts], groups.ends[firsts]
    np.minimum.at(starts, window_of, groups.starts)
    np.maximum.at(ends, window_of, groups.ends)
    strands = Strands(groups.rows["sequence"][firsts])
    starts = np.maximum(starts - step * SETTINGS.flank, starts % step)
    ends = np.minimum(ends + step * SETTINGS.flank, frames.lengths[strands.queries])
    return Windows(strands, starts, (ends - starts) // step), window_of


def _votes(bits: Floats, nearest: Floats) -> Floats:
    return np.asarray((bits * nearest) ** (SETTINGS.vote_power / 2))
