"""What enrichment gains for starved families, and what it costs the verdicts of whole ones.

    python benchmarks/enrichment.py DATA [--threads N] [--only starved|members]

First each family of pfam-remote keeps two members, and the others are the pool, without their
labels. A second pool has a quarter of those among ten times as many strangers, which are proteins
of `enzymes` and may hold a few true relatives. Then the families of ecoli-members are enriched from
the queries of genes.
"""

import argparse
import random
import tempfile
import time
import warnings
from collections.abc import Sequence
from pathlib import Path

from measuring import FamilySet, print_header, print_row
from membership import scores

import blocksdb
from blocksdb.core.sequence import Record
from blocksdb.formats.sequences.sequence_input import read_sequences

KEPT = 2


def measured(
    families: FamilySet, kept: int | None, pool: Sequence[Record] | None, threads: int
) -> tuple[list[blocksdb.Call], tuple[int, int, float]]:
    """Return the calls of the set's queries, and the build's recruits, drifts and seconds."""
    members = {family.name: family.records[:kept] for family in families.training}
    with (
        tempfile.TemporaryDirectory() as scratch,
        blocksdb.open(Path(scratch) / "families.db", create=True) as database,
    ):
        started = time.perf_counter()
        results = database.build(members, enrich=pool, threads=threads)
        seconds = time.perf_counter() - started
        calls = list(database.classify(families.queries, hits=False, threads=threads))
    recruits = sum(result.recruits or 0 for result in results)
    return calls, (recruits, sum("drifted" in result.note for result in results), seconds)


def starved(families: FamilySet, strangers: list[Record], threads: int) -> None:
    others = sorted(one.residues for family in families.training for one in family.records[KEPT:])
    pool = [Record(f"u{number}", residues) for number, residues in enumerate(others)]
    print_header("starved", "recall", "recall_e3", "false_e2", "recruits", "drifted", "build, s")
    few = (rng := random.Random(1)).sample(pool, len(pool) // 4)
    pools = {"two members": None, "enriched": pool, "from a quarter": few}
    pools["from a quarter among strangers"] = few + rng.sample(strangers, 10 * len(few))
    for name, given in pools.items():
        calls, build = measured(families, KEPT, given, threads)
        rows = ((call.query, str(call.family), call.evalue or 0) for call in calls)
        print_row(name, *families.accuracy(rows), *build)


def verdicts(families: FamilySet, pool: Sequence[Record], threads: int) -> None:
    print_header("verdicts", "F1", "precision", "recall", "recruits", "drifted", "build, s")
    for name, given in (("members alone", None), ("enriched", pool)):
        calls, build = measured(families, None, given, threads)
        members = {call.query: str(call.family) for call in calls[::-1] if call.verdict == "member"}
        print_row(name, *scores(families.truth, members), *build)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--only", choices=["starved", "members"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", blocksdb.BlocksWarning)
    if arguments.only != "members":
        strangers = list(read_sequences(arguments.data / "enzymes" / "train.fa.xz"))
        starved(FamilySet(arguments.data / "pfam-remote"), strangers, arguments.threads)
    if arguments.only != "starved":
        pool = FamilySet(arguments.data / "genes").queries
        verdicts(FamilySet(arguments.data / "ecoli-members"), pool, arguments.threads)


if __name__ == "__main__":
    main()
