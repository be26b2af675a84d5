"""Keeping count of how the held-back sequences of a cross-validation were classified."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from blocksdb.core.calls import Call

from .family_drafts import Draft
from .reliability import Claim, claims_of


class SequenceError(NamedTuple):
    """A held-back sequence that got a wrong verdict, as a row of the table of errors."""

    sequence: str
    family: str | None
    """This is its label. A known non-member has none."""
    error: str
    """It was `missed`, `confused` with its rival, `rejected` as a relative, or a `false member`."""
    bits: float | None
    cutoff: float | None
    rival: str | None
    """This is the best family that is not its own, or the one that took it for a member."""
    rival_bits: float | None
    rival_verdict: str | None
    advice: str = ""


@dataclass
class Tally:
    """How one family fared."""

    outcomes: list[str | None] = field(default_factory=list)
    """Each tested member was taken for this family, or for none."""
    accepted: int = 0
    false_members: int = 0
    members: list[Call] = field(default_factory=list)
    """These are the calls of its members that lost to no rival."""
    strangers: list[Call] = field(default_factory=list)
    """These are its calls on other sequences, which only their own families could overrule."""


class Trials:
    """The tallies of some families, with the errors and the claims behind them."""

    def __init__(self, drafts: Sequence[Draft]) -> None:
        self.tallies = {draft.name: Tally() for draft in drafts}
        self.errors: list[SequenceError] = []
        self.claims: list[Claim] = []
        self.in_field: set[str] = set()
        """These families are of a field, which lacks no family."""
        self._labels: dict[str, dict[str, str]] = defaultdict(dict)
        self.non_members: dict[str, dict[str, str]] = defaultdict(dict)
        """Each of these residues is no member of some families, which know it by these names."""
        for draft in drafts:
            for record in draft.training.records:
                self._labels[record.residues].setdefault(draft.name, record.name)
        for draft in drafts:
            for record in draft.decisions.non_members:
                if record.residues not in self._labels:
                    self.non_members[record.residues][draft.name] = record.name

    def add(
        self,
        residues: str,
        calls: Sequence[Call],
        testable: Container[str],
    ) -> None:
        """Count the calls of one held-back sequence."""
        labels, barred = self._labels.get(residues, {}), self.non_members.get(residues)
        others = [c for c in calls if c.family not in labels and (not barred or c.family in barred)]
        wrong = {call.family: call for call in reversed(others) if call.verdict == "member"}
        before = len(self.errors)
        for label in filter(testable.__contains__, labels):
            self._add_member(label, labels, calls, next(iter(others), None))
        if (
            wrong
            and len(self.errors) == before
            and (barred or any(map(testable.__contains__, labels)))
        ):
            rival = next(call for call in others if call.verdict == "member")
            family = next(iter(labels), None)
            name = labels[family] if family else self.non_members[residues][str(rival.family)]
            own = next((call for call in calls if call.family == family), None)
            self.errors.append(_error(name, family, "false member", own, rival))
        # A call's bits and cutoff owe nothing to other families, so no second search is needed to
        # tell what would become of a sequence if its own family were not there.
        for call in others[:1]:
            self.tallies[str(call.family)].strangers.append(call)
            if call.family not in self.in_field and not barred:
                wrong = {call.family: call} if reaches_cutoff(call) else {}
        for taken in wrong:
            self.tallies[str(taken)].false_members += 1
        self.claims += claims_of(calls, labels) if labels else ()

    def _add_member(
        self, family: str, labels: dict[str, str], calls: Sequence[Call], rival: Call | None
    ) -> None:
        tally, outcome = self.tallies[family], _outcome(family, labels, calls)
        own = [call for call in calls if call.family == family]
        tally.outcomes.append(outcome)
        tally.members += own[:1] if outcome == family else ()
        if any(call.verdict == "member" for call in own):
            tally.accepted += 1
        else:
            error = {family: "rejected", None: "missed"}.get(outcome, "confused")
            self.errors.append(_error(labels[family], family, error, next(iter(own), None), rival))


def reaches_cutoff(call: Call) -> bool:
    """Tell whether a call scores what a member needs."""
    return call.bits is not None and call.cutoff is not None and call.bits >= call.cutoff


def _error(
    sequence: str, family: str | None, error: str, own: Call | None, rival: Call | None
) -> SequenceError:
    own, rival = own or Call(sequence), rival or Call(sequence)
    of_rival = rival.family, rival.bits, rival.verdict
    return SequenceError(sequence, family, error, own.bits, own.cutoff, *of_rival)


def _outcome(family: str, labels: Collection[str], calls: Iterable[Call]) -> str | None:
    """Return the family if a member was found, the one that it was taken for, or else None."""
    wrong = None
    for call in calls:
        if call.family == family:
            return family if call.overlaps is None or call.overlaps in labels else call.overlaps
        if wrong is None and call.family not in labels:
            wrong = call.family
    return wrong
