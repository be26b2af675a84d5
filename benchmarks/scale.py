"""How the time and memory of the whole `classify` command grow.

python benchmarks/scale.py PROTEOME DB
"""

import random
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement
from measuring import blocksdb_cost, print_header, print_row, write_fasta

import blocksdb
from blocksdb.core.sequence import Record
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.store import open_repository


def tenfold(db: Path, target: Path) -> Path:
    """Each family ten times over, so there are ten times the calls too."""
    with open_repository(db) as source, open_repository(target, create=True) as copy:
        families = list(source.families())
        for number in range(10):
            copy.save([replace(one, name=f"{one.name}.{number}") for one in families], {})
    return target


def genome(proteins: list[Record], length: int) -> str:
    """The proteins as genes on either strand, with random codons and spacers."""
    chance = random.Random(0)
    codons: dict[str, list[str]] = {}
    for codon, letter in standard_dna_table.forward_table.items():
        codons.setdefault(letter, []).append(codon)
    parts, size = [], 0
    while size < length:
        letters = chance.choice(proteins).residues
        gene = "".join(chance.choice(codons.get(letter, ["NNN"])) for letter in letters) + "TAA"
        spacer = "".join(chance.choices("ACGT", k=chance.randrange(200)))
        parts.append((gene if chance.random() < 0.5 else reverse_complement(gene)) + spacer)
        size += len(parts[-1])
    return "".join(parts)[:length]


def search_seconds(db: Path, queries: Path, threads: int) -> float:
    with blocksdb.open(db) as database:
        calls = database.classify(queries, threads=threads, hits=False)  # loads the database
        started = time.perf_counter()
        for _ in calls:
            pass
        return time.perf_counter() - started


def main(proteome: Path, db: Path, folder: Path) -> None:
    proteins = list(read_sequences(proteome))
    copies = [(f"{one.name}.{copy}", one.residues) for copy in range(10) for one in proteins]
    many = write_fasta(folder / "tenfold.fa", copies)
    giant = "".join(one.residues for one in proteins)[:150_000]
    contig = genome(proteins, 5_000_000)
    reads = [(f"r{at}", contig[at : at + 150]) for at in range(0, len(contig), 500)]
    runs = {
        "the proteome": (proteome, db, 3),
        "ten times the proteome": (many, db, 1),
        "ten times the families": (proteome, tenfold(db, folder / "tenfold.db"), 1),
        "a protein of 150,000 residues": (write_fasta(folder / "giant.fa", [("p", giant)]), db, 1),
        "a contig of 5 Mb": (write_fasta(folder / "contig.fa", [("c", contig)]), db, 1),
        "10,000 reads of 150 bases": (write_fasta(folder / "reads.fa", reads), db, 1),
    }
    print_header("One thread", "s", "MiB")
    for name, (queries, own, repeats) in runs.items():
        print_row(
            name, *blocksdb_cost("classify", queries, "--db", own, "--threads", "1", runs=repeats)
        )
    one, two = (search_seconds(db, many, threads) for threads in (1, 2))
    print(f"\nTenfold search: {one:.2f} s on one thread, {two:.2f} s on two, {one / two:.2f} times")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(sys.argv[2]), Path(scratch))
