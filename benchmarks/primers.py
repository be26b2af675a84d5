"""Whether primers that are designed from a family fit a gene that the family has not seen.

python benchmarks/primers.py SET [--genome FILE] [--db DB] [--every N] [--max-degeneracy N]

SET is a folder with train.fa, train.tsv, test.fa and truth.tsv, whose test proteins are an
organism's. The genome is that of the same species, and a family's own gene is the open frame in it
that shares most words with the family's test protein. The families are built unless --db has them.
If Primer3 is installed, its ntthal judges the first primers' hairpins and dimers.
"""

import argparse
import re
import shutil
import statistics
import subprocess
import tempfile
import warnings
from collections import Counter, defaultdict
from pathlib import Path

from Bio.Data.IUPACData import ambiguous_dna_values
from Bio.Seq import reverse_complement, translate
from measuring import GENOME, NEGATIVE, FamilySet, print_header, print_row

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

WORD = 8
TOO_STABLE = 52
"""A hairpin or a dimer should melt ten degrees under the primers, which aim at 62 °C."""


def own_genes(proteins: dict[str, str], genome: Path) -> dict[str, str]:
    families = defaultdict(list)
    for family, protein in proteins.items():
        for word in {protein[at : at + WORD] for at in range(len(protein) - WORD + 1)}:
            families[word].append(family)
    best: dict[str, tuple[int, str]] = {}
    for record in read_sequences(genome):
        for strand in (record.residues, reverse_complement(record.residues)):
            for bases in (strand[frame:] for frame in range(3)):
                for found in re.finditer(r"[^*]{30,}", translate(bases[: len(bases) // 3 * 3])):
                    words = (found[0][at : at + WORD] for at in range(len(found[0])))
                    for family, shared in Counter(
                        f for w in words for f in families.get(w, ())
                    ).items():
                        gene = bases[3 * found.start() : 3 * found.end()]
                        best[family] = max(best.get(family, (0, "")), (shared, gene))
    return {f: gene for f, (shared, gene) in best.items() if shared > len(proteins[f]) / 4}


def site(primer: blocksdb.Primer, gene: str) -> tuple[int, str] | None:
    """Find the core in a gene. Return where the primer starts on its strand, and what is there."""
    strand = gene if primer.direction == "forward" else reverse_complement(gene)
    found = re.search("".join(f"[{ambiguous_dna_values[base]}]" for base in primer.core), strand)
    if not found:
        return None
    start = found.end() - len(primer.primer)
    return start, strand[max(start, 0) : found.end()]


def is_too_stable(bases: str) -> bool:
    for kind in ("HAIRPIN", "ANY", "END1"):
        command = ["ntthal", "-r", "-a", kind, "-s1", bases, "-s2", bases]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
        if re.fullmatch(r"-?[\d.]+", said[-1]) and float(said[-1]) > TOO_STABLE:
            return True
    return False


def measure(db: blocksdb.Database, families: list[str], genes: dict[str, str], most: int) -> None:
    firsts = {
        family: primers[0]
        for family in families
        if (primers := db.primers(family, top=1, max_degeneracy=most))
    }
    sites = {f: found for f, first in firsts.items() if (found := site(first, genes.get(f, "")))}
    clamps = [
        statistics.mean(
            b in ambiguous_dna_values[a]
            for a, b in zip(firsts[f].primer[::-1], there[::-1], strict=False)
        )
        for f, (_, there) in sites.items()
    ]
    fitting, errors = 0, []
    for family, gene in ((family, genes.get(family, "")) for family in families):
        for pair in db.primer_pairs(family, top=1, max_degeneracy=most):
            if (left := site(pair.forward, gene)) and (right := site(pair.reverse, gene)):
                fitting += 1
                errors.append(abs((len(gene) - left[0] - right[0]) / pair.product - 1))
    degeneracies, tms = (
        sorted(getattr(p, n) for p in firsts.values()) for n in ("degeneracy", "tm")
    )
    print_header("Measure", "Value")
    print_row(
        "Families; with a gene in the genome", f"{len(families)}; {len(genes.keys() & families)}"
    )
    print_row("First primer's core is in the gene", len(sites) / len(families))
    print_row("Both cores of the first pair are", fitting / len(families))
    print_row(
        "Those products within 5% of the stated length", statistics.mean(e <= 0.05 for e in errors)
    )
    print_row("Bases of a fitting first primer that match", statistics.mean(clamps))
    print_row(
        "Degeneracy: median; largest", f"{statistics.median(degeneracies)}; {degeneracies[-1]}"
    )
    print_row("Tm: lowest; median; highest", f"{tms[0]}; {statistics.median(tms):.1f}; {tms[-1]}")
    print_row("First primers with a note", sum(bool(primer.note) for primer in firsts.values()))
    if shutil.which("ntthal"):
        variants = (
            firsts[f].primer[: -len(firsts[f].core)] + there[-len(firsts[f].core) :]
            for f, (_, there) in sites.items()
        )
        print_row(
            "Those with a hairpin or dimer over 52 °C, by Primer3",
            statistics.mean(map(is_too_stable, variants)),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", type=Path)
    parser.add_argument("--genome", type=Path, default=GENOME)
    parser.add_argument("--db", type=Path)
    parser.add_argument("--every", type=int, default=1, help="Take every Nth family.")
    parser.add_argument("--max-degeneracy", type=int, default=128)
    arguments = parser.parse_args()
    data = FamilySet(arguments.set)
    proteins = {
        data.truth[q.name]: q.residues for q in data.queries if data.truth[q.name] != NEGATIVE
    }
    warnings.simplefilter("ignore", blocksdb.BlocksWarning)
    with tempfile.TemporaryDirectory() as work:
        path = arguments.db or Path(work) / "families.db"
        if not arguments.db:
            data.build(path)
        with blocksdb.open(path) as db:
            families = [row.family for row in db.families()][:: arguments.every]
            measure(db, families, own_genes(proteins, arguments.genome), arguments.max_degeneracy)


if __name__ == "__main__":
    main()
