"""Imported profile libraries beside pyhmmer's hmmsearch at the gathering cutoffs, on one thread.

    python benchmarks/libraries.py PROTEOME LIBRARY FAMILIES FOLDER

LIBRARY is a real one with GA lines, such as Pfam. FAMILIES is a labelled set of whole proteins. Its
profiles are made by hmmbuild, with GA at 0.9 of the lowest member's score, and are searched against
its test set and the proteome. FOLDER takes the databases, and keeps those profiles for a later run.
"""

import sys
import time
from pathlib import Path
from typing import NamedTuple

import pyhmmer
from measuring import FamilySet, blocksdb_cost, print_header, print_row, read_tsv, write_fasta
from peers import Hmmer
from pyhmmer import easel, plan7

from blocksdb.formats.sequences.sequence_input import read_sequences

NEAR = 10
"""A domain is found if both its ends are within so many residues of HMMER's envelope."""
SHARE_OF_LOWEST = 0.9
AMINO = easel.Alphabet.amino()


class Answer(NamedTuple):
    domains: dict[tuple[str, str], list[tuple[int, int, float]]]
    """The start, end and bits of the domains of each pair of a query and a family."""
    seconds: float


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
    return Answer(domains, seconds)


def our_answer(db: Path, queries: Path, *flags: str) -> Answer:
    """The whole command is timed."""
    table, domains = db.with_suffix(".tsv"), {}
    options = ("--members", "--threads", "1", "--db", db, "-o", table, *flags)
    cost = blocksdb_cost("classify", queries, *options, runs=1 if flags else 3)
    for row in read_tsv(table):
        domain = (int(row["start"]), int(row["end"]), float(row["bits"]))
        domains.setdefault((row["query"], row["family"]), []).append(domain)
    return Answer(domains, cost.seconds)


def print_agreement(name: str, ours: Answer, theirs: Answer) -> None:
    shared = len(ours.domains.keys() & theirs.domains.keys())
    near, same_bits = [], []
    for pair, domains in theirs.domains.items():
        for start, end, bits in domains:
            own = ours.domains.get(pair, ())
            found = [b for s, e, b in own if max(abs(s - start), abs(e - end)) <= NEAR]
            near.append(bool(found))
            same_bits += [min(abs(b - bits) for b in found) <= 0.1] if found else []
    shares = (shared / len(ours.domains), shared / len(theirs.domains), sum(near) / len(near))
    speed = theirs.seconds / ours.seconds
    print_row(
        name, len(ours.domains), *shares, sum(same_bits) / len(same_bits), ours.seconds, speed
    )


def compare(library: Path, queries: Path, db: Path, *modes: tuple[str]) -> None:
    db.unlink(missing_ok=True)
    cost = blocksdb_cost("import", library, "--db", db, "--threads", "1", "--quiet")
    theirs = hmmer_answer(library, queries)
    columns = ("Pairs", "Precision", "Recall", "Envelopes", "Same bits", "s", "Speed")
    print_header(f"{library.name}, {queries.name}", *columns)
    print_row("HMMER", len(theirs.domains), "", "", "", "", theirs.seconds, 1)
    for flags in ((), ("--fast",), *modes):
        print_agreement(" ".join(("--members", *flags)), our_answer(db, queries, *flags), theirs)
    print(f"\nImport took {cost.seconds:.1f} s and {cost.mebibytes:.0f} MiB.", flush=True)


def whole_protein_library(families: FamilySet, folder: Path) -> Path:
    built, library = folder / "families.hmm", folder / "whole-proteins.hmm"
    if library.exists():
        return library
    if not built.exists():
        Hmmer(folder).build(families)
    members = {one.name: one.records for one in families.training}
    with plan7.HMMFile(built) as file:
        models = list(file)
    for model in models:
        hits = plan7.Pipeline(AMINO).search_hmm(model, digital(members[model.name]))
        model.cutoffs.gathering = (round(SHARE_OF_LOWEST * min(hit.score for hit in hits), 2),) * 2
    with library.open("wb") as out:
        for model in models:
            model.write(out)
    return library


def main(proteome: Path, library: Path, labelled: Path, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    compare(library, proteome, folder / "library.db", ("--sensitive",))
    families = FamilySet(labelled)
    both = write_fasta(folder / "both.fa", [*families.queries, *read_sequences(proteome)])
    compare(whole_protein_library(families, folder), both, folder / "whole-proteins.db")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
