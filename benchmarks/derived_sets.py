"""Sets of pieces and of reads, which are cut from the queries of a family set."""

import random
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement
from measuring import NEGATIVE, FamilySet, write_fasta

READ_LENGTH = 150
WRONG_BASES = 0.01

_CODONS = defaultdict(list)
for _codon, _letter in standard_dna_table.forward_table.items():
    _CODONS[_letter].append(_codon)


def pieces_of(
    whole: FamilySet,
    length: int,
    counts: tuple[int, int],
    folder: Path,
    convert: Callable[[str], str] = str,
) -> FamilySet:
    """Write a set of so many pieces of members and of non-members, each from a random place."""
    rng = random.Random(length)
    longer = [query for query in whole.queries if len(query.residues) > length]
    sources = rng.choices([q for q in longer if whole.truth[q.name] != NEGATIVE], k=counts[0])
    sources += rng.choices([q for q in longer if whole.truth[q.name] == NEGATIVE], k=counts[1])
    pieces, truth = [], ["query\tfamily"]
    for number, source in enumerate(sources):
        start = rng.randint(0, len(source.residues) - length)
        pieces.append((f"piece{number}", convert(source.residues[start : start + length])))
        truth.append(f"piece{number}\t{whole.truth[source.name]}")
    folder.mkdir(exist_ok=True)
    write_fasta(folder / "test.fa", pieces)
    (folder / "truth.tsv").write_text("\n".join(truth))
    return FamilySet(folder)


def reads_of(whole: FamilySet, count: int, folder: Path) -> FamilySet:
    """Write a set of reads with random codons and errors, of which a fifth are from members."""
    rng = random.Random(count)

    def sequenced(protein: str) -> str:
        gene = "".join(rng.choice(_CODONS[letter] or ["NNN"]) for letter in protein)
        bases = list(gene[rng.randrange(3) :][:READ_LENGTH])
        for at, base in enumerate(bases):
            if rng.random() < WRONG_BASES:
                bases[at] = rng.choice([other for other in "ACGT" if other != base])
        return rng.choice([str, reverse_complement])("".join(bases))

    counts = (count // 5, count - count // 5)
    return pieces_of(whole, READ_LENGTH // 3 + 1, counts, folder, sequenced)
