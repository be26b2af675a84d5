"""DNA queries: a contig against its called proteins, its reverse complement, and frameshifts.

    python benchmarks/dna.py DATA DB

DATA holds queries/contig.fna.gz and contig_proteins.faa.gz, with Prodigal's headers. Two calls
match if they have the same family and strand, and share four fifths of the shorter.
"""

import random
import sys
from pathlib import Path

from Bio.Seq import reverse_complement

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

STRONG = 1e-15


def main(data: Path, database: blocksdb.Database) -> None:
    (contig,) = read_sequences(data / "queries" / "contig.fna.gz")
    proteins = {
        one.name: one for one in read_sequences(data / "queries" / "contig_proteins.faa.gz")
    }
    calls = list(database.classify([contig]))

    expected = list(database.classify(proteins.values(), evalue=STRONG))
    genes, matched = {}, 0
    for call in expected:
        start, end, sign = map(int, proteins[call.query].description.split("#")[1:4])
        low, high = 3 * (call.start - 1), 3 * call.end - 1
        low, high = (start + low, start + high) if sign > 0 else (end - high, end - low)
        matched += any(
            (own.family, own.strand) == (call.family, "+" if sign > 0 else "-")
            and min(own.end, high) - max(own.start, low)
            >= 0.8 * min(own.end - own.start, high - low)
            for own in calls
        )
        if call.overlaps is None:
            genes[call.family, low, high] = (
                contig.residues[start - 1 : end],
                low - start,
                high - start,
            )
    print(f"{matched} of the proteins' {len(expected)} calls at E <= {STRONG} are on the contig")

    length = len(contig.residues)
    mirrored = [
        (
            c.family,
            c.evalue,
            length + 1 - c.end,
            length + 1 - c.start,
            "+" if c.strand == "-" else "-",
        )
        for c in database.classify([("reverse", reverse_complement(contig.residues))])
    ]
    same = sorted(mirrored) == sorted((c.family, c.evalue, c.start, c.end, c.strand) for c in calls)
    print(f"the reverse complement {'mirrors' if same else 'DOES NOT mirror'} {len(calls)} calls")

    chance = random.Random(0)
    single = marked = trials = 0
    for (family, _, _), (gene, low, high) in genes.items():
        for _ in range(10):
            at = round(low + (high - low) * chance.uniform(0.1, 0.9))
            own = [
                c
                for c in database.classify([("g", gene[:at] + gene[at + 1 :])])
                if c.family == family
            ]
            trials += 1
            single += len(own) == 1
            marked += len(own) == 1 and own[0].frameshift
    print(
        f"of {trials} genes with a base deleted, {single} are one call, {marked} marked as shifted"
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with blocksdb.open(sys.argv[2]) as opened:
        main(Path(sys.argv[1]), opened)
