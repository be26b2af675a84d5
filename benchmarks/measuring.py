"""What the family benchmarks share: labelled sets, their scores, and timing a whole command."""

import compileall
import csv
import math
import subprocess
import sysconfig
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import blocksdb.cli

from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.families.training import read_training_sets
from blocksdb.formats.sequences.sequence_input import read_sequences

BLOCKSDB = Path(sysconfig.get_path("scripts")) / "blocksdb"
GENOME = Path("/usr/share/doc/bowtie/examples/genomes/NC_008253.fna.gz")
"""Debian's package bowtie-examples has the genome of E. coli 536."""
NEGATIVE = "-"

Row = tuple[str, str, float]
"""Query, family and E-value."""


class Accuracy(NamedTuple):
    recall: float
    """Members called right with an E-value below that of all but 1% of the negatives."""
    recall_e3: float
    """Members called right at E <= 0.001."""
    false_e2: float
    """Negatives with any call at E <= 0.01."""


@dataclass(frozen=True)
class FamilySet:
    """A folder with train.fa, train.tsv, test.fa and truth.tsv."""

    folder: Path

    @cached_property
    def training(self) -> list[TrainingSet]:
        return read_training_sets([self.folder / "train.fa"], self.folder / "train.tsv")

    @cached_property
    def queries(self) -> list[Record]:
        return list(read_sequences(self.folder / "test.fa"))

    @cached_property
    def truth(self) -> dict[str, str]:
        return {row["query"]: row["family"] for row in read_tsv(self.folder / "truth.tsv")}

    def build(self, db: Path, *flags: str) -> "Cost":
        inputs = (self.folder / "train.fa", "--labels", self.folder / "train.tsv")
        return blocksdb_cost("build", *inputs, "--db", db, "--threads", "1", "--quiet", *flags)

    def accuracy(self, rows: Iterable[Row]) -> Accuracy:
        best = dict.fromkeys(self.truth, (math.inf, ""))
        for query, family, evalue in rows:
            if evalue < best[query][0]:
                best[query] = evalue, family
        negatives = sorted(best[query][0] for query, own in self.truth.items() if own == NEGATIVE)
        right = [evalue for query, (evalue, family) in best.items() if family == self.truth[query]]
        members, cutoff = len(best) - len(negatives), negatives[len(negatives) // 100]
        return Accuracy(
            sum(evalue < cutoff for evalue in right) / members,
            sum(evalue <= 1e-3 for evalue in right) / members,
            sum(evalue <= 1e-2 for evalue in negatives) / len(negatives),
        )


class Cost(NamedTuple):
    seconds: float
    mebibytes: float


def blocksdb_cost(*arguments: str | Path, runs: int = 1) -> Cost:
    """Of the whole process: the median run's wall time and peak memory."""
    _compile()
    costs = []
    for _ in range(runs):
        started = time.perf_counter()
        # Through GNU time, since a child's own peak would include this process's at the fork.
        done = subprocess.run(
            ["/usr/bin/time", "--format", "%M", BLOCKSDB, *arguments],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        if done.returncode:
            raise SystemExit(done.stderr)
        costs.append(Cost(time.perf_counter() - started, int(done.stderr.split()[-1]) / 1024))
    return sorted(costs)[runs // 2]


def costs_in_turn(commands: Sequence[Sequence[str | Path]], rounds: int) -> list[Cost]:
    """Run the commands in turn several times, so that a machine's slow spells hit them alike."""
    runs = [[blocksdb_cost(*command) for command in commands] for _ in range(rounds)]
    return [sorted(own)[rounds // 2] for own in zip(*runs, strict=True)]


@cache
def _compile() -> None:
    """Compile the modules as `pip install` does, which an editable installation may not have."""
    for package in (blocksdb, blocksdb.cli):
        compileall.compile_dir(package.__path__[0], quiet=1)


def read_tsv(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def write_fasta(path: Path, records: Iterable[Sequence[str | None]]) -> Path:
    with path.open("w") as out:
        out.writelines(f">{record[0]}\n{record[1]}\n" for record in records)
    return path


def print_row(*cells: object) -> None:
    """A row of a Markdown table."""
    texts = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print("|---" * len(names) + "|")
