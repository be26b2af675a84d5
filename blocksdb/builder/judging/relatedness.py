"""This module tells whether the sequences given as one family have anything in common.

A build uses it to notice a file of several families, or a proteome, that came without its labels.
"""

from collections.abc import Sequence

from blocksdb.builder.subfamilies.grouping import alignable_groups, evenly_spaced
from blocksdb.core.errors import option, warn
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.files.names import examples

_FILES, _SAMPLE = 5, 30
"""So many of the largest files are judged, each by so many of its sequences."""
_FEWEST = 6
"""Fewer sequences than this are not judged."""


def warn_if_unrelated(training: Sequence[TrainingSet]) -> None:
    """Warn if none of the largest files looks like one family. An alignment is taken to be one."""
    largest = sorted(training, key=lambda one: -len(one.records))[:_FILES]
    judged = [one for one in largest if len(one.records) >= _FEWEST]
    if judged and all(one.records[0].aligned is None and _is_mixed(one.records) for one in judged):
        warn(
            f"{examples(one.name for one in judged)}: many of the sequences look unrelated, but "
            "each file is built as one family; if a file holds several, name them with "
            f"{option('labels')}"
        )


def _is_mixed(records: Sequence[Record]) -> bool:
    """Tell whether no alignable group has more than half of the sequences."""
    sample = evenly_spaced(records, _SAMPLE)
    return 2 * max(len(group.records) for group in alignable_groups(sample)) <= len(sample)
