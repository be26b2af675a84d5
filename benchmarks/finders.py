"""What each finder contributes to `build --method auto`.

python benchmarks/finders.py SET...
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from measuring import FamilySet, print_header, print_row

import blocksdb
from blocksdb.builder.build_settings import FINDERS, METHODS


def compare(families: FamilySet, folder: Path) -> None:
    print_header(families.folder.name, "recall", "recall_e3", "false_e2", "build, s", "columns")
    default = METHODS["auto"]
    added = [(*default, finder) for finder in FINDERS if finder not in default]
    for finders in (default, *added, *((finder,) for finder in FINDERS)):
        db = folder / f"{'-'.join(finders)}.db"
        cost = families.build(db, *(f"--finder={finder}" for finder in finders))
        columns: Counter[str] = Counter()
        with blocksdb.open(db) as database:
            for summary in database.families():
                for block in database.family(summary.family).blocks:
                    columns[block.finder] += block.width
            calls = database.classify(families.queries, hits=False)
            accuracy = families.accuracy((call.query, call.family, call.evalue) for call in calls)
        chosen = ", ".join(f"{count:,} {finder}" for finder, count in columns.most_common())
        print_row(" + ".join(finders), *accuracy, cost.seconds, chosen)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for name in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            compare(FamilySet(Path(name)), Path(scratch))
