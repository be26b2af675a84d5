"""Joining the models of subfamilies into their family.

Whatever changes models takes them apart with `models_of`, and puts them together again here.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain, groupby
from operator import attrgetter
from typing import Any

import numpy as np

from blocksdb.builder.judging.notes import Remark, remarks_on, with_remarks
from blocksdb.core.family import Family, NoteKind, blocks_of_subfamilies, model_key

_ARRAYS = ("member_bits", "block_bits", "seed_words", "member_hashes", "representatives")


def joined(models: Sequence[Family]) -> Family:
    """Make one family of its models. It lists the dropped sequences of them all."""
    if len(models) == 1:
        return models[0]
    fields: dict[str, Any] = {
        name: tuple(chain.from_iterable(map(attrgetter(name), models)))
        for name in ("members", "dropped", "recruits")
    }
    for name in _ARRAYS:
        if getattr(models[0], name) is not None:
            fields[name] = np.concatenate([getattr(model, name) for model in models])
    if any(model.sharp_scores is not None for model in models):
        models = list(map(_with_sharp_scores, models))
        fields["sharp_scores"] = np.concatenate([model.sharp_scores for model in models])
    cutoffs = [model.cutoff for model in models if model.cutoff is not None]
    learned = [model.learned_cutoff for model in models if model.learned_cutoff is not None]
    origins = {model.cutoff_origin for model in models}
    family = replace(
        models[0],
        **fields,
        blocks=blocks_of_subfamilies(models),
        subfamilies=tuple(replace(model, dropped=()) for model in models),
        subfamily=None,
        cutoff=min(cutoffs, default=None),
        cutoff_origin=origins.pop() if len(origins) == 1 else "learned",
        learned_cutoff=min(learned, default=None),
        non_members=(),
    )
    remarks = (
        Remark(kind, f"subfamily {number}: {text}")
        for number, model in enumerate(models, 1)
        for kind, text in remarks_on(model)
        if kind != NoteKind.FEW
    )
    return with_remarks(family, remarks)


def rejoined(families: Iterable[Family], changed: Iterable[Family]) -> list[Family]:
    """Return the families with each changed model in place of the one that has its key."""
    by_name = {
        name: {model.subfamily: model for model in own}
        for name, own in groupby(sorted(changed, key=model_key), attrgetter("name"))
    }
    return [
        with_models(family, lambda model: by_name[model.name].get(model.subfamily, model))
        if family.name in by_name
        else family
        for family in families
    ]


def with_models(family: Family, change: Callable[[Family], Family]) -> Family:
    """Change each model of a family."""
    models = list(map(change, family.models))
    return replace(joined(models), dropped=family.dropped) if family.subfamilies else models[0]


def _with_sharp_scores(model: Family) -> Family:
    """Let a model's own PSSMs stand for the sharp ones that it lacks, which changes no score."""
    if model.sharp_scores is not None:
        return model
    return replace(model, sharp_scores=np.concatenate([block.scores for block in model.blocks]))
