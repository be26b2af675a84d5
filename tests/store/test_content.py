import dataclasses

import numpy as np
import pytest

from blocksdb.core.alphabet import Alphabet
from blocksdb.core.family import Tail
from blocksdb.store.content import FamilyContent

from .random_families import plain, random_family, with_optional_values


def alterations(value):
    """Copies of a value with one leaf altered, for each leaf, however the core types grow."""
    if isinstance(value, Alphabet):
        return
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            if field.name in ("subfamily", "first_block"):  # A whole family numbers its models.
                continue
            for altered in alterations(getattr(value, field.name)):
                yield dataclasses.replace(value, **{field.name: altered})
    elif isinstance(value, tuple):
        make = getattr(value, "_make", tuple)
        for index, item in enumerate(value):
            for altered in alterations(item):
                yield make([*value[:index], altered, *value[index + 1 :]])
    elif isinstance(value, np.ndarray):
        yield value + 1 if value.size else np.ones(1, value.dtype)
    elif value is None or isinstance(value, str):
        yield "" if value is None else value + "A"
    elif isinstance(value, bytes):
        yield value + b"A"
    else:
        yield value + 1


def test_every_field_is_hashed_and_decoded():
    original = with_optional_values(random_family("kinase", blocks=2, members=2))
    families = [original, *alterations(original)]
    assert len({FamilyContent.of(family).version for family in families}) == len(families) > 40
    assert plain([FamilyContent.of(family).family() for family in families]) == plain(families)


def test_byte_order_and_memory_layout_do_not_count():
    family = random_family("kinase", blocks=1)
    (block,) = family.blocks
    other = dataclasses.replace(
        block,
        offsets=block.offsets.astype(">i8"),
        scores=np.asfortranarray(block.scores),
        calibration=dataclasses.replace(
            block.calibration, chance=block.calibration.chance.astype(">f4")
        ),
    )
    assert FamilyContent.of(dataclasses.replace(family, blocks=(other,))) == FamilyContent.of(
        family
    )


@pytest.mark.parametrize("fault", [{"blocks": ()}, {"members": ()}, {"tail": Tail(np.nan, 1)}])
def test_what_would_not_come_back_is_refused(fault):
    with pytest.raises(ValueError, match="'kinase' must have"):
        FamilyContent.of(dataclasses.replace(random_family("kinase"), **fault))
