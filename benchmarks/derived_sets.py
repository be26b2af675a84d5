"""Sets of pieces and of reads, which are cut from a family set, and a set of enzyme families."""

import random
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from Bio.Data.CodonTable import standard_dna_table
from Bio.Seq import reverse_complement
from measuring import NEGATIVE, FamilySet, read_tsv, write_fasta

from blocksdb.formats.sequences.sequence_input import read_sequences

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


def enzymes_kept_out(enzymes: Path, folder: Path) -> FamilySet:
    """Write a set of half the EC numbers that have a query, with up to 16 members of each.

    The other half helped to choose the prefilter's settings. Reversed queries are the non-members.
    """
    rng, members, queries = random.Random(1), defaultdict(list), []
    for row in read_tsv(enzymes / "train.tsv"):
        members[row["family"]].append(row["sequence"])
    for kind in ("remote", "yeast"):
        labels = {row["query"]: row["families"] for row in read_tsv(enzymes / f"{kind}.tsv")}
        for query in read_sequences(enzymes / f"{kind}.fa"):
            queries.append((f"{kind}_{query.name}", query.residues, labels[query.name].split(";")))
    numbers = sorted({own for *_, labels in queries for own in labels if len(members[own]) >= 3})
    rng.shuffle(numbers)
    chosen = {own: rng.sample(members[own], min(len(members[own]), 16)) for own in numbers[1::2]}

    residues = {one.name: one.residues for one in read_sequences(enzymes / "train.fa.xz")}
    train = [(f"{m}_{number}", residues[m], number) for number, own in chosen.items() for m in own]
    test = [
        (name, text, own[0])
        for name, text, labels in queries
        if (own := [number for number in labels if number in chosen])
    ]
    test += [
        (f"reversed_{name}", text[::-1], NEGATIVE) for name, text, _ in rng.sample(queries, 1000)
    ]
    for fasta, table, key, rows in (
        ("train", "train", "sequence", train),
        ("test", "truth", "query", test),
    ):
        write_fasta(folder / f"{fasta}.fa", rows)
        lines = (f"{name}\t{family}\n" for name, _, family in rows)
        (folder / f"{table}.tsv").write_text(f"{key}\tfamily\n{''.join(lines)}")
    return FamilySet(folder)
