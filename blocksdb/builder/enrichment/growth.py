"""Building a family again with its recruits, so that it finds more relatives and no other members.

Recruits shape the blocks and the soft PSSMs, with which relatives are found. The sharp PSSMs, with
which members are scored, and the cutoff come from the curator's members alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from blocksdb.builder.blocks.block_scores import make_pssms, with_sharp_scores
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.judging.calibration import calibrate
from blocksdb.builder.judging.cutoffs import (
    bits_of,
    segments_with,
    tested_members,
    with_learned_cutoff,
)
from blocksdb.builder.judging.notes import remarks_on, with_remarks
from blocksdb.builder.pipeline import build_model, realigned_family
from blocksdb.builder.subfamilies.grouping import as_one_group
from blocksdb.builder.subfamilies.whole_family import rejoined
from blocksdb.core.arrays import bounds_of
from blocksdb.core.errors import InputError
from blocksdb.core.family import CURATED, Family, NoteKind, Recruit
from blocksdb.core.sequence import TrainingSet

from .recruiting import unlike_members


@dataclass(frozen=True)
class GrowthSettings:
    """The constants of building with recruits."""

    most_realigned: int = 7
    """A family of more members keeps its blocks. Their own alignment finds nearly as much, and
    their scores then stay what they were."""
    margin_spent: float = 0.25
    """New blocks may cost the members this share of their margin over the cutoff."""
    fewest_carried: int = 3
    headroom: float = 1.15
    """If so many recruits pass the cutoff that fell short of it before, it rises to so many times
    the best of their scores, since their own kin may score a little more."""
    highest_share: float = 0.99
    own_share: float = 0.8
    """It rises only up to the first share of what a held-out member scored, and
    the second of what an accepted sequence scores against the PSSMs that it helped to make."""
    sweeps: int = 2
    """Where the blocks are kept, the recruits are placed and the PSSMs made so many times."""
    kin_bits: float = 1
    """A recruit that scores less against the members' own model shows no kinship with them."""
    most_strangers: float = 0.5
    fewest_strangers: int = 5
    """A family drifts if more than this share of a round's new recruits, and at least so many,
    show none."""


SETTINGS = GrowthSettings()


class Growth(NamedTuple):
    """A model that is to be built again with recruits."""

    base: Family
    """This is the model as its members alone make it."""
    recruits: tuple[Recruit, ...]
    keep_blocks: bool = False
    """The blocks are to stay as they are, for the sake of a curator's alignment or cutoff."""


def grow_families(
    growths: Sequence[Growth], settings: BuildSettings, background: NonMembers
) -> list[Family]:
    """Build and calibrate each model with its recruits, and return them sorted by name."""
    return calibrate([_grown(growth, settings) for growth in growths], background)


def drift_note(base: Family, recruits: Sequence[Recruit], round: int) -> str | None:
    """Say how a round's new recruits lead away from a family's members, if they do."""
    new = [one.record for one in recruits if one.round == round]
    if round == 1 or len(new) < SETTINGS.fewest_strangers:
        return None
    strangers = int(np.count_nonzero(bits_of(base, new) < SETTINGS.kin_bits))
    if strangers < SETTINGS.fewest_strangers or strangers <= SETTINGS.most_strangers * len(new):
        return None
    return (
        f"enrichment drifted in round {round}, which was left out: {strangers} of its "
        f"{len(new)} new recruits do not resemble the members"
    )


def with_kept_recruits(
    base: Family, recruits: Sequence[Recruit], settings: BuildSettings, *, keep_blocks: bool
) -> Family:
    """Give a family whose members have changed those of its old recruits that still fit it."""
    if not recruits:
        return base
    records = [one.record for one in recruits]
    nearest = np.argmax([bits_of(model, records) for model in base.models], axis=0)
    growths = [
        Growth(model, kept, keep_blocks)
        for index, model in enumerate(base.models)
        if (kept := _still_fitting(model, list(compress(recruits, nearest == index))))
    ]
    return rejoined([base], grow_families(growths, settings, NonMembers()))[0]


def _still_fitting(base: Family, recruits: Sequence[Recruit]) -> tuple[Recruit, ...]:
    first = [one.record for one in recruits if one.round == recruits[0].round]
    kin = first and np.median(bits_of(base, first)) >= SETTINGS.kin_bits
    return unlike_members(base, recruits) if kin else ()


def relearned(family: Family, settings: BuildSettings) -> Family:
    """Learn an enriched family's cutoff again, as its build did. A note of drift stays."""
    base = build_model(TrainingSet(family.name, ()), as_one_group(family.members), settings)
    learned = _with_boundary_of(base, with_learned_cutoff(family, settings))
    remarks = remarks_on(base) + remarks_on(family, NoteKind.DRIFTED)
    return replace(with_remarks(learned, remarks), cutoff_origin=base.cutoff_origin)


def _with_boundary_of(base: Family, family: Family) -> Family:
    """Keep an enriched family's cutoff from admitting more than that of its members alone does.

    It is never lower, and it rises over the recruits that only their own help carries past it, as
    far as it can without turning away a sequence that was accepted.
    """
    if base.cutoff is None or family.cutoff is None or base.cutoff_origin in CURATED:
        return replace(family, cutoff=base.cutoff)
    records, cutoff = [one.record for one in family.recruits], max(base.cutoff, family.cutoff)
    accepted, bits = bits_of(base, records) >= base.cutoff, bits_of(family, records)
    carried = bits[~accepted & (bits >= cutoff)]
    if len(carried) >= SETTINGS.fewest_carried:
        held_out = np.empty(0) if family.member_bits is None else family.member_bits
        own = np.append(bits_of(family, tested_members(family)), bits[accepted])
        ceiling = min(
            SETTINGS.highest_share * held_out[held_out >= cutoff].min(initial=np.inf),
            SETTINGS.own_share * own[own >= cutoff].min(initial=np.inf),
        )
        cutoff = max(cutoff, min(SETTINGS.headroom * carried.max(), ceiling))
    return replace(family, cutoff=round(float(cutoff), 1))


def _grown(growth: Growth, settings: BuildSettings) -> Family:
    base, recruits, keep_blocks = growth
    if not recruits:
        return base
    family = None
    if settings.aligns and not keep_blocks and len(base.members) <= SETTINGS.most_realigned:
        family = _on_new_blocks(base, recruits, settings)
    return _with_boundary_of(base, family or _on_own_blocks(base, recruits, settings))


def _on_new_blocks(
    base: Family, recruits: tuple[Recruit, ...], settings: BuildSettings
) -> Family | None:
    """Find the blocks that members and recruits share, unless those would fail the members."""
    training = TrainingSet(base.name, base.members, base.description)
    try:
        family = realigned_family(training, recruits, settings)
    except (InputError, MemoryError):
        return None
    assert base.cutoff is not None
    before, after = (bits_of(one, tested_members(base)) for one in (base, family))
    typical = float(np.median(before))
    if base.cutoff_origin != "default" and base.block_bits is not None:
        typical = float(base.block_bits.sum())  # A new member scores as a held-out one does.
    margin = max(1 - base.cutoff / max(typical, 1), 0)
    if np.median(after) < (1 - SETTINGS.margin_spent * margin) * np.median(before):
        return None
    if (after[before >= base.cutoff] < base.cutoff).any():
        return None
    kept: tuple[str, ...] = ("dropped", "accession", "clan", "cutoff_origin", "note", "note_kinds")
    kept += ("learned_cutoff", "representatives", "subfamily", "first_block")
    return replace(family, **{name: getattr(base, name) for name in kept})


def _on_own_blocks(base: Family, recruits: tuple[Recruit, ...], settings: BuildSettings) -> Family:
    """Make the soft PSSMs of a family's blocks again. Its members then score what they did."""
    bounds = bounds_of([block.width for block in base.blocks])
    sharp = base.sharp_scores
    if sharp is None:
        sharp = np.concatenate([block.scores for block in base.blocks])
    family = with_sharp_scores(replace(base, recruits=recruits), sharp)
    # The classic method's PSSMs are not softened, and would score recruits above the members.
    settings = replace(settings, method="auto")
    for _ in range(SETTINGS.sweeps):
        segments = segments_with(family, [one.record for one in recruits])
        pssms = np.split(make_pssms(segments, bounds, settings)[0], bounds[1:-1])
        blocks = (replace(old, scores=new) for old, new in zip(base.blocks, pssms, strict=True))
        family = replace(family, blocks=tuple(blocks))
    return family
