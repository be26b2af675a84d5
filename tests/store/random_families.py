"""Families of seeded random data, and a plain way to compare them."""

import dataclasses
import random

import numpy as np

from blocksdb.builder.subfamilies.whole_family import joined
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.decisions import Decisions
from blocksdb.core.family import (
    ABSENT,
    CHANCE_KNOTS,
    SCORING_VERSION,
    Block,
    Calibration,
    Dropped,
    Family,
    Recruit,
    Spacing,
    Tail,
    Tiles,
)
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record

SETTINGS = {"method": "classic", "finders": ["triplets"], "identity": 0.8}


def random_family(name, seed=0, *, blocks=3, members=4, width=14, alphabet=PROTEIN):
    rng = random.Random(f"{name!a} {seed}")
    length = blocks * width + 30
    letters = (alphabet.letters * 64)[:256].encode()

    def record(label):
        residues = rng.randbytes(length).translate(letters).decode()
        return Record(label, residues, f"about {label}", rng.choice([None, f"--{residues}-"]))

    def scores(columns):
        data = rng.randbytes(columns * len(alphabet))
        return np.frombuffer(data, np.int8).reshape(columns, len(alphabet))

    def fractions(size):
        return np.frombuffer(rng.randbytes(size), np.uint8).astype(np.float32) / 255

    def block(index):
        columns = width + rng.randint(-2, 2)
        places = [ABSENT, *range(index * width, index * width + 20)]
        distances = fractions(rng.randint(20, 60) if index else 0)
        return Block(
            np.array(rng.choices(places, k=members), np.int32),
            scores(columns),
            rng.choice(["triplets", "alignment"]),
            Spacing(rng.randint(0, 5), rng.randint(6, 40), rng.randint(-9, 3), distances),
            Calibration(
                rng.randint(50, 300), rng.randint(900, 3000), -fractions(len(CHANCE_KNOTS))
            ),
        )

    return Family(
        name,
        f"the {name} family",
        tuple(record(f"{name}_{index}") for index in range(members)),
        (Dropped(record(f"{name}_stray"), "off the best path"),),
        tuple(block(index) for index in range(blocks)),
        Tiles(scores(2 * width), rng.uniform(5, 20)),
        Tail(rng.uniform(-5, 5), rng.uniform(0.5, 1)),
        "shuffled members",
        alphabet,
    )


def with_optional_values(family):
    rng, columns = np.random.default_rng(0), sum(block.width for block in family.blocks)
    return dataclasses.replace(
        family,
        accession="PF\0\udce9.1",
        clan="CL0001",
        cutoff=24.5,
        cutoff_origin="learned",
        note="a stray",
        note_kinds="cutoff",
        scoring_version=SCORING_VERSION,
        backward_bits=1.5,
        trace_band=20,
        seed_location=3.5,
        extension_location=-0.25,
        member_bits=np.r_[np.nan, rng.random(len(family.members) - 1)].astype(np.float32),
        block_bits=rng.random(len(family.blocks)).astype(np.float32),
        non_members=((Record("other\udce9", "MKV"), 20.5),),
        recruits=(Recruit(Record("found\udce9/2-4", "MKV"), "pool.fa", 2),),
        sharp_scores=np.concatenate([block.scores for block in family.blocks])[::-1],
        tile_columns=rng.integers(-1, columns, len(family.tiles.scores), np.int32),
        seed_words=rng.integers(0, columns, (9, 2), np.uint16),
        seed_groups=rng.integers(0, 256, (columns, 2), np.uint8),
        overhang=13,
        reversal_weight=0.25,
        domain_cutoff=10.5,
        score_type="domain",
        seeds_per_bit=0.125,
        cutoff_imported=1,
        learned_cutoff=20.5,
        attributes=(("ec\udce9", "1.1.1.1"),),
        decisions=Decisions(
            ("a",), (Record("b", "MK"),), (Record("c", "MV"),), ("d",), ("e",), ("clan",)
        ),
        profile=b"\xba\0 any bytes",
        group_tail=Tail(0.5, 0.75),
        scope="selection",
        member_hashes=rng.integers(0, 1 << 32, len(family.members), np.uint32),
        representatives=np.array([3, 1, 255], np.uint8),
    )


def divided_family(name, scope="selection"):
    """Make a family of three models, which differ in their sizes and in their own values."""
    models = []
    for number in range(3):
        own = with_optional_values(
            random_family(name, number, blocks=2 + number, members=3 - number)
        )
        lacking = dict.fromkeys(
            ("profile", "tile_columns", "seed_groups", "domain_cutoff", "score_type")
        )
        tiles = Tiles(own.tiles.scores[:0], own.tiles.threshold)
        cutoff = 30.0 - number
        models.append(dataclasses.replace(own, **lacking, screen=tiles, cutoff=cutoff, scope=scope))
    return joined(models)


def random_families(count, seed=0, **shape):
    return [random_family(f"F{index:05}", seed, **shape) for index in range(count)]


def plain(value):
    """Turn a Family or PackedFamilies into values that == can compare, with array types."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, PackedFamilies):
        profiles = list(value.profiles.read(np.flatnonzero(value.has_profile).tolist()))
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {name: plain(own) for name, own in (fields | {"profiles": profiles}).items()}
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value
