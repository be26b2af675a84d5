"""How well labels that name a function are given, and at what cost, beside DIAMOND's best hit.

    python benchmarks/labels.py DATA

The probabilities were fitted on every other query of each set, so each figure is given for all
queries and for the others alone. The run takes about twenty minutes.
"""

import lzma
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from measuring import FamilySet, blocksdb_cost, print_header, print_row, read_tsv

from blocksdb.api.training.reliability import claims_of, reliability_by_fifth
from blocksdb.core.calls import Call
from blocksdb.formats.sequences.sequence_input import read_sequences

ONE_THREAD = ("--threads", "1", "--quiet")
Labels = dict[str, set[str]]
Answers = dict[str, tuple[str, set[str]]]
"""Each query that has a hit maps to its first label, and to all that it is given."""


def halves(queries: Path, truth: Path) -> dict[str, Labels]:
    """Read each query's labels, for all queries and for those that no fitting has seen."""
    rows = (row.values() for row in read_tsv(truth))
    labels = {query: set(families.split(";")) - {"-"} for query, families in rows}
    unseen = [query.name for query in read_sequences(queries)][1::2]
    return {"all": labels, "unseen half": {name: labels[name] for name in unseen}}


def first_and_f1(truth: Labels, answers: Answers) -> tuple[float, float]:
    """Return the share of labelled queries whose first label is right, and the F1 over pairs."""
    answers = {query: own for query, own in answers.items() if query in truth}
    first = sum(label in truth[query] for query, (label, _) in answers.items())
    right = sum(len(given & truth[query]) for query, (_, given) in answers.items())
    pairs = sum(map(len, truth.values())) + sum(len(given) for _, given in answers.values())
    return first / sum(map(bool, truth.values())), 2 * right / pairs


def classified(queries: Path, db: Path) -> tuple[dict[str, list[Call]], float]:
    """Return each query's calls, and the median seconds of the whole command."""
    table, calls = db.with_suffix(".tsv"), defaultdict(list)
    cost = blocksdb_cost("classify", queries, "--db", db, "-o", table, *ONE_THREAD, runs=3)
    for row in read_tsv(table):
        judged = {"verdict": row["verdict"], "probability": float(row["probability"])}
        calls[row["query"]].append(Call(row["query"], row["family"], **judged))
    return calls, cost.seconds


def answers_of(calls: dict[str, list[Call]]) -> Answers:
    return {
        query: (own[0].family, {call.family for call in own if call.verdict == "member"})
        for query, own in calls.items()
    }


def reliability(truth: Labels, calls: dict[str, list[Call]]) -> list[str]:
    """Give stated less observed probability in each fifth, with its number of calls."""
    claims = [one for query, own in truth.items() for one in claims_of(calls.get(query, ()), own)]
    fifths = reliability_by_fifth(claims)
    return [
        f"{one.stated - one.observed:+.2f} ({one.claims:,})" if (one := fifths.get(at)) else ""
        for at in range(5)
    ]


def diamond(
    folder: Path, queries: Path, labels: dict[str, list[str]]
) -> tuple[list[Answers], float]:
    """Give each query its best hit's labels, at each threshold of identity. Time the search."""
    command = "diamond blastp --sensitive --db members --threads 1 --outfmt 6 qseqid sseqid pident"
    started = time.perf_counter()
    done = subprocess.run(
        [*command.split(), "--query", queries],
        cwd=folder,
        check=True,
        capture_output=True,
        text=True,
    )
    seconds = time.perf_counter() - started
    rows = (line.split("\t") for line in reversed(done.stdout.splitlines()))
    best = {query: (labels[member], float(identity)) for query, member, identity in rows}
    return [
        {
            q: (own[0], set(own) if identity >= least else set())
            for q, (own, identity) in best.items()
        }
        for least in range(101)
    ], seconds


def main(data: Path, folder: Path) -> None:
    enzymes, db, members = data / "enzymes", folder / "enzymes.db", folder / "members.fa"
    members.write_bytes(lzma.decompress((enzymes / "train.fa.xz").read_bytes()))
    labels = defaultdict(list)
    for row in read_tsv(enzymes / "train.tsv"):
        labels[row["sequence"]].append(row["family"])
    command = ["diamond", "makedb", "--in", members, "--db", "members", "--threads", "1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    built = blocksdb_cost(
        "build", members, "--labels", enzymes / "train.tsv", "--db", db, *ONE_THREAD
    )

    held, seconds = [], {}
    print_header("set", "queries", "first", "F1", "DIAMOND's first", "its F1 at its best identity")
    for name in ("remote", "yeast"):
        queries = enzymes / f"{name}.fa"
        calls, ours = classified(queries, db)
        by_identity, theirs = diamond(folder, queries, labels)
        seconds[name] = ours, theirs
        for part, truth in halves(queries, enzymes / f"{name}.tsv").items():
            peer = max(first_and_f1(truth, answers) for answers in by_identity)
            print_row(name, part, *first_and_f1(truth, answers_of(calls)), *peer)
            held.append((name, part, *reliability(truth, calls)))
    for name in ("ecoli-members", "amr-members"):
        FamilySet(data / name).build(folder / f"{name}.db")
        calls, _ = classified(data / name / "test.fa", folder / f"{name}.db")
        for part, truth in halves(data / name / "test.fa", data / name / "truth.tsv").items():
            held.append((name, part, *reliability(truth, calls)))

    print_header("set", "queries", *(f"{at / 5:g} to {(at + 1) / 5:g}" for at in range(5)))
    for row in held:
        print_row(*row)
    ours, theirs = seconds["yeast"]
    print_header("job", "seconds", "over DIAMOND's search of yeast", "size")
    print_row("DIAMOND, searching yeast", theirs, 1, "")
    print_row("searching yeast", ours, ours / theirs, "")
    sizes = f"{db.stat().st_size / 1e6:.0f} MB on disk, {built.mebibytes:.0f} MiB of memory"
    print_row("building", built.seconds, built.seconds / theirs, sizes)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]).resolve(), Path(scratch))
