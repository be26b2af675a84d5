"""The Gibbs finder: blocks that the sampler finds one after another, with a site in each member."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..core.alphabet import PROTEIN
from ..core.arrays import bounds_of
from ..core.sequence import Encoded
from ..kernels.scan import Scanner
from .candidates import Candidate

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


def find_gibbs_blocks(members: Encoded, settings: GibbsSettings) -> list[Candidate]:
    # Here, since every command that opens a database loads the settings of a build.
    from ..discovery.search import findings
    from ..discovery.settings import Settings
    from ..discovery.text import Text

    sample = members.select(np.arange(0, len(members), -(-len(members) // settings.most_sampled)))
    codes = np.insert(sample.codes, sample.bounds[1:], PROTEIN.unknown)
    text = Text(codes, bounds_of(sample.lengths + 1), len(PROTEIN))
    search = Settings(settings.widths, "one", both_strands=False, order=0, chains=1)
    search = replace(search, starts=settings.starts, rounds=settings.rounds)
    blocks: list[Candidate] = []
    for finding in islice(findings(text, text, None, search, threads=1), settings.most_blocks):
        if blocks and finding.evidence <= 0:
            break
        starts, width = finding.alignment.sites // 2, finding.alignment.width
        seen = np.eye(len(PROTEIN))[codes[starts[:, None] + np.arange(width)]].mean(axis=0)
        usual = (np.bincount(codes, minlength=len(PROTEIN) + 1)[:-1] + 1) / len(codes)
        # Every member needs a place, also one that was not sampled or had no room left.
        profile = np.rint(_UNITS * np.log2((seen / usual + 1) / 2)).astype(np.int64)
        best = Scanner(profile, bounds_of([width]), unknown=0).best(members).offset[:, 0]
        offsets = np.maximum(best, 0).astype(np.int64)
        if len(sample) == len(members):
            owners = np.searchsorted(text.bounds, starts, "right") - 1
            offsets[owners] = starts - text.bounds[owners]
        blocks.append(Candidate.ungapped(members, offsets, width, FINDER))
    return blocks
