"""Each classifier behind one interface, on one thread."""

import shutil
import subprocess
import time
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Protocol

import pyfamsa
import pyhmmer
from measuring import FamilySet, Row, write_fasta

import blocksdb
from blocksdb.core.sequence import Record, TrainingSet


class Classifier(Protocol):
    name: str

    def build(self, families: FamilySet) -> None: ...

    def search(self, queries: Sequence[Record]) -> tuple[list[Row], float]:
        """Rows, and the seconds of the search alone."""


class Blocksdb:
    def __init__(
        self, folder: Path, method: str = "auto", rank: str = "chain", **mode: bool
    ) -> None:
        self.name = "blocksdb" if method == "auto" else f"blocksdb {method}"
        self.db = folder / f"{method}.db"
        self._method, self.rank = method, rank
        self._mode = mode

    def build(self, families: FamilySet) -> None:
        """The whole command, with reading and storing."""
        self.mebibytes = families.build(self.db, "--method", self._method).mebibytes

    def search(self, queries: Sequence[Record]) -> tuple[list[Row], float]:
        with blocksdb.open(self.db) as database:
            options = {"rank": self.rank, "threads": 1, "hits": False, **self._mode}
            list(database.classify(queries[:200], **options))  # loads the database
            started = time.perf_counter()
            calls = list(database.classify(queries, **options))
        seconds = time.perf_counter() - started
        return [(call.query, call.family, call.evalue) for call in calls], seconds


class Hmmer:
    """FAMSA, hmmbuild and hmmsearch at their defaults, with Z the number of families."""

    name = "HMMER"
    _alphabet = pyhmmer.easel.Alphabet.amino()

    def __init__(self, folder: Path) -> None:
        self._file = folder / "families.hmm"

    def build(self, families: FamilySet) -> None:
        builder = pyhmmer.plan7.Builder(self._alphabet)
        background = pyhmmer.plan7.Background(self._alphabet)
        self.alignments = {one.name: _famsa(one) for one in families.training}
        hmms = []
        for name, rows in self.alignments.items():
            members = [
                pyhmmer.easel.TextSequence(name=str(i), sequence=r) for i, r in enumerate(rows)
            ]
            alignment = pyhmmer.easel.TextMSA(name=name, sequences=members).digitize(self._alphabet)
            hmms.append(builder.build_msa(alignment, background)[0])
        with self._file.open("wb") as out:
            for hmm in hmms:
                hmm.write(out, binary=True)

    @cached_property
    def hmms(self) -> list[pyhmmer.plan7.HMM]:
        with pyhmmer.plan7.HMMFile(self._file) as file:
            return list(file)

    def search(
        self, queries: Sequence[Record], part: slice = slice(None)
    ) -> tuple[list[Row], float]:
        texts = (
            pyhmmer.easel.TextSequence(name=one.name, sequence=one.residues) for one in queries
        )
        block = pyhmmer.easel.TextSequenceBlock(texts).digitize(self._alphabet)
        hmms = self.hmms
        started = time.perf_counter()
        found = list(pyhmmer.hmmsearch(hmms[part], block, cpus=1, Z=len(hmms)))
        seconds = time.perf_counter() - started
        return [(hit.name, hits.query.name, hit.evalue) for hits in found for hit in hits], seconds


class Diamond:
    """The family of the best member, in ultra-sensitive mode."""

    name = "DIAMOND"
    _command = (
        "diamond blastp --query queries.fa --db members --out found.tsv --threads 1"
        " --ultra-sensitive"
    )
    _ranked = "--evalue 10 --max-target-seqs 5 --outfmt 6 qseqid sseqid evalue"

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def build(self, families: FamilySet) -> None:
        members = ((one.name, m.residues) for one in families.training for m in one.records)
        write_fasta(self._folder / "members.fa", members)
        _run(self._folder, "diamond makedb --in members.fa --db members --threads 1")

    def search(self, queries: Sequence[Record]) -> tuple[list[Row], float]:
        return _table_of(self._folder, queries, f"{self._command} {self._ranked}")

    def search_translated(self, queries: Sequence[Record], mode: str) -> tuple[list[Row], float]:
        """Search DNA in a mode such as `--sensitive`, or in the default one."""
        command = "diamond blastx --query queries.fa --db members --out found.tsv --threads 1"
        return _table_of(self._folder, queries, f"{command} {mode} {self._ranked}")

    def long_reads(self, queries: Sequence[Record]) -> tuple[list[Row], float]:
        """Return each read's best hit across frameshifts, with its identity, and the seconds."""
        command = "diamond blastx --query queries.fa --db members --out found.tsv --threads 1"
        options = "--long-reads --outfmt 6 qseqid sseqid pident"
        rows, seconds = _table_of(self._folder, queries, f"{command} {options}")
        return list({row[0]: row for row in reversed(rows)}.values()), seconds

    def best_hits(self, queries: Sequence[Record]) -> list[Row]:
        """Return the best hit that covers half of each query, with its identity in percent."""
        options = "--query-cover 50 --max-target-seqs 1 --outfmt 6 qseqid sseqid pident"
        return _table_of(self._folder, queries, f"{self._command} {options}")[0]


class Mmseqs:
    """Profiles from HMMER's alignments, so its build time leaves the aligning out.

    The profiles are the queries, at a sensitivity past the usual highest of 7.5 and with no filter
    by ungapped score. That found more than the other way round, with or without an exhaustive
    search.
    """

    name = "MMseqs2"

    def __init__(self, folder: Path, hmmer: Hmmer) -> None:
        self._folder, self._hmmer = folder, hmmer

    def build(self, families: FamilySet) -> None:
        with (self._folder / "families.sto").open("w") as out:
            for name, rows in self._hmmer.alignments.items():
                out.write(f"# STOCKHOLM 1.0\n#=GF ID {name}\n#=GF AC {name}\n")
                out.writelines(f"s{index} {row}\n" for index, row in enumerate(rows))
                out.write("//\n")
        _run(self._folder, "mmseqs convertmsa families.sto alignments")
        _run(self._folder, "mmseqs msa2profile alignments profiles --match-mode 1 --threads 1")

    def search(self, queries: Sequence[Record]) -> tuple[list[Row], float]:
        shutil.rmtree(self._folder / "scratch", ignore_errors=True)
        for old in self._folder.glob("pairs*"):
            old.unlink()
        return _table_of(
            self._folder,
            queries,
            "mmseqs createdb queries.fa sequences",
            "mmseqs search profiles sequences pairs scratch --threads 1 -e 10"
            " -s 9 --max-seqs 5000 --min-ungapped-score 0",
            "mmseqs convertalis profiles sequences pairs found.tsv --threads 1"
            " --format-output target,query,evalue",
        )


def _famsa(family: TrainingSet) -> list[str]:
    members = [pyfamsa.Sequence(m.name.encode(), m.residues.encode()) for m in family.records]
    return [row.sequence.decode() for row in pyfamsa.Aligner(threads=1).align(members)]


def _run(folder: Path, command: str) -> None:
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)


def _table_of(folder: Path, queries: Sequence[Record], *commands: str) -> tuple[list[Row], float]:
    write_fasta(folder / "queries.fa", queries)
    started = time.perf_counter()
    for command in commands:
        _run(folder, command)
    seconds = time.perf_counter() - started
    lines = (line.split("\t") for line in (folder / "found.tsv").read_text().splitlines())
    return [(query, family, float(evalue)) for query, family, evalue in lines], seconds
