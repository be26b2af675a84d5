"""The build of whole families, each with as many models as its members need.

`build_families` is where a build starts. A family's result never depends on which others are built
with it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.judging.calibration import calibrate
from blocksdb.builder.judging.cutoffs import bits_of
from blocksdb.builder.pipeline import NoBlockError, build_model, usable_members
from blocksdb.core.errors import InputError
from blocksdb.core.family import UNITS_PER_BIT, Family
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.scoring.pssm import known_scores
from blocksdb.scoring.segments import MemberSegments

from .grouping import MemberGroup, alignable_groups, as_one_group, too_short
from .whole_family import joined

_MOST_SUBFAMILIES = 5000
"""Each of Swiss-Prot's enzyme numbers divides into fewer than 100."""
_FOUND_BITS = 25
"""A member that scores so many bits against a model is found by it, even in a large database."""
_SURE_BITS = 200
"""A member whose segments alone add up to so many bits need not be scored in full."""


class BuildFailure(NamedTuple):
    """A family that could not be built."""

    name: str
    reason: str


def build_families(
    training: Sequence[TrainingSet], settings: BuildSettings, background: NonMembers
) -> list[Family | BuildFailure]:
    """Build and calibrate families, in the order given. One's failure does not stop the rest."""
    outcomes: dict[str, Family | BuildFailure] = {}
    for one in training:
        try:
            outcomes[one.name] = build_family(one, settings)
        except InputError as error:
            outcomes[one.name] = BuildFailure(one.name, str(error))
        except MemoryError:
            outcomes[one.name] = BuildFailure(one.name, "memory ran out; give it fewer members")
    built = [outcome for outcome in outcomes.values() if isinstance(outcome, Family)]
    outcomes.update((family.name, family) for family in calibrate(built, background))
    return list(outcomes.values())


def build_family(training: TrainingSet, settings: BuildSettings) -> Family:
    """Give each alignable group of a family's members a model. The family is not calibrated.

    The members that a model leaves out or cannot find are grouped again, until each has a model
    that finds it.
    """
    records, dropped = usable_members(training.records, settings)
    if not settings.takes_alignment(records):  # One that is used is kept, for the next build.
        records = [record._replace(aligned=None) for record in records]
    if not settings.divides:
        family = build_model(training, as_one_group(records), settings)
        return replace(family, dropped=(*dropped, *family.dropped))

    models, groups = list[Family](), first_groups(records, settings)
    if mostly_lone(groups):
        groups = _with_shared_blocks(training, records, settings) or groups
    while groups:
        if len(models) + len(groups) > _MOST_SUBFAMILIES:
            raise InputError(
                f"its members fall into more than {_MOST_SUBFAMILIES:,} unrelated groups; give "
                "them finer labels, or keep one model a family"
            )
        group = groups.pop()
        try:
            model = build_model(training, group, settings)
        except NoBlockError:
            if len(group.records) == 1:
                raise
            groups += [as_one_group([record]) for record in group.records]
            continue
        # A curator's alignment is trusted, however weak a member is.
        as_given = settings.takes_alignment(group.records)
        found = {one.name for one in (model.members if as_given else _found(model))}
        left = [record for record in group.records if record.name not in found]
        if found and left:
            groups += alignable_groups(left)
            if len(found) < len(model.members):
                groups.append(as_one_group([one for one in group.records if one.name in found]))
                continue
            model = replace(model, dropped=())
        models.append(model)
    models.sort(key=lambda model: (-len(model.members), min(model.members)))
    family = joined(models)
    return replace(family, dropped=(*dropped, *family.dropped))


def first_groups(records: Sequence[Record], settings: BuildSettings) -> list[MemberGroup]:
    """Group a family's members. An alignment that a curator gave is taken to be one group."""
    if settings.takes_alignment(records):
        return [as_one_group(records)]
    return alignable_groups(records)


def mostly_lone(groups: Sequence[MemberGroup]) -> bool:
    """Tell whether most members resemble no other, so that aligning pairs says little of them."""
    sizes = [len(group.records) for group in groups]
    return len(groups) > 2 and 2 * sizes.count(1) >= sum(sizes)


def _with_shared_blocks(
    training: TrainingSet, records: Sequence[Record], settings: BuildSettings
) -> list[MemberGroup]:
    """Group the members that one model finds even when held out, unless they are a minority.

    Such members share a motif or a faint fold, which no alignment of two of them shows.
    """
    try:
        model = build_model(training, as_one_group(records), settings)
    except NoBlockError:
        return []
    assert model.member_bits is not None
    tested = model.member_bits[~np.isnan(model.member_bits)]
    if 2 * np.count_nonzero(tested >= _FOUND_BITS) < len(tested):
        return []
    pairs = zip(model.members, model.member_bits.tolist(), strict=True)
    found = {member.name for member, bits in pairs if not bits < _FOUND_BITS}
    left = [record for record in records if record.name not in found]
    shared = as_one_group([record for record in records if record.name in found])
    return [*(alignable_groups(left) if left else ()), shared]


def _found(model: Family) -> Iterator[Record]:
    """Yield the members that a search would find, and those that are too short for any model."""
    assert model.member_bits is not None
    scores, members = np.concatenate([one.scores for one in model.blocks]), MemberSegments(model)
    sums = known_scores(scores, np.arange(len(scores)), members.in_blocks()).sum(axis=1)
    is_tested = ~np.isnan(model.member_bits)
    found = np.where(
        is_tested, model.member_bits >= _FOUND_BITS, sums >= _SURE_BITS * UNITS_PER_BIT
    )
    found |= too_short(members.members)
    if doubtful := list(compress(model.members, ~found)):
        found[~found] = bits_of(model, doubtful) >= _FOUND_BITS
    return compress(model.members, found)
