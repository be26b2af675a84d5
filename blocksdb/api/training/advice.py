"""What a curator might do about the errors of a cross-validation."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from blocksdb.formats.files.names import examples

from .trials import SequenceError, Tally, Trials, reaches_cutoff

_TELLING = 2
"""A merge or a cutoff must mend so many errors, since any family has an outermost member."""
_HIGHEST_SHARE = 0.99
"""A lower cutoff lies this far under the last member that it admits."""


class Advice:
    """The suggestions for the families and the sequences of some trials."""

    def __init__(self, trials: Trials) -> None:
        self._trials, self._merges = trials, defaultdict[str | None, list[str]](list)
        confusions = Counter(
            (one.family, one.rival) for one in trials.errors if one.error == "confused"
        )
        for (family, rival), count in confusions.items():
            if (
                family
                and rival
                and count >= max(_TELLING, len(trials.tallies[family].outcomes) / 2)
            ):
                self._merges[family].append(rival)
        self._doubtful = defaultdict(list)
        for error in filter(self._is_doubtful, trials.errors):
            self._doubtful[error.family].append(error.sequence)

    def on_family(self, name: str) -> dict[str, Any]:
        """Return a family's `advice` and `suggested_cutoff`."""
        tally, words = self._trials.tallies[name], []
        words += [f"merge it into {rival}" for rival in self._merges[name]]
        if self._doubtful[name]:
            words.append(f"check the label of {examples(self._doubtful[name])}")
        cutoff = (
            None if self._merges[name] or name in self._trials.in_field else _better_cutoff(tally)
        )
        if cutoff is not None:
            words.append(f"set its cutoff to {cutoff:g}")
        if not words and (tally.accepted < len(tally.outcomes) or not tally.outcomes):
            words.append("add more members")
        return {"advice": "; ".join(words), "suggested_cutoff": cutoff}

    def on_sequences(self) -> Iterator[SequenceError]:
        """Yield the errors by family and sequence, each with its advice."""
        for error in sorted(self._trials.errors, key=lambda one: (one.family or "", one.sequence)):
            if error.rival in self._merges[error.family]:
                advice = f"merge {error.family} into {error.rival}"
            elif self._is_doubtful(error):
                like = "resembles no other member"
                if error.rival_verdict == "member":
                    like = f"passes for a member of {error.rival}"
                advice = f"check its label, since it {like}"
            elif error.error == "false member":
                advice = f"raise the cutoff of {error.rival}, or add it to that family"
            else:
                advice = "add members like it"
            yield error._replace(advice=advice)

    def _is_doubtful(self, error: SequenceError) -> bool:
        """Tell whether a sequence has no call of its family, or is a member of another instead."""
        is_taken = error.error == "confused" and error.rival_verdict == "member"
        is_alone = error.family is not None and error.bits is None
        return (is_taken or is_alone) and error.rival not in self._merges[error.family]


def _better_cutoff(tally: Tally) -> float | None:
    """Find the cutoff that best parts the members from the strangers, if it mends enough errors."""
    members, strangers = (
        np.sort([call.bits or 0 for call in own]) for own in (tally.members, tally.strangers)
    )
    if not len(members):
        return None
    errors = members.searchsorted(members) + len(strangers) - strangers.searchsorted(members)
    before = sum(not reaches_cutoff(call) for call in tally.members) + sum(
        map(reaches_cutoff, tally.strangers)
    )
    if before - errors.min() < _TELLING:
        return None
    lowest = members[errors.argmin()]
    halfway = (lowest + strangers[strangers < lowest].max(initial=0)) / 2
    usual = np.median([call.cutoff or 0 for call in tally.members])
    return round(float(max(halfway, min(usual, _HIGHEST_SHARE * lowest))), 1)
