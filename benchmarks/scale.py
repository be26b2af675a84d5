"""How the time and memory of the whole `classify` command grow.

    python benchmarks/scale.py DATA FOLDER

FOLDER is what `classification.py --keep` left. The families are those of `genes`.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from derived_sets import reads_of
from measuring import FamilySet, blocksdb_cost, print_header, print_row, write_fasta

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
    runs = {
        "the proteome": (proteome, db, 5),
        "against ten times the families, the others unrelated": (proteome, larger, 3),
        "against each family ten times over": (proteome, copies, 3),
        "the proteome, --fast": (proteome, db, 5, "--fast"),
        "--fast, ten times the families, the others unrelated": (proteome, larger, 3, "--fast"),
        "ten times the proteome": (many, db, 1),
        "ten times the proteome, on two threads": (many, db, 1, "--threads=2"),
        "a protein of 150,000 residues": (write_fasta(folder / "giant.fa", giant), db, 1),
        "100,000 reads": (reads.folder / "test.fa", db, 1),
        "1,000,000 reads": (million, db, 1),
    }
    print_header("One thread", "s", "MiB")
    for name, (queries, own, repeats, *flags) in runs.items():
        command = ("classify", queries, "--db", own, "--threads=1", *flags)
        print_row(name, *blocksdb_cost(*command, runs=repeats))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(sys.argv[2]) / "genes" / "auto.db", Path(scratch))
