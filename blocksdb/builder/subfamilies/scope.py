"""Telling from a training set whether its labels cover a whole field, or are a selection.

Labels that cover a field, such as EC numbers, gather all that has one function, so many of them
hold unrelated groups. A distant query then usually has the label of its nearest group. Where each
label is one group, its distant relatives are usually something else that nobody labelled.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.core.family import FIELD, SELECTION
from blocksdb.core.sequence import TrainingSet

from .dividing import first_groups, mostly_lone
from .grouping import evenly_spaced


@dataclass(frozen=True)
class ScopeSettings:
    """The constants of choosing a scope."""

    fewest_members: int = 4
    """A smaller family seldom shows whether its label spans several groups."""
    families: int = 300
    members: int = 30
    """So many of the largest families are looked at, and so many members of each."""
    divided_share: float = 0.1
    fewest_divided: int = 5
    """The labels cover a field if this share of those families divides, and at least so many."""


SETTINGS = ScopeSettings()


class ScopeEvidence(NamedTuple):
    """The number of families that were looked at, and of those that clearly are several groups."""

    families: int
    divided: int

    @property
    def scope(self) -> str:
        """The scope that these numbers point to."""
        needed = max(SETTINGS.divided_share * self.families, SETTINGS.fewest_divided)
        return FIELD if self.divided >= needed else SELECTION


def scope_evidence(training: Sequence[TrainingSet], settings: BuildSettings) -> ScopeEvidence:
    """Group the members of the largest families."""
    large = [one for one in training if len(one.records) >= SETTINGS.fewest_members]
    sample = sorted(large, key=lambda one: -len(one.records))[: SETTINGS.families]
    groups = (
        first_groups(evenly_spaced(one.records, SETTINGS.members), settings) for one in sample
    )
    return ScopeEvidence(len(sample), sum(len(own) > 1 and not mostly_lone(own) for own in groups))
