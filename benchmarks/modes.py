"""`classify --fast` and `--sensitive` beside HMMER, on one thread.

    python benchmarks/modes.py DATA FOLDER

FOLDER is what `classification.py --keep` left: its databases and HMMs are searched again.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import FamilySet, blocksdb_cost, print_header, print_row
from peers import Blocksdb, Hmmer

from blocksdb.core.family import Family
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.store import open_repository


def unrelated(family: Family, number: int, random: np.random.Generator) -> Family:
    """The same columns in another order: as many seed words, and no relatives."""
    columns = random.permutation(np.concatenate([block.scores for block in family.blocks]))
    parts = np.split(columns, np.cumsum([block.width for block in family.blocks])[:-1])
    blocks = (replace(old, scores=new) for old, new in zip(family.blocks, parts, strict=True))
    return replace(family, name=f"{family.name}.{number}", blocks=tuple(blocks))


def growth(proteome: Path, folder: Path, scratch: Path) -> None:
    with open_repository(folder / "auto.db") as source:
        families = list(source.families())
    random = np.random.default_rng(0)
    with open_repository(scratch / "auto.db", create=True) as larger:
        larger.save(families, {})
        for number in range(9):
            larger.save([unrelated(family, number, random) for family in families], {})
    queries = list(read_sequences(proteome))
    print_header(proteome.name, "search, s", "command, s", "MiB")
    print_row("HMMER", Hmmer(folder).search(queries)[1], "", "")
    for name, place in {"--fast": folder, "--fast, ten times the families": scratch}.items():
        tool = Blocksdb(place, fast=True)
        seconds = sorted(tool.search(queries)[1] for _ in range(3))[1]
        flags = ("--db", tool.db, "--fast", "--threads", "1")
        print_row(name, seconds, *blocksdb_cost("classify", proteome, *flags, runs=3))


def main(data: Path, kept: Path) -> None:
    for name in ("pfam-remote", "scop", "genes"):
        families, folder = FamilySet(data / name), kept / name
        tools = {
            "--fast": Blocksdb(folder, fast=True),
            "--sensitive": Blocksdb(folder, sensitive=True),
        }
        print_header(name, "recall", "recall_e3", "false_e2", "search, s", "command, s")
        for flag, tool in tools.items():
            rows, seconds = tool.search(families.queries)
            command = (
                "classify",
                families.folder / "test.fa",
                "--db",
                tool.db,
                flag,
                "--threads=1",
            )
            print_row(flag, *families.accuracy(rows), seconds, blocksdb_cost(*command).seconds)
        if name != "genes":  # which would take a minute, and bears on no comparison here
            rows, seconds = Hmmer(folder).search(families.queries)
            print_row("HMMER", *families.accuracy(rows), seconds, "")
    with tempfile.TemporaryDirectory() as scratch:
        growth(data / "queries" / "ecoli_k12.faa", kept / "genes", Path(scratch))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
