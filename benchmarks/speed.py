"""Whole commands on a proteome, on reads and on a genome, beside HMMER and DIAMOND on one thread.

    python benchmarks/speed.py DATA FOLDER

FOLDER is what `classification.py --keep` left. The genome is E. coli 536, from Debian's package
bowtie-examples.
"""

import statistics
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

from derived_sets import reads_of
from measuring import GENOME, FamilySet, blocksdb_cost, print_header, print_row, read_tsv
from peers import Diamond, Hmmer

import blocksdb
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.kernels.simd.dispatch import native

READS = 100_000
ROUNDS = 3
PARTS = 3
"""In each round HMMER searches with the profiles in so many parts, and we take turns with it."""
KERNELS = {
    "seeds": "seed_hits",
    "extension": "extend_matches",
    "chains": "chain_scores",
}


class Commands:
    """Runs `classify` against one database, and remembers the time of each search."""

    def __init__(self, db: Path, scratch: Path) -> None:
        self.db, self.out = db, scratch / "calls.tsv"
        self.seconds: dict[tuple[Path, bool], float] = {}

    def run(self, queries: Path, runs: int, fast: bool = False) -> tuple[float, list[dict]]:
        flags = ("--db", self.db, "--threads", "1", "-o", self.out, *["--fast"] * fast)
        seconds = blocksdb_cost("classify", queries, *flags, runs=runs).seconds
        self.seconds[queries, fast] = seconds
        return seconds, read_tsv(self.out)


def proteome_and_genome(proteome: Path, commands: Commands, hmmer: Hmmer) -> None:
    """Let the tools take turns, so that the machine's slow spells hit them alike."""
    proteins, peer = list(read_sequences(proteome)), []
    modes = {"--fast": True, "default": False}
    times = {name: [] for name in modes}
    for _ in range(ROUNDS):
        peer.append(0.0)
        for part in range(PARTS):
            peer[-1] += hmmer.search(proteins, slice(part, None, PARTS))[1]
            for name, fast in modes.items():
                times[name].append(commands.run(proteome, 1, fast)[0])
    print_header(proteome.name, "s", "times as fast", "calls")
    print_row("HMMER's search alone", statistics.median(peer), 1, "")
    for name, fast in modes.items():
        rows = commands.run(proteome, 1, fast)[1]
        seconds = commands.seconds[proteome, fast] = statistics.median(times[name])
        print_row(name, seconds, statistics.median(peer) / seconds, len(rows))

    genome_seconds, genome_rows = commands.run(GENOME, 3)
    in_proteome, in_genome = (
        {row["family"] for row in own if row["verdict"] == "member"} for own in (rows, genome_rows)
    )
    print(
        f"\nThe genome takes {genome_seconds:.2f} s, or {genome_seconds / seconds:.2f} times the "
        f"proteome. It has a member of {len(in_genome & in_proteome)} of the proteome's "
        f"{len(in_proteome)} families, and of {len(in_genome - in_proteome)} others."
    )


def reads(families: FamilySet, commands: Commands, scratch: Path) -> None:
    diamond, made = Diamond(scratch), reads_of(families, READS, scratch / "reads")
    diamond.build(families)
    print_header(f"{READS:,} reads", "recall", "recall_e3", "false_e2", "s", "times as fast")
    for fast, flag in ((False, "--sensitive"), (True, "")):
        turns = [
            (
                *diamond.search_translated(made.queries, flag),
                *commands.run(made.folder / "test.fa", 1, fast),
            )
            for _ in range(ROUNDS)
        ]
        rows, _, _, calls = turns[0]
        peer, seconds = (statistics.median(turn[at] for turn in turns) for at in (1, 2))
        print_row(f"diamond blastx {flag}", *made.accuracy(rows), peer, 1)
        rows = [(call["query"], call["family"], float(call["evalue"])) for call in calls]
        print_row("--fast" if fast else "default", *made.accuracy(rows), seconds, peer / seconds)


def kernel_shares(commands: Commands) -> None:
    """Search again in this process, with a clock around each kernel."""
    spent: Counter[str] = Counter()

    def clocked(stage, kernel):
        def run(*arguments):
            started = time.perf_counter()
            result = kernel(*arguments)
            spent[stage] += time.perf_counter() - started
            return result

        return run

    print_header("Share of the whole command", *KERNELS, "all three")
    with ExitStack() as stack:
        for stage, name in KERNELS.items():
            stack.enter_context(patch.object(native, name, clocked(stage, getattr(native, name))))
        database = stack.enter_context(blocksdb.open(commands.db))
        for (queries, fast), seconds in commands.seconds.items():
            spent.clear()
            list(database.classify(queries, fast=fast, threads=1, hits=False))
            shares = [spent[stage] / seconds for stage in KERNELS]
            name = queries.name + " --fast" * fast
            print_row(name, *(f"{share:.0%}" for share in (*shares, sum(shares))))


def main(data: Path, kept: Path, scratch: Path) -> None:
    commands = Commands(kept / "genes" / "auto.db", scratch)
    proteome_and_genome(data / "queries" / "ecoli_k12.faa", commands, Hmmer(kept / "genes"))
    reads(FamilySet(data / "genes"), commands, scratch)
    kernel_shares(commands)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(sys.argv[2]), Path(folder))
