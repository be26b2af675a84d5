"""Turning the evidence on a call into the chance that its query has the family's label.

Each scope has a logistic regression: the evidence, times its weights, adds up to the log-odds.
`fixtures/make_probabilities.py` fits them. A stored release depends on them for its numbers.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol

import numpy as np

from blocksdb.core.arrays import Flags, Floats
from blocksdb.core.family import FIELD, SELECTION
from blocksdb.search.groups import Table

MEMBER_PROBABILITY = 0.4
"""A call is a member from this probability on. Missed and false labels then about balance."""

WEIGHTS = {
    FIELD: {"constant": -0.48, "lead": 6.9, "vote": 0.15, "score": 0.69, "coverage": 1.43},
    SELECTION: {"constant": -4.49, "passes": 1.15, "shortfall": 1.9, "margin": 3.04, "lead": 3.27},
}

_STEP = 0.001
"""Probabilities are given in steps of this size."""
HIGHEST_PROBABILITY = 1 - _STEP


class Evidence(Protocol):
    """What is known of some calls of one scope, as a tuple of arrays with an item for each call."""

    def __iter__(self) -> Iterator[Any]: ...

    def terms(self, scale: Floats | float = 1) -> Mapping[str, Floats]:
        """Describe the calls as if their own scores were so many times what they are."""


class CutoffEvidence(NamedTuple):
    """The evidence on calls of a selection, in bits.

    A family's headroom is the way from its cutoff to a typical member's score. It is the measure of
    both the margin and the lead, since a few bits mean much in a family of close members.
    """

    bits: Floats
    cutoffs: Floats
    typical: Floats
    rival: Floats
    """This is the score of the best other family on the same stretch, or 0."""
    passes: Flags
    """The call reaches its cutoff, and loses to no rival."""

    def terms(self, scale: Floats | float = 1) -> Mapping[str, Floats]:
        """Describe the calls as if their own scores were so many times what they are."""
        bits, cutoffs = scale * self.bits.clip(1), self.cutoffs.clip(1)
        headroom = np.fmax(self.typical / cutoffs, 1.02)
        lead = (np.log(bits / self.rival.clip(1)) / (np.log(headroom) + 0.02)).clip(-20, 3)
        # A call that passes a lower cutoff, which a curator set, counts as reaching this one.
        ratio = np.maximum(bits / cutoffs, self.passes * np.minimum(scale, 1))
        return {
            "passes": self.passes * 1.0,
            "shortfall": np.log(ratio).clip(-2, 0),
            "margin": ((ratio - 1) / (headroom - 1)).clip(-1, 1.5),
            "lead": np.sign(lead) * np.log1p(abs(lead)),
        }


def judge(rows: Table, evidence: Evidence, scope: str, eligible: Flags, curated: Flags) -> None:
    """Fill in the probabilities of some groups, and make their verdicts and cutoffs agree.

    An eligible group is a member if it is likely enough, or if its `curated` cutoff says so. Where
    the probability decides, the cutoff rises to the bits from which it would be high enough.
    """
    chances, bits = _probabilities(evidence, scope), rows["domain_bits"]
    likely = chances >= MEMBER_PROBABILITY
    members = rows["is_member"] = eligible & (likely | curated)
    highest = np.where(members, HIGHEST_PROBABILITY, MEMBER_PROBABILITY - _STEP)
    rows["probability"] = chances.clip(members * MEMBER_PROBABILITY, highest).round(3)
    decides = ~curated & ((scope == FIELD) | eligible & ~likely)
    if len(own := np.flatnonzero(decides)):
        chosen = type(evidence)(*(part[own] for part in evidence))
        needed = (bits[own] * _scale_needed(chosen, scope, likely[own])).round(1)
        needed = np.where(likely[own], needed.clip(max=bits[own]), needed.clip(bits[own] + 0.1))
        rows["cutoff"][own] = np.maximum(rows["cutoff"][own], needed.round(1))


def _probabilities(evidence: Evidence, scope: str, scale: Floats | float = 1) -> Floats:
    weights = WEIGHTS[scope]
    terms = (weights[name] * values for name, values in evidence.terms(scale).items())
    chances: Floats = 0.5 + np.tanh(sum(terms, weights["constant"]) / 2) / 2
    return chances.round(3)


def _scale_needed(evidence: Evidence, scope: str, likely: Flags) -> Floats:
    """Find by bisection how many times its scores each call needs to be likely enough."""
    low, high = np.where(likely, -6.0, 0), np.where(likely, 0, 6.0)
    for _ in range(16):
        middle = (low + high) / 2
        enough = _probabilities(evidence, scope, np.exp(middle)) >= MEMBER_PROBABILITY
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return np.exp(high)
