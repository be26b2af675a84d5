"""`classify --fast` and `--sensitive` beside HMMER, on one thread.

    python benchmarks/modes.py DATA FOLDER

FOLDER is what `classification.py --keep` left: its databases and HMMs are searched again.
"""

import sys
from pathlib import Path

from measuring import FamilySet, blocksdb_cost, print_header, print_row
from peers import Blocksdb, Hmmer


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


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
