"""Which calls are marginal, so that tables, pictures and pages can set them apart from sure ones.

Being marginal is a hint to a reader. It changes no verdict, and is no column of the results.
"""

from dataclasses import dataclass

from blocksdb.core.calls import Call
from blocksdb.core.family import ModelKey
from blocksdb.core.packed_families import PackedFamilies


@dataclass(frozen=True)
class MarginSettings:
    """The constants of telling a marginal call from a sure one."""

    widest: float = 0.1
    """A call is close to its cutoff within this share of the cutoff."""
    of_headroom: float = 0.33
    """In a family of close members, it must also be within this share of the distance from the
    cutoff to a typical member's score. Otherwise all its members would be marginal."""
    weak_evalue: float = 1e-5
    """A larger E-value is weak, since chance gives one to a large input now and then."""


SETTINGS = MarginSettings()


def margin(cutoff: float | None, typical: float | None) -> float:
    """Find the share of a cutoff that counts as close to it, given a typical member's bits."""
    if not (cutoff and typical and typical > cutoff > 0):
        return SETTINGS.widest
    return min(SETTINGS.widest, SETTINGS.of_headroom * (typical - cutoff) / cutoff)


def margins_of(packed: PackedFamilies) -> dict[ModelKey, float]:
    """Find the margin of each model."""
    shares = map(margin, packed.cutoffs.tolist(), packed.typical_bits().tolist())
    return dict(zip(packed.keys, shares, strict=True))


def is_close(call: Call, share: float = SETTINGS.widest) -> bool:
    """Tell whether a few bits more or less, within this share of the cutoff, would turn a verdict.

    They would not turn a relative that lies under a better call of another family.
    """
    if call.bits is None or call.cutoff is None or (call.overlaps and call.verdict != "member"):
        return False
    return abs(call.bits - call.cutoff) < share * call.cutoff


def is_weak(call: Call) -> bool:
    """Tell whether a call's E-value leaves room to doubt that it is related at all."""
    return call.evalue is not None and call.evalue > SETTINGS.weak_evalue
