"""Labelled sequences, however they are given."""

import os
from collections.abc import Mapping, Sequence

from ..core.errors import InputError
from ..core.sequence import TrainingSet
from ..formats.limits import Limits
from ..formats.sequences import Sequences
from ..formats.source import FilePath

Training = FilePath | Sequence[FilePath] | Mapping[str, Sequences]
"""Files or folders, or a mapping from each family's name to its sequences."""


def training_sets(
    sequences: Training, labels: FilePath | None, limits: Limits
) -> list[TrainingSet]:
    from ..formats.training import as_training_sets, read_training_sets

    if isinstance(sequences, Mapping):
        if labels is not None:
            raise InputError("a mapping names its own families; give labels only with files")
        return as_training_sets(sequences, limits)
    paths = [sequences] if isinstance(sequences, str | os.PathLike) else list(sequences)
    return read_training_sets(paths, labels, limits)
