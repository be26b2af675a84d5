"""The Gibbs finder, which proposes candidate blocks in a family's unaligned members.

It runs the sampler of `blocksdb.discovery` with one site in each member, and each motif becomes a
candidate for the build to extend. A build uses it only when it is named.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from blocksdb.builder.blocks.candidates import Candidate
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.scan import PssmScanner

FINDER = "gibbs"
_UNITS_PER_BIT = 8
"""The scores that place a block in each member have this many units to a bit."""


@dataclass(frozen=True)
class GibbsSettings:
    """The constants of the Gibbs finder. They are stored with each family that it helped to build.

    Attributes:
        widths: The least and the greatest width of a block.
        most_blocks: The most blocks to look for. The search ends sooner at a block that is no
            better than chance, unless that is the first.
        starts: The number of starts that the sampler tries for each block.
        rounds: The number of rounds that it samples from the best start.
        most_sampled: A larger family is sampled in this many members, evenly spaced.
    """

    widths: tuple[int, int] = (8, 30)
    most_blocks: int = 6
    starts: int = 6
    rounds: int = 6
    most_sampled: int = 100


def find_gibbs_blocks(members: EncodedSequences, settings: GibbsSettings) -> list[Candidate]:
    # The search loads SciPy, and every command that opens a database loads this module.
    """Find candidate blocks one after another, each with a segment in every member."""
    from blocksdb.discovery.discovery_settings import DiscoverySettings
    from blocksdb.discovery.search import find_motifs
    from blocksdb.discovery.text import SequenceText

    sample = members.select(np.arange(0, len(members), -(-len(members) // settings.most_sampled)))
    codes = np.insert(sample.codes, sample.bounds[1:], PROTEIN.unknown)
    text = SequenceText(codes, bounds_of(sample.lengths + 1), len(PROTEIN))
    search = DiscoverySettings(
        widths=settings.widths,
        sites="one",
        both_strands=False,
        order=0,
        chains=1,
        starts=settings.starts,
        rounds=settings.rounds,
    )
    blocks: list[Candidate] = []
    for found in islice(find_motifs(text, text, None, search, threads=1), settings.most_blocks):
        if blocks and found.evidence <= 0:
            break
        sites, width = found.sites, found.width
        seen = np.eye(len(PROTEIN))[text.site_codes(sites, width)].mean(axis=0)
        composition = (np.bincount(codes, minlength=len(PROTEIN) + 1)[:-1] + 1) / len(codes)
        # Every member needs a place, also one that was not sampled or had no room left.
        pssm = np.rint(_UNITS_PER_BIT * np.log2((seen / composition + 1) / 2)).astype(np.int64)
        best = PssmScanner(pssm, bounds_of([width]), unknown=0).best(members).offset[:, 0]
        offsets = np.maximum(best, 0).astype(np.int64)
        if len(sample) == len(members):
            owners, sampled = text.locate(sites // 2)
            offsets[owners] = sampled
        blocks.append(Candidate.ungapped(members, offsets, width, FINDER))
    return blocks
