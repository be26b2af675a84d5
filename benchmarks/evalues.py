"""Whether E-values mean what they say.

    python benchmarks/evalues.py SET DB

DB is built from the family set SET with the defaults.
"""

import random
import sys
from collections.abc import Callable
from pathlib import Path

from measuring import FamilySet, print_header, print_row

import blocksdb
from blocksdb.core.alphabet import PROTEIN

DECOYS = 5000
RANDOM = random.Random(0)


def shuffled(text: str) -> str:
    return "".join(RANDOM.sample(text, len(text)))


def locally_shuffled(text: str) -> str:
    return "".join(shuffled(text[at : at + 20]) for at in range(0, len(text), 20))


def few_letters(text: str) -> str:
    return "".join(RANDOM.choices(RANDOM.choices(text, k=RANDOM.randint(1, 6)), k=len(text)))


def short_repeat(text: str) -> str:
    """A unit of 2 to 11 residues, over and over, with one in ten mutated."""
    unit = RANDOM.choices(text, k=RANDOM.randint(2, 11))
    return "".join(
        RANDOM.choice(PROTEIN.letters) if RANDOM.random() < 0.1 else unit[at % len(unit)]
        for at in range(len(text))
    )


def periodic(*choices: str) -> Callable[[str], str]:
    return lambda text: "".join(
        RANDOM.choice(choices[at % len(choices)]) for at in range(len(text))
    )


collagen = periodic("G", "PPPAELQ", "PPPAKRS")
coiled_coil = periodic("LIVA", "EKAQ", "EKDQ", "LLLA", "EKQR", "KEAS", "EKRQ")


def with_island(text: str) -> str:
    island = RANDOM.choice([few_letters, short_repeat, collagen, coiled_coil, periodic("Q")])
    whole, at = shuffled(text), RANDOM.randrange(len(text))
    return whole[:at] + island(whole * 3)[: RANDOM.randint(30, 120)] + whole[at:]


def false_calls(database: blocksdb.Database, families: FamilySet) -> None:
    real = [record.residues for one in families.training for record in one.records]
    kinds = {
        "shuffled": shuffled,
        "shuffled within 20 residues": locally_shuffled,
        "reversed": lambda text: text[::-1],
        "1 to 6 letters": few_letters,
        "short repeats": short_repeat,
        "collagen-like": collagen,
        "coiled coil": coiled_coil,
        "shuffled, with an island of those": with_island,
    }
    options = {"evalue": 0.1, "best": True, "hits": False, "alphabet": "protein"}
    print_header("Share of decoys with a call at", "E <= 0.1", "E <= 0.01", "E <= 0.001")
    for name, make in kinds.items():
        texts = RANDOM.sample(real, min(DECOYS, len(real)))
        decoys = [(str(index), make(text)) for index, text in enumerate(texts)]
        found = [c.evalue for c in database.classify(decoys, **options)]
        print_row(name, *(sum(e <= x for e in found) / len(decoys) for x in (0.1, 0.01, 0.001)))


def alone_and_in_a_batch(database: blocksdb.Database, families: FamilySet) -> None:
    queries = families.queries[:500]
    together = list(database.classify(queries))
    alone = [call for query in queries for call in database.classify([query])]
    verdict = "the same" if alone == together else "DIFFERENT"
    print(f"\n{len(together)} rows of {len(queries)} queries, alone and in a batch: {verdict}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with blocksdb.open(sys.argv[2]) as opened:
        for check in (false_calls, alone_and_in_a_batch):
            check(opened, FamilySet(Path(sys.argv[1])))
