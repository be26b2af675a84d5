"""What it costs to import as many profiles as all of Pfam has, and to classify one protein.

    python benchmarks/large_library.py PROTEOME LIBRARY FOLDER

The library's models are copied, with their columns reordered, into a large one. FOLDER takes that,
its database and an exported release, which a later run uses again.
"""

import sys
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from measuring import blocksdb_cost, print_header, print_row, write_fasta
from pyhmmer.plan7 import HMM, HMMFile

from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.store import open_repository

FAMILIES = 25_000


def copies(models: list[HMM]) -> Iterator[HMM]:
    """The models, and then copies that cost a search as much but do not match their members."""
    yield from models
    chance = np.random.default_rng(0)
    for number, model in enumerate(cycle(models)):
        copy = model.copy()
        copy.name, copy.accession = f"{model.name}.{number}", None
        chance.shuffle(np.asarray(copy.match_emissions)[1:])
        yield copy


def main(proteome: Path, library: Path, folder: Path) -> None:
    profiles, large, exported = (folder / f"large.{kind}" for kind in ("h3m", "db", "release"))
    folder.mkdir(exist_ok=True)
    if not large.exists():
        with HMMFile(library) as file, profiles.open("wb") as out:
            for model in islice(copies(list(file)), FAMILIES):
                model.write(out, binary=True)
        print_header("Models", "File, MiB", "Import, s", "MiB")
        cost = blocksdb_cost("import", profiles, "--db", large, "--quiet")
        print_row(FAMILIES, profiles.stat().st_size >> 20, *cost)
        blocksdb_cost("release", "create", "large", "--db", large)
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
