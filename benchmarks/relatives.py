"""`relatives` beside HMMER's search of each model against all consensus sequences, on one thread.

    python benchmarks/relatives.py DATA LIBRARY FOLDER

DATA has pfam/Pfam-A.clans.tsv.gz and the labelled set scop/, and LIBRARY has Pfam's models. FOLDER
takes the databases, which a later run uses again. Decoys are the library's models with their
columns reversed or shuffled, and invented families that share nothing but a kind of sequence.
"""

import random
import resource
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyhmmer
from measuring import FamilySet, blocksdb_cost, print_header, print_row, read_tsv
from pyhmmer import easel, plan7

import blocksdb
from blocksdb.core.alphabet import PROTEIN
from blocksdb.scoring.composition import PROTEIN_FREQUENCIES

EVALUES = (0.001, 0.01, 0.1)
DECOY_MODELS, SHUFFLED_WINDOW = 700, 20
INVENTED, MEMBERS, CHANGED = 100, 8, 0.4

Rows = list[tuple[str, str, float]]


class Answer(NamedTuple):
    rows: Rows
    """Each has a family, another, and the E-value."""
    seconds: float
    """This is CPU time."""


def models_of(library: Path) -> list[plan7.HMM]:
    with plan7.HMMFile(library) as file:
        return list(file)


def hmmer(models: list[plan7.HMM], targets: list[plan7.HMM], evalue: float) -> Answer:
    """The search alone is timed, with the models and the sequences already in memory."""
    amino = easel.Alphabet.amino()
    texts = (easel.TextSequence(name=one.name, sequence=one.consensus.upper()) for one in targets)
    sequences = easel.DigitalSequenceBlock(amino, (text.digitize(amino) for text in texts))
    started = time.process_time()
    searches = zip(models, pyhmmer.hmmsearch(models, sequences, cpus=1, E=evalue), strict=True)
    rows = [(model.name, hit.name, hit.evalue) for model, hits in searches for hit in hits]
    return Answer([row for row in rows if row[0] != row[1]], time.process_time() - started)


def relatives(db: Path, evalue: float, *flags: str | Path) -> Answer:
    """The whole command is timed."""
    output = db.with_suffix(".tsv")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    running = ("--evalue", str(evalue), "--threads", "1", "-o", output)
    blocksdb_cost("relatives", "--db", db, *running, *flags)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    rows = [(row["family"], row["other"], float(row["evalue"])) for row in read_tsv(output)]
    return Answer(rows, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)


def made(db: Path, fill: Callable[[blocksdb.Database], object]) -> Path:
    if not db.exists():
        with blocksdb.open(db, create=True) as database:
            fill(database)
    return db


def exported(db: Path) -> list[plan7.HMM]:
    library = db.with_suffix(".hmm")
    if not library.exists():
        with blocksdb.open(db) as database:
            database.export(library, "hmm")
    return models_of(library)


def clan_pairs(db: Path, models: list[plan7.HMM]) -> None:
    with blocksdb.open(db) as database:
        clans = {row.family: row.clan for row in database.families() if row.clan}
    answers = {f"blocksdb, E <= {evalue}": relatives(db, evalue) for evalue in EVALUES[:2]}
    answers[f"HMMER, E <= {EVALUES[0]}"] = hmmer(models, models, EVALUES[0])
    print_header("Pfam", "Rows in a clan", "Precision", "Pairs", "Precision", "CPU s")
    for tool, (rows, seconds) in answers.items():
        ordered = [row[:2] for row in rows if row[0] in clans and row[1] in clans]
        cells = []
        for pairs in (ordered, {tuple(sorted(pair)) for pair in ordered}):
            right = sum(clans[one] == clans[other] for one, other in pairs)
            cells += [right, round(right / len(pairs), 3)]
        print_row(tool, *cells, round(seconds, 1))


def scop_pairs(db: Path) -> None:
    models = exported(db)
    answers = {"blocksdb": relatives(db, EVALUES[1]), "HMMER": hmmer(models, models, EVALUES[1])}
    print_header(
        "SCOP pairs",
        "E",
        "One superfamily",
        "Only one fold",
        "Other folds",
        "Of them both alpha/beta",
    )
    for tool, (rows, _) in answers.items():
        for evalue in EVALUES[:2]:
            pairs = {tuple(sorted(row[:2])) for row in rows if row[2] <= evalue}
            superfamily, fold = (
                sum(one.split(".")[:levels] == other.split(".")[:levels] for one, other in pairs)
                for levels in (3, 2)
            )
            apart = [pair for pair in pairs if pair[0].split(".")[:2] != pair[1].split(".")[:2]]
            alpha_beta = sum(one[0] == other[0] == "c" for one, other in apart)
            print_row(tool, evalue, superfamily, fold - superfamily, len(apart), alpha_beta)


def reordered(models: list[plan7.HMM], kind: str) -> Iterator[plan7.HMM]:
    chance = np.random.default_rng(0)
    for index in chance.permutation(len(models))[:DECOY_MODELS]:
        decoy = models[index].copy()
        order = np.arange(decoy.M)[::-1]
        if kind == "shuffled":
            order = np.lexsort((chance.random(decoy.M), np.arange(decoy.M) // SHUFFLED_WINDOW))
        emissions = np.asarray(decoy.match_emissions)[1:]
        emissions[:] = emissions[order]
        decoy.name, decoy.accession = f"{kind}-{decoy.name}", None
        decoy.set_consensus()
        yield decoy


def invented(kind: str) -> dict[str, list[tuple[str, str]]]:
    """Each place draws from its kind's residues, in the ancestor and in a member's changes."""
    chance = random.Random(0)
    anything = "".join(chance.choices(PROTEIN.letters, PROTEIN_FREQUENCIES, k=1000))
    core, flank, outer = "LLLLIIVAMNY", "EEEKKKQQRAL", "EEKKAAQQRDSNTL"
    families = {}
    for number in range(INVENTED):
        places = [core, outer, outer, core, flank, outer, flank] * chance.randint(8, 30)
        if kind == "membrane":
            places = []
            for _ in range(chance.randint(2, 10)):
                places += ["LLLLIIIVVVAAAFFGGMSTWY"] * chance.randint(18, 24)
                places += [anything] * chance.randint(4, 25)
        ancestor = [(chance.choice(place), place) for place in places]
        families[f"{kind}{number}"] = [
            (f"m{member}", "".join(chance.choice(place if chance.random() < CHANGED else own)
                                   for own, place in ancestor))
            for member in range(MEMBERS)
        ]  # fmt: skip
    return families


def decoys(folder: Path, pfam: Path, models: list[plan7.HMM]) -> None:
    def report(kind: str, count: int, **answers: Answer) -> None:
        for tool, (rows, _) in answers.items():
            # A decoy keeps some true likeness to the model that it was made from.
            false = [row[2] for row in rows if row[0].partition("-")[2] != row[1]]
            rates = (sum(own <= evalue for own in false) / count for evalue in EVALUES)
            print_row(kind, count, tool, *(f"{rate:.2g}" for rate in rates))

    print_header("Rows a decoy", "Decoys", "Tool", *(f"E <= {evalue}" for evalue in EVALUES))
    most = EVALUES[-1]
    for kind in ("reversed", "shuffled"):
        own, library = list(reordered(models, kind)), folder / f"{kind}.hmm"
        with library.open("wb") as file:
            for model in own:
                model.write(file)
        db = made(folder / f"{kind}.db", lambda new, library=library: new.import_files(library))
        ours = relatives(db, most, "--against", pfam)
        report(f"{kind}, against Pfam", len(own), blocksdb=ours, HMMER=hmmer(own, models, most))
    for kind in ("membrane", "coiled"):
        db = made(folder / f"{kind}.db", lambda new, kind=kind: new.build(invented(kind)))
        own = exported(db)
        ours, theirs = relatives(db, most), hmmer(own, own, most)
        report(f"{kind}, among themselves", len(own), blocksdb=ours, HMMER=theirs)
        ours, theirs = relatives(db, most, "--against", pfam), hmmer(own, models, most)
        report(f"{kind}, against Pfam", len(own), blocksdb=ours, HMMER=theirs)


def main(data: Path, library: Path, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    clans, scop = data / "pfam" / "Pfam-A.clans.tsv.gz", folder / "scop.db"
    pfam = made(folder / "pfam.db", lambda new: new.import_files(library, clans=clans))
    models = models_of(library)
    clan_pairs(pfam, models)
    decoys(folder, pfam, models)
    if not scop.exists():
        FamilySet(data / "scop").build(scop)
    scop_pairs(scop)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))
