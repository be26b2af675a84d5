"""What it costs to classify one protein against as many families as all of Pfam has.

python benchmarks/large_library.py PROTEOME DB FOLDER

DB may hold built families or an imported HMMER library. Its families are copied, with their columns
reordered, into a database and an exported release in FOLDER, which a later run uses again.
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from measuring import blocksdb_cost, print_header, print_row, write_fasta

from blocksdb.core.family import Family
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.store import open_repository
from blocksdb.store.fast_path import chunks

FAMILIES = 25_000
MEAN_COLUMNS = 250
"""The longest families are left out until the rest have no more columns than this on average."""


def reordered(family: Family, name: str, chance: np.random.Generator) -> Family:
    """A copy that costs a search as much as the family does, but does not match its members."""
    blocks = tuple(
        replace(block, scores=chance.permutation(block.scores), offsets=block.offsets[:0])
        for block in family.blocks
    )
    sharp = family.sharp_scores
    return replace(
        family,
        name=name,
        members=(),
        dropped=(),
        member_bits=None,
        blocks=blocks,
        sharp_scores=None if sharp is None else chance.permutation(sharp),
    )


def library(families: list[Family]) -> Iterator[Family]:
    yield from families
    families = sorted(families, key=lambda family: sum(block.width for block in family.blocks))
    columns = np.cumsum([sum(block.width for block in family.blocks) for family in families])
    short = np.count_nonzero(columns <= MEAN_COLUMNS * np.arange(1, len(columns) + 1))
    chance = np.random.default_rng(0)
    for number, family in enumerate(cycle(families[: short or None])):
        yield reordered(family, f"{family.name}.{number}", chance)


def main(proteome: Path, db: Path, folder: Path) -> None:
    large, exported = folder / "large.db", folder / "large.release"
    folder.mkdir(exist_ok=True)
    if not large.exists():
        with open_repository(db) as source, open_repository(large, create=True) as copy:
            for some in chunks(islice(library(list(source.families())), FAMILIES), 1000):
                copy.save(some, {})
            copy.create_release("large")
    if not exported.exists():
        with open_repository(large) as source:
            source.export_release("large", exported)

    proteins = sorted(read_sequences(proteome), key=lambda protein: len(protein.residues))
    print_header("One protein, one thread", "Residues", "File, MiB", "s", "MiB")
    for share in (0.02, 0.5, 0.98):
        protein = proteins[int(share * len(proteins))]
        query = write_fasta(folder / "query.fa", [protein])
        for name, own in {"SQLite": large, "Exported release": exported}.items():
            cost = blocksdb_cost("classify", query, "--db", own, "--threads", "1", runs=3)
            print_row(name, len(protein.residues), own.stat().st_size >> 20, *cost)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
