"""Recall of short pieces of proteins, beside HMMER's.

    python benchmarks/pieces.py DATA FOLDER

FOLDER is what `classification.py --keep` left. The pieces are cut from the queries of `genes`.
"""

import sys
from pathlib import Path

from derived_sets import pieces_of
from measuring import FamilySet, print_header, print_row
from peers import Blocksdb, Hmmer

LENGTHS = (30, 50, 75, 100, 125, 150, 200, 300)
MEMBERS, NON_MEMBERS = 2000, 4000


def main(data: Path, kept: Path) -> None:
    whole, tools = FamilySet(data / "genes"), [Blocksdb(kept / "genes"), Hmmer(kept / "genes")]
    print_header("residues", "tool", "recall", "recall_e3", "false_e2", "search, s")
    for length in LENGTHS:
        pieces = pieces_of(whole, length, (MEMBERS, NON_MEMBERS), kept / "pieces")
        for tool in tools:
            rows, seconds = tool.search(pieces.queries)
            print_row(length, tool.name, *pieces.accuracy(rows), seconds)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
