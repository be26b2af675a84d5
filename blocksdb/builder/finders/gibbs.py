"""The Gibbs finder: blocks that the sampler finds one after another, with a site in each member."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from blocksdb.builder.candidates import Candidate
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.arrays import bounds_of
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.scan import PssmScanner

FINDER = "gibbs"
_UNITS = 8
"""To a bit, in the scores that place a block."""


@dataclass(frozen=True)
class GibbsSettings:
    widths: tuple[int, int] = (8, 30)
    most_blocks: int = 6
    """The search ends sooner at a block that is no better than chance, unless it is the first."""
    starts: int = 6
    rounds: int = 6
    most_sampled: int = 100
    """A larger family is sampled in this many members, evenly spaced."""


def find_gibbs_blocks(members: EncodedSequences, settings: GibbsSettings) -> list[Candidate]:
    # Here, since every command that opens a database loads the settings of a build.
    from blocksdb.discovery.discovery_settings import DiscoverySettings
    from blocksdb.discovery.search import findings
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
    for finding in islice(findings(text, text, None, search, threads=1), settings.most_blocks):
        if blocks and finding.evidence <= 0:
            break
        sites, width = finding.sites, finding.width
        seen = np.eye(len(PROTEIN))[text.site_codes(sites, width)].mean(axis=0)
        usual = (np.bincount(codes, minlength=len(PROTEIN) + 1)[:-1] + 1) / len(codes)
        # Every member needs a place, also one that was not sampled or had no room left.
        profile = np.rint(_UNITS * np.log2((seen / usual + 1) / 2)).astype(np.int64)
        best = PssmScanner(profile, bounds_of([width]), unknown=0).best(members).offset[:, 0]
        offsets = np.maximum(best, 0).astype(np.int64)
        if len(sample) == len(members):
            owners, sampled = text.locate(sites // 2)
            offsets[owners] = sampled
        blocks.append(Candidate.ungapped(members, offsets, width, FINDER))
    return blocks
