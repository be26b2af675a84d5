"""Verdicts on whole genes with sequencing errors, beside `diamond blastx --long-reads`.

    python benchmarks/long_reads.py DATA FOLDER

The queries of `genes` and `ecoli-members` are written as DNA, between random flanks and on either
strand. A share of the bases is then inserted or deleted. FOLDER keeps the databases between runs.
DIAMOND's verdict is its best hit, if that reaches the identity that gives it the best F1 on the
genes without errors.
"""

import random
import statistics
import sys
import time
from pathlib import Path

from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement
from measuring import NEGATIVE, FamilySet, print_header, print_row
from peers import Diamond

import blocksdb

RATES = (0, 0.005, 0.02)
FLANK = 150


def noisy_genes(families: FamilySet, rate: float) -> list[tuple[str, str]]:
    codons: dict[str, list[str]] = {}
    for codon, residue in standard_dna_table.forward_table.items():
        codons.setdefault(residue, []).append(codon)
    rng, reads = random.Random(1), []
    for query in families.queries:
        gene = "".join(rng.choice(codons.get(residue, ["NNN"])) for residue in query.residues)
        before, after = ("".join(rng.choices("ACGT", k=FLANK)) for _ in range(2))
        read = "".join(
            rng.choice(("", base + rng.choice("ACGT"))) if rng.random() < rate else base
            for base in f"{before}{gene}TAA{after}"
        )
        reads.append((query.name, reverse_complement(read) if rng.random() < 0.5 else read))
    return reads


def accuracy(called: dict[str, str], truth: dict[str, str]) -> tuple[float, float]:
    """Return the recall and the precision."""
    right = sum(truth[query] == family for query, family in called.items())
    return right / sum(own != NEGATIVE for own in truth.values()), right / max(len(called), 1)


def main(data: Path, folder: Path) -> None:
    print_header("Set", "Errors", "Tool", "Recall", "Precision", "Seconds")
    for name in ("genes", "ecoli-members"):
        families, diamond = FamilySet(data / name), Diamond(folder)
        families.build(folder / f"{name}.db")
        diamond.build(families)
        db, identity = blocksdb.open(folder / f"{name}.db"), None
        for rate in RATES:
            reads, started = noisy_genes(families, rate), time.perf_counter()
            calls = db.classify(reads, members=True, best=True, hits=False, threads=1)
            called = {call.query: call.family for call in calls}
            seconds = time.perf_counter() - started
            print_row(name, rate, "blocksdb", *accuracy(called, families.truth), seconds)

            hits, seconds = diamond.long_reads(reads)
            scores = {
                least: accuracy({q: own for q, own, same in hits if same >= least}, families.truth)
                for least in range(0, 100, 5)
            }
            if identity is None:
                identity = max(scores, key=lambda least: statistics.harmonic_mean(scores[least]))
            print_row(name, rate, f"DIAMOND, from {identity}%", *scores[identity], seconds)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
