"""How well the probabilities of some calls hold, when their queries' labels are known."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from blocksdb.core.calls import Call
from blocksdb.formats.files.names import counted
from blocksdb.search.judging.probabilities import MEMBER_PROBABILITY


class Claim(NamedTuple):
    """The probability that one query has one label, and whether it has."""

    family: str
    probability: float
    is_right: bool


class Reliability(NamedTuple):
    """What some claims stated on average, and the share of them that was right."""

    claims: int
    stated: float
    observed: float


def claims_of(calls: Iterable[Call], labels: Container[str]) -> list[Claim]:
    """Make a claim of each family's likeliest call on one query."""
    best: dict[str, float] = {}
    for call in calls:
        if call.family is not None and call.probability is not None:
            best[call.family] = max(call.probability, best.get(call.family, 0))
    return [Claim(family, chance, family in labels) for family, chance in best.items()]


def reliability_by_fifth(claims: Iterable[Claim]) -> dict[int, Reliability]:
    """Sum up the claims in each fifth of the range that has any. The fifths count from 0."""
    fifths = defaultdict(list)
    for claim in claims:
        fifths[min(round(claim.probability * 1000) // 200, 4)].append(claim)
    return {fifth: _reliability(fifths[fifth]) for fifth in sorted(fifths)}


def reliability_lines(claims: Iterable[Claim]) -> Iterator[str]:
    """Say in a line for each fifth of the range how well its claims held."""
    for fifth, (count, stated, observed) in reliability_by_fifth(claims).items():
        yield (
            f"probability {fifth / 5:.1f} to {(fifth + 1) / 5:.1f}: stated {stated:.2f}, "
            f"observed {observed:.2f}, in {counted(count, 'call')}"
        )


def reliability_by_family(claims: Iterable[Claim]) -> dict[str, dict[str, Any]]:
    """Return `stated` and `observed` for the members that were called of each family."""
    members = defaultdict(list)
    for claim in claims:
        if claim.probability >= MEMBER_PROBABILITY:
            members[claim.family].append(claim)
    each = {family: _reliability(own) for family, own in members.items()}
    return {
        f: {"stated": round(r.stated, 3), "observed": round(r.observed, 3)} for f, r in each.items()
    }


def _reliability(claims: Sequence[Claim]) -> Reliability:
    stated = fmean(claim.probability for claim in claims)
    return Reliability(len(claims), stated, fmean(claim.is_right for claim in claims))
