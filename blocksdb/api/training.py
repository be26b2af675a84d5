"""Labelled sequences, however they are given."""

import os
from collections.abc import Mapping, Sequence

from blocksdb.core.errors import InputError
from blocksdb.core.sequence import TrainingSet
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.sequences.sequence_input import Sequences

Training = FilePath | Sequence[FilePath] | Mapping[str, Sequences]
"""Files or folders, or a mapping from each family's name to its sequences."""


def training_sets(
    sequences: Training, labels: FilePath | None, limits: Limits
) -> list[TrainingSet]:
    from blocksdb.formats.families.training import as_training_sets, read_training_sets

    if isinstance(sequences, Mapping):
        if labels is not None:
            raise InputError("a mapping names its own families; give labels only with files")
        return as_training_sets(sequences, limits)
    paths = [sequences] if isinstance(sequences, str | os.PathLike) else list(sequences)
    return read_training_sets(paths, labels, limits)
