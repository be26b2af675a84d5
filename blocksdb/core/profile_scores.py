"""HMMER's own values for a call of a family that was imported from a profile.

They travel with the call and are none of its columns. HMMER's tables are written from them.
"""

from typing import NamedTuple

from .calls import Call


class ProfileScores(NamedTuple):
    """What HMMER reports of a domain beyond a call's fields. Scores are in bits, and not rounded.

    The call's `start` and `end` are the envelope, `evalue` is the domain's independent E-value, and
    `family_start` and `family_end` are on the model.
    """

    sequence_bits: float
    """This is the score of the whole protein, or in DNA of the reading frame between two stops."""
    sequence_bias: float
    sequence_evalue: float
    bits: float
    bias: float
    alignment_start: int
    alignment_end: int
    """These lie on the query as `start` and `end` do."""
    number: int
    domains: int
    """It is domain `number`, from 1, of so many in the sequence, which need not all be reported."""
    reaches_cutoff: bool
    """The domain reaches GA's second number, and its sequence the first. A sequence that passes
    only by its sum has a member all the same, which HMMER's table of domains leaves out."""


class ProfileCall(Call):
    """A call that carries `ProfileScores`. As a tuple it is like any other."""

    scores: ProfileScores


def profile_scores(call: Call) -> ProfileScores | None:
    """Return HMMER's values for a call, or None if its family has no profile."""
    return getattr(call, "scores", None)
