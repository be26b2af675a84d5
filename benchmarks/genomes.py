"""Annotating genomes and profiling samples: accuracy, and time beside pyrodigal's own.

    python benchmarks/genomes.py DATA FOLDER [PFAM_LIBRARY]

FOLDER keeps the databases between runs. The genome is E. coli 536, and the families are those of
`ecoli-members`, most of which it has once. With a library, the architectures of E. coli K-12's
proteins are compared with those that hmmsearch's domains give.
"""

import random
import statistics
import subprocess
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import pyhmmer
from Bio.Seq import reverse_complement
from measuring import (
    GENOME,
    FamilySet,
    blocksdb_cost,
    print_header,
    print_row,
    read_tsv,
    write_fasta,
)

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

PYRODIGAL = """
import gzip, sys, pyrodigal
bases = "".join(gzip.open(sys.argv[1], "rt").read().split("\\n")[1:])
finder = pyrodigal.GeneFinder()
finder.train(bases)
finder.find_genes(bases).write_translations(open(sys.argv[2], "w"), "contig")
"""
PAIRS, READ, INSERT = 200_000, 150, 400


def one_genome(db: Path, folder: Path) -> None:
    flags, proteins, runs = ("--db", db, "--threads", "1", "--quiet"), folder / "called.faa", []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", PYRODIGAL, GENOME, proteins], check=True)
        calling = time.perf_counter() - started
        search = blocksdb_cost("classify", proteins, *flags).seconds
        whole = blocksdb_cost("annotate", GENOME, *flags, "-o", folder / "genes.tsv").seconds
        runs.append((calling, search, whole, whole / (calling + search)))
    genes = Counter(row["family"] for row in read_tsv(folder / "genes.tsv"))
    print_header("Families in one gene", "pyrodigal, s", "classify, s", "annotate, s", "Ratio")
    print_row(list(genes.values()).count(1), *map(statistics.median, zip(*runs, strict=True)))


def samples(db: Path, folder: Path) -> None:
    (genome,), rng = read_sequences(GENOME), random.Random(1)
    starts = [rng.randrange(len(genome.residues) - INSERT) for _ in range(PAIRS)]
    inserts = [genome.residues[start : start + INSERT] for start in starts]
    mates = [
        write_fasta(folder / f"even_{mate}.fa", enumerate(read(one)[:READ] for one in inserts))
        for mate, read in ((1, str), (2, reverse_complement))
    ]
    print_header("Calls", "Families whose RPKM is within 1.5 times of the median")
    for flags in (["--members"], ["--best"], []):
        counting = ("--paired", "--format", "counts", "--unit", "rpkm", "-o", folder / "rpkm.tsv")
        blocksdb_cost("classify", *mates, *flags, *counting, "--db", db)
        rates = [float(row["even"]) for row in read_tsv(folder / "rpkm.tsv")]
        middle = statistics.median(rates)
        print_row(
            "".join(flags) or "all",
            statistics.mean(middle / 1.5 <= one <= 1.5 * middle for one in rates),
        )


def many_genomes(db: Path, folder: Path) -> None:
    """Each genome is the same half a megabase, which is enough to train on."""
    (genome,) = read_sequences(GENOME)
    print_header("Genomes", "Seconds", "MiB")
    for count in (10, 100):
        (genomes := folder / f"{count} genomes").mkdir(exist_ok=True)
        for number in range(count):
            write_fasta(genomes / f"bin{number}.fna", [("contig_1", genome.residues[:500_000])])
        print_row(
            count, *blocksdb_cost("annotate", genomes, "--db", db, "--threads", "1", "--quiet")
        )


def architectures(data: Path, library: Path, folder: Path) -> None:
    """A domain yields to a better one of its clan whose alignment it overlaps, as in pfam_scan."""
    proteins, db = (
        data / "queries" / "ecoli_k12.faa",
        blocksdb.open(folder / "pfam.db", create=True),
    )
    db.import_files([library], clans=next((data / "pfam").iterdir()))
    clans, domains = {one.family: one.clan for one in db.families()}, defaultdict(list)
    with pyhmmer.easel.SequenceFile(proteins, digital=True) as file:
        targets = file.read_block()
    for hits in pyhmmer.hmmsearch(pyhmmer.plan7.HMMFile(library), targets, bit_cutoffs="gathering"):
        for hit in hits.included:
            for one in hit.domains.included:
                place = one.alignment.target_from, one.alignment.target_to
                domains[hit.name].append((-one.score, *place, hits.query.name))
    theirs = {}
    for protein, own in domains.items():
        kept = []
        for _, start, end, family in sorted(own):
            rivals = (one for one in kept if clans[family] and clans[one[2]] == clans[family])
            if not any(start <= last and first <= end for first, last, _ in rivals):
                kept.append((start, end, family))
        theirs[protein] = ";".join(family for *_, family in sorted(kept))
    ours = {row.gene: row.architecture for row in db.annotate(proteins) if row.architecture}
    print_header("Proteins with a domain", "Equal architectures")
    either = ours.keys() | theirs.keys()
    print_row(len(either), statistics.mean(ours.get(one) == theirs.get(one) for one in either))


def main(data: Path, folder: Path, library: Path | None = None) -> None:
    FamilySet(data / "ecoli-members").build(db := folder / "ecoli-members.db")
    one_genome(db, folder)
    samples(db, folder)
    many_genomes(db, folder)
    if library:
        architectures(data, library, folder)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
