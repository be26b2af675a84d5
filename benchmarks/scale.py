"""How the time and memory of the whole `classify` command grow.

    python benchmarks/scale.py DATA FOLDER

FOLDER is what `classification.py --keep` left. The families are those of `genes`.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from derived_sets import reads_of
from measuring import FamilySet, costs_in_turn, print_header, print_row, write_fasta

import blocksdb
from blocksdb.core.family import Family
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.store import open_repository


def with_more(db: Path, target: Path, others: list[Family] | None = None) -> Path:
    """Copy a database, and add nine copies of some other families, or else of its own."""
    with open_repository(db) as source, open_repository(target, create=True) as copy:
        families = list(source.families())
        copy.save(families, {})
        for number in range(9):
            copy.save([replace(f, name=f"{f.name}.{number}") for f in others or families], {})
    return target


def reversed_families(genes: FamilySet, target: Path) -> list[Family]:
    """Build each family from its members read backwards: as large and as conserved, but no kin."""
    members = {f.name: [(m.name, m.residues[::-1]) for m in f.records] for f in genes.training}
    with blocksdb.open(target, create=True) as database:
        database.build(members)
        return [database.family(summary.family) for summary in database.families()]


def main(data: Path, db: Path, folder: Path) -> None:
    proteome, genes = data / "queries" / "ecoli_k12.faa", FamilySet(data / "genes")
    proteins, reads = list(read_sequences(proteome)), reads_of(genes, 100_000, folder / "reads")
    many, million = (
        write_fasta(folder / name, ((f"{q.name}.{n}", q.residues) for n in range(10) for q in own))
        for name, own in (("tenfold.fa", proteins), ("million.fa", reads.queries))
    )
    giant = [("p", "".join(one.residues for one in proteins)[:150_000])]
    unrelated = reversed_families(genes, folder / "reversed.db")
    larger = with_more(db, folder / "unrelated.db", unrelated)
    copies = with_more(db, folder / "copies.db")
    families = {
        "the proteome": (proteome, db),
        "against ten times the families, the others unrelated": (proteome, larger),
        "against each family ten times over": (proteome, copies),
        "the proteome, --fast": (proteome, db, "--fast"),
        "--fast, ten times the families, the others unrelated": (proteome, larger, "--fast"),
        "ten times the proteome": (many, db),
        "ten times the proteome, on two threads": (many, db, "--threads=2"),
        "a protein of 150,000 residues": (write_fasta(folder / "giant.fa", giant), db),
    }
    queries = {"100,000 reads": (reads.folder / "test.fa", db), "1,000,000 reads": (million, db)}
    print_header("One thread", "s", "MiB")
    for runs, rounds in ((families, 5), (queries, 1)):
        commands = [
            ("classify", path, "--db", own, "--threads=1", *flags)
            for path, own, *flags in runs.values()
        ]
        for name, cost in zip(runs, costs_in_turn(commands, rounds), strict=True):
            print_row(name, *cost)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(sys.argv[2]) / "genes" / "auto.db", Path(scratch))
