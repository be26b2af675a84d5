"""Imported profile libraries beside pyhmmer's hmmsearch at the gathering cutoffs, on one thread.

    python benchmarks/libraries.py FOLDER --libraries FILE... --queries FILE...

Each library must have GA lines. FOLDER takes the databases.
"""

import argparse
import time
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import pyhmmer
from measuring import blocksdb_cost, print_header, print_row, read_tsv
from pyhmmer import easel, plan7

from blocksdb.formats.sequences.sequence_input import read_sequences

NEAR = 10
"""A domain is found if both its ends are within so many residues of HMMER's envelope."""
AMINO = easel.Alphabet.amino()


class Answer(NamedTuple):
    domains: dict[tuple[str, str], list[tuple[int, int, float]]]
    """The start, end and bits of the domains of each pair of a query and a family."""
    seconds: float
    margins: dict[tuple[str, str], float]
    """HMMER scores each pair so many bits over its cutoff."""


def digital(records) -> easel.DigitalSequenceBlock:
    texts = (easel.TextSequence(name=one.name, sequence=one.residues) for one in records)
    return easel.DigitalSequenceBlock(AMINO, (text.digitize(AMINO) for text in texts))


def hmmer_answer(library: Path, queries: Path) -> Answer:
    """The search alone is timed, with the models and the proteins already in memory."""
    with plan7.HMMFile(library) as file:
        models = list(file)
    proteins = digital(read_sequences(queries))
    started = time.perf_counter()
    searches = list(pyhmmer.hmmsearch(models, proteins, cpus=1, bit_cutoffs="gathering"))
    seconds = time.perf_counter() - started
    domains = {
        (hit.name, hits.query.name): [(d.env_from, d.env_to, d.score) for d in hit.domains.included]
        for hits in searches
        for hit in hits.included
    }
    margins = {
        (hit.name, hits.query.name): hit.score - hits.query.cutoffs.gathering1
        for hits in searches
        for hit in hits.included
    }
    return Answer(domains, seconds, margins)


def our_answer(db: Path, queries: Path, *flags: str) -> Answer:
    """The whole command is timed."""
    table, domains = db.with_suffix(".tsv"), {}
    options = ("--members", "--threads", "1", "--db", db, "-o", table, *flags)
    cost = blocksdb_cost("classify", queries, *options, runs=1 if flags else 3)
    for row in read_tsv(table):
        domain = (int(row["start"]), int(row["end"]), float(row["bits"]))
        domains.setdefault((row["query"], row["family"]), []).append(domain)
    return Answer(domains, cost.seconds, {})


def agreement(ours: Answer, theirs: Answer) -> list[object]:
    """Precision, recall, the strongest miss, and the shares of equal envelopes and scores."""
    if not (ours.domains and theirs.domains):
        return [""] * 5
    shared = len(ours.domains.keys() & theirs.domains.keys())
    missed = [bits for pair, bits in theirs.margins.items() if pair not in ours.domains]
    near, same_bits = [], []
    for pair, domains in theirs.domains.items():
        for start, end, bits in domains:
            own = ours.domains.get(pair, ())
            found = [b for s, e, b in own if max(abs(s - start), abs(e - end)) <= NEAR]
            near.append(bool(found))
            same_bits += [min(abs(b - bits) for b in found) <= 0.1] if found else []
    shares = (shared / len(ours.domains), shared / len(theirs.domains))
    return [*shares, max(missed, default=""), fmean(near), fmean(same_bits)]


def compare(library: Path, proteomes: list[Path], db: Path) -> None:
    db.unlink(missing_ok=True)
    cost = blocksdb_cost("import", library, "--db", db, "--quiet")
    columns = ("Pairs", "Precision", "Recall", "Strongest miss", "Envelopes", "Same bits")
    print_header(library.name, "Search", *columns, "s", "Speed")
    for queries in proteomes:
        theirs = hmmer_answer(library, queries)
        print_row(queries.name, "HMMER", len(theirs.domains), *[""] * 5, theirs.seconds, 1)
        for flags in ((), ("--fast",), ("--sensitive",)):
            ours = our_answer(db, queries, *flags)
            figures = (*agreement(ours, theirs), ours.seconds, theirs.seconds / ours.seconds)
            print_row("", " ".join(flags) or "default", len(ours.domains), *figures)
    print(f"\nImport took {cost.seconds:.1f} s and {cost.mebibytes:.0f} MiB.", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for flag in ("--libraries", "--queries"):
        parser.add_argument(flag, type=Path, nargs="+", required=True)
    given = parser.parse_args()
    given.folder.mkdir(exist_ok=True)
    for library in given.libraries:
        compare(library, given.queries, given.folder / f"{library.stem}.db")
