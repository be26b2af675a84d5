"""Recall of short pieces of proteins, beside HMMER's.

    python benchmarks/pieces.py DATA FOLDER

FOLDER is what `classification.py --keep` left. The pieces are cut from the queries of `genes`.
"""

import random
import sys
from pathlib import Path

from measuring import NEGATIVE, FamilySet, print_header, print_row, write_fasta
from peers import Blocksdb, Hmmer

LENGTHS = (30, 50, 75, 100, 125, 150, 200, 300)
MEMBERS, NON_MEMBERS = 2000, 4000


def cut(whole: FamilySet, length: int, folder: Path) -> FamilySet:
    """Write a set whose queries are pieces of this length, each from a random place."""
    rng = random.Random(length)
    longer = [query for query in whole.queries if len(query.residues) > length]
    sources = rng.choices([q for q in longer if whole.truth[q.name] != NEGATIVE], k=MEMBERS)
    sources += rng.choices([q for q in longer if whole.truth[q.name] == NEGATIVE], k=NON_MEMBERS)
    pieces, truth = [], ["query\tfamily"]
    for number, source in enumerate(sources):
        start = rng.randint(0, len(source.residues) - length)
        pieces.append((f"piece{number}", source.residues[start : start + length]))
        truth.append(f"piece{number}\t{whole.truth[source.name]}")
    folder.mkdir(exist_ok=True)
    write_fasta(folder / "test.fa", pieces)
    (folder / "truth.tsv").write_text("\n".join(truth))
    return FamilySet(folder)


def main(data: Path, kept: Path) -> None:
    whole, tools = FamilySet(data / "genes"), [Blocksdb(kept / "genes"), Hmmer(kept / "genes")]
    print_header("residues", "tool", "recall", "recall_e3", "false_e2", "search, s")
    for length in LENGTHS:
        pieces = cut(whole, length, kept / "pieces")
        for tool in tools:
            rows, seconds = tool.search(pieces.queries)
            print_row(length, tool.name, *pieces.accuracy(rows), seconds)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
