"""What a curator gains by doing only what `evaluate` suggests, on queries that it has not seen.

    python benchmarks/curation.py SET POOL

SET is a labelled set, and POOL holds the unlabelled proteins to enrich from. A merge changes what
the right answer is, so each step is also scored as if the merged families had always been one.
"""

import sys
import tempfile
from pathlib import Path

from measuring import NEGATIVE, FamilySet, print_header, print_row

import blocksdb


def members(db: blocksdb.Database, families: FamilySet) -> dict[str, str]:
    calls = list(db.classify(families.queries, members=True, hits=False))
    return {call.query: call.family for call in reversed(calls)}


def f1(called: dict[str, str], truth: dict[str, str], merged: dict[str, str]) -> float:
    def one(family: str) -> str:
        return merged.get(family, family)

    right = sum(one(truth[query]) == one(family) for query, family in called.items())
    return 2 * right / (len(called) + sum(family != NEGATIVE for family in truth.values()))


def main(families: FamilySet, pool: Path, folder: Path) -> None:
    db = blocksdb.open(folder / "families.db", create=True)
    db.build(families.folder / "train.fa", families.folder / "train.tsv")
    db.releases.create("built")
    rows = db.evaluate()
    cutoffs = {row.family: row.suggested_cutoff for row in rows if row.suggested_cutoff}
    merged = {
        row.family: row.advice.split("; ")[0].removeprefix("merge it into ")
        for row in rows
        if row.advice.startswith("merge it into ")
    }

    def show(step: str) -> None:
        called = members(db, families)
        print_row(step, *(f1(called, families.truth, own) for own in ({}, merged)))

    print_header("Step", "F1", "F1 with the merged labels")
    show("build")
    db.set_cutoffs(cutoffs)
    show(f"cutoff, for {len(cutoffs)} families")
    for family, other in merged.items():
        db.merge(family, into=other)
    show(f"merge, of {len(merged)} families")
    db.rebuild()
    show("rebuild")
    db.rebuild(enrich=pool)
    show("rebuild --enrich")
    db.releases.create("curated")
    changes = list(db.releases.diff_calls(families.queries, "built", "curated"))
    verdicts = sum(bool(one.memberships_gained or one.memberships_lost) for one in changes)
    print(
        f"\nThe releases differ in {len(db.releases.diff('built', 'curated'))} families,", end=" "
    )
    print(f"and in the verdicts of {verdicts} queries.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(FamilySet(Path(sys.argv[1])), Path(sys.argv[2]), Path(scratch))
