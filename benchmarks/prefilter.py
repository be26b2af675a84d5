"""What the prefilter loses against `--max`, and how often non-members pass its stages.

    python benchmarks/prefilter.py DATA FOLDER [SET...]

A set's database is built in FOLDER, unless `classification.py --keep` left it there. The set
`kept-out` is cut from DATA/enzymes. No setting was chosen with its families in view.
"""

import io
import sys
from pathlib import Path

from derived_sets import enzymes_kept_out
from measuring import NEGATIVE, FamilySet, print_header, print_row

import blocksdb

SETS = ("pfam-remote", "pfam-clans", "scop", "genes", "kept-out")
MODES = {"--max": {"max": True}, "default": {}, "--fast": {"fast": True}}


def passing(database: blocksdb.Database, families: FamilySet, **mode: bool) -> list[float]:
    """Return the seeds' matches and the chains' candidates for each pair with a non-member."""
    table = io.StringIO()
    negatives = [query for query in families.queries if families.truth[query.name] == NEGATIVE]
    list(database.classify(negatives, stats=table, **mode))
    stages = {
        words[0]: words for words in map(str.split, table.getvalue().replace(",", "").splitlines())
    }
    pairs = int(stages["seeds"][1])
    return [int(stages["seeds"][3]) / pairs, int(stages["chains"][1]) / pairs]


def compare(families: FamilySet, db: Path) -> None:
    if not db.exists():
        families.build(db)
    print_header(
        db.parent.name, "recall", "recall_e3", "false_e2", "lost", "seeds pass", "extension passes"
    )
    with blocksdb.open(db) as database:
        for name, mode in MODES.items():
            calls = database.classify(families.queries, hits=False, **mode)
            accuracy = families.accuracy((call.query, call.family, call.evalue) for call in calls)
            if name == "--max":
                most, shares = accuracy.recall_e3, [1, 1]
            else:
                shares = passing(database, families, **mode)
            print_row(name, *accuracy, most - accuracy.recall_e3, *shares)


def main(data: Path, kept: Path, names: list[str]) -> None:
    for name in names or SETS:
        (folder := kept / name).mkdir(parents=True, exist_ok=True)
        derived = name == "kept-out"
        families = enzymes_kept_out(data / "enzymes", folder) if derived else FamilySet(data / name)
        compare(families, folder / "auto.db")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
