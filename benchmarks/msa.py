"""How well `msa` aligns held-back rows of curated alignments, beside hmmalign.

python benchmarks/msa.py [FOLDER]

FOLDER holds Stockholm files, and by default is the fixtures'. Each alignment of ten rows or more is
cut into parts. For each part, both programs make a model of the other rows and align the part's
sequences to it. HMMER's programs must be installed.
"""

import argparse
import random
import subprocess
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from measuring import BLOCKSDB, print_header, print_row, write_fasta

from blocksdb.core.sequence import Record
from blocksdb.formats.sequences.sequence_input import read_sequences

FEWEST_ROWS = 10


def run(*arguments: str | Path) -> None:
    subprocess.run(arguments, check=True, capture_output=True)


def columns_of(rows: Sequence[Record], whole: dict[str, str]) -> dict[tuple[str, int], int]:
    """Map each residue, as its sequence and its position there, to its column."""
    columns = {}
    for row in rows:
        name = row.name.partition("/")[0]
        filled = [at for at, letter in enumerate(row.aligned or row.residues) if letter != "-"]
        for position, column in enumerate(filled, whole[name].index(row.residues)):
            columns[name, position] = column
    return columns


def pairs(columns: Sequence[object]) -> int:
    return sum(count * (count - 1) // 2 for count in Counter(columns).values())


def compare(path: Path, parts: int, work: Path) -> None:
    rows = [row._replace(name=f"s{number}") for number, row in enumerate(read_sequences(path))]
    if len(rows) < FEWEST_ROWS:
        return
    random.Random(0).shuffle(rows)
    whole = {row.name: row.residues for row in rows}
    totals: dict[str, Counter[str]] = {"hmmalign": Counter(), "blocksdb msa": Counter()}
    for part in range(parts):
        held, db, model = rows[part::parts], work / f"{part}.db", work / "family.hmm"
        kept = [(row.name, row.aligned) for row in rows if row not in held]
        training, queries = write_fasta(work / "family.afa", kept), write_fasta(work / "q.fa", held)
        run("hmmbuild", "--amino", "--cpu", "0", "--informat", "afa", model, training)
        run("hmmalign", "--outformat", "afa", "-o", work / "hmmalign", model, queries)
        run(BLOCKSDB, "build", training, "--db", db, "--threads", "1")
        run(BLOCKSDB, "msa", "family", queries, "--db", db, "-o", work / "blocksdb msa")
        true = columns_of(held, whole)
        for program, total in totals.items():
            aligned = list(read_sequences(work / program))
            found = columns_of(aligned, whole)
            right = pairs([(true[residue], column) for residue, column in found.items()])
            total.update(right=right, true=pairs([*true.values()]), found=pairs([*found.values()]))
            total.update(rows=len(aligned))
    for program, total in totals.items():
        shares = (f"{total['right'] / total[of]:.3f}" for of in ("true", "found"))
        print_row(path.stem, program, f"{total['rows']} of {len(rows)}", *shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    fixtures = Path(__file__).parents[1] / "fixtures" / "alignments"
    parser.add_argument("folder", nargs="?", type=Path, default=fixtures)
    parser.add_argument("--parts", type=int, default=4)
    arguments = parser.parse_args()
    print_header("Alignment", "Program", "Rows", "Seed's pairs found", "Pairs that are the seed's")
    for path in sorted(arguments.folder.glob("*.sto")):
        with tempfile.TemporaryDirectory() as work:
            compare(path, arguments.parts, Path(work))


if __name__ == "__main__":
    main()
