"""How well the verdicts tell members from relatives, beside DIAMOND's best hit.

    python benchmarks/membership.py DATA

Two sets have relatives of their families among the non-members. Two more get such non-members
here, by leaving every other family out of the training.
"""

import sys
import tempfile
from pathlib import Path

from measuring import NEGATIVE, FamilySet, print_header, print_row, write_fasta
from peers import Diamond

import blocksdb

USUAL_IDENTITY = 40


def every_other_family(whole: FamilySet, folder: Path) -> FamilySet:
    """Write the set again with half of its families. The others' queries become non-members."""
    kept = sorted(whole.training, key=lambda family: family.name)[::2]
    names = {family.name for family in kept}
    folder.mkdir()
    write_fasta(folder / "train.fa", (record for family in kept for record in family.records))
    write_fasta(folder / "test.fa", whole.queries)
    labels = (f"{record.name}\t{family.name}\n" for family in kept for record in family.records)
    (folder / "train.tsv").write_text("".join(labels))
    truth = (f"{q}\t{own if own in names else NEGATIVE}\n" for q, own in whole.truth.items())
    (folder / "truth.tsv").write_text("query\tfamily\n" + "".join(truth))
    return FamilySet(folder)


def scores(truth: dict[str, str], called: dict[str, str]) -> tuple[float, float, float]:
    """Return the F1, precision and recall of giving each called query this one family."""
    right = sum(truth[query] == family for query, family in called.items())
    members = sum(family != NEGATIVE for family in truth.values())
    return 2 * right / (members + len(called)), right / max(len(called), 1), right / members


def compare(families: FamilySet, folder: Path) -> None:
    name, truth = families.folder.name, families.truth
    families.build(folder / f"{name}.db")
    with blocksdb.open(folder / f"{name}.db") as database:
        calls = list(database.classify(families.queries, hits=False))[::-1]
    members = {call.query: call.family for call in calls if call.verdict == "member"}
    print_row(name, "blocksdb, verdicts", *scores(truth, members))
    related = {call.query: call.family for call in calls if call.evalue <= 1e-5}
    print_row(name, "blocksdb, first row at E <= 1e-5", *scores(truth, related))

    diamond = Diamond(folder)
    diamond.build(families)
    hits = diamond.best_hits(families.queries)
    by_identity = {
        least: scores(truth, {query: family for query, family, own in hits if own >= least})
        for least in range(101)
    }
    best = max(by_identity, key=by_identity.__getitem__)
    print_row(name, f"DIAMOND at {USUAL_IDENTITY}%", *by_identity[USUAL_IDENTITY])
    print_row(name, f"DIAMOND at its best, {best}%", *by_identity[best])


def main(data: Path) -> None:
    print_header("set", "rule", "F1", "precision", "recall")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in ("ecoli-members", "amr-members"):
            compare(FamilySet(data / name), folder)
        for name in ("genes", "scop"):
            compare(every_other_family(FamilySet(data / name), folder / f"half-{name}"), folder)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
