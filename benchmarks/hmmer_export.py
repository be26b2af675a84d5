"""How well exported families keep their verdicts: in hmmsearch --cut_ga, and when built again.

python benchmarks/hmmer_export.py SET...

Each SET is a folder with train.fa, train.tsv and test.fa. HMMER's programs must be installed.
"""

import argparse
import subprocess
import tempfile
from pathlib import Path

from measuring import FamilySet, blocksdb_cost, print_header, print_row

import blocksdb

Pairs = set[tuple[str, str]]


def members(db: Path, queries: Path) -> Pairs:
    with blocksdb.open(db) as database:
        calls = database.classify(queries, members=True, hits=False, threads=1)
        return {(call.query, str(call.family)) for call in calls}


def gathered(library: Path, queries: Path) -> Pairs:
    table = library.with_suffix(".tbl")
    options = ("--cut_ga", "--cpu", "0", "--noali", "--tblout")
    subprocess.run(
        ["hmmsearch", *options, table, library, queries], check=True, stdout=subprocess.DEVNULL
    )
    rows = (line.split() for line in table.read_text().splitlines() if not line.startswith("#"))
    return {(row[0], row[2]) for row in rows}


def compare(folder: Path, work: Path) -> None:
    db, again, queries = work / "first.db", work / "again.db", folder / "test.fa"
    FamilySet(folder).build(db)
    for file in ("all.hmm", "all.sto"):
        blocksdb_cost("export", "--db", db, "-o", work / file, "--threads", "1")
    blocksdb_cost("build", work / "all.sto", "--db", again, "--threads", "1", "--quiet")
    ours = members(db, queries)
    for way, pairs in (
        ("hmmsearch --cut_ga", gathered(work / "all.hmm", queries)),
        ("built from Stockholm", members(again, queries)),
    ):
        both = len(ours & pairs)
        print_row(folder.name, way, len(ours), both / len(pairs), both / len(ours))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", type=Path)
    folders = parser.parse_args().sets
    print_header("Set", "Export", "Our member pairs", "Precision", "Recall")
    for folder in folders:
        with tempfile.TemporaryDirectory() as work:
            compare(folder, Path(work))


if __name__ == "__main__":
    main()
