import gzip
import random
import shutil

import pytest

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences

from ..invented import Inventor

WORD = "GCGATGAGCT"


def fasta(texts):
    return "".join(f">s{number}\n{text}\n" for number, text in enumerate(texts))


@pytest.fixture(scope="session")
def named_files(tmp_path_factory, fixtures, families_db, truth):
    """A folder with each file that the manual's examples take for granted."""
    folder, chance = tmp_path_factory.mktemp("named"), random.Random(0)

    def bases(count):
        return "".join(chance.choices("ACGT", k=count))

    queries = list(read_sequences(fixtures / "queries.fa"))
    dnak = [query.residues for query in queries if truth[query.name] == "DnaK"]
    shared = bases(400)
    texts = {
        "proteins.faa": fasta(query.residues for query in queries[:20]),
        "more.fa": fasta(dnak),
        "a.faa": fasta(dnak[:1]),
        "b.faa": fasta(dnak[1:2]),
        "sites.fa": fasta([WORD, WORD, "T" + WORD[1:], WORD[:-1] + "A"]),
        "chosen.fa": fasta(bases(n) + WORD + bases(80 - n) for n in range(20, 40)),
        "promoters.fa": fasta(bases(90) for _ in range(300)),
        "patterns.txt": "GATGAG\nCGATGA\nAAATTT\nAAAATT\n",
        "fungi.jaspar": ">F1 first\nA [9 0 0 1]\nC [0 9 0 0]\nG [0 0 9 0]\nT [0 0 0 8]\n",
        **{
            name: fasta([bases(2000) + shared + bases(2000)])
            for name in ("chr4.fa", "chr12.fa", "query.fa", "target.fa")
        },
    }
    gene = Inventor(0).gene(dnak[0])
    for mate, offset in ((1, 0), (2, 250)):
        reads = (gene[start + offset :][:150] for start in (0, 400, 800))
        texts[f"gut_R{mate}.fq"] = "".join(
            f"@r{n}\n{one}\n+\n{'I' * 150}\n" for n, one in enumerate(reads)
        )
    for name, text in texts.items():
        (folder / name).write_text(text)
    (folder / "genome.fa.gz").write_bytes(gzip.compress(texts["chosen.fa"].encode()))
    for name in ("train.fa", "train.tsv"):
        shutil.copy(fixtures / name, folder)
    (folder / "genomes").mkdir()
    for name in ("genome", "genomes/bin1", "genomes/bin2"):
        shutil.copy(fixtures / "genome.fna.gz", folder / f"{name}.fna.gz")
    (folder / "families").mkdir()
    shutil.copy(fixtures / "alignments" / "globins.sto", folder / "families")
    with blocksdb.open(shutil.copy(families_db, folder / "families.db")) as db:
        db.export(folder / "blocks_5.0.dat")
    return folder
