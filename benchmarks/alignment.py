"""Measure seeds and pairwise alignment against theory, blastn and Biopython, and on repeats.

    python benchmarks/alignment.py DATA [seeds] [hits] [blastn] [exact] [repeats]

DATA holds yeast/genome.fa.gz and scop/train.fa. blastn and makeblastdb must be on the PATH.
"""

import argparse
import os
import random
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from Bio.Align import PairwiseAligner, substitution_matrices
from measuring import BLOCKSDB, print_header, print_row, read_tsv, write_fasta

from blocksdb.align import align, seed_sensitivity
from blocksdb.align.align_settings import METHODS
from blocksdb.align.index import SeedIndex
from blocksdb.align.scheme import ScoringScheme
from blocksdb.core.alphabet import DNA, PROTEIN
from blocksdb.core.sequence import EncodedSequences
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.kernels.pairwise.gapped import XDrop

CONTIGUOUS, EARLIER, BEST = "11111111111", "110100110010101111", "111010010100110111"
PAIRS = ((3, 11), (6, 14), (1, 12), (4, 7), (0, 2), (0, 5))
"""These pairs of chromosomes, counted from 0, run from the two longest to the two shortest."""
PLACE = ("query_start", "query_end", "target_start", "target_end")


class Cost(NamedTuple):
    cpu: float
    wall: float
    mebibytes: int


def cost(*command: object) -> Cost:
    timed = ["/usr/bin/time", "--format", "%U %S %e %M", *map(str, command)]
    done = subprocess.run(timed, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    user, system, wall, kibibytes = map(float, done.stderr.split()[-4:])
    return Cost(user + system, wall, round(kibibytes / 1024))


def seeds(data: Path, scratch: Path) -> None:
    print_header("seeds", "sensitivity", "published")
    for masks, published in (
        (CONTIGUOUS, "0.300196"),
        (EARLIER, "0.465485"),
        (BEST, "0.467122"),
        (f"{EARLIER},{BEST}", "0.600428"),
    ):
        print_row(masks, f"{seed_sensitivity(masks).sensitivity:.6f}", published)
    print_header("designed seeds of weight 11", "sensitivity", "CPU s", "wall s")
    for count in (1, 4, 16):
        out = scratch / "seeds.tsv"
        spent = cost(BLOCKSDB, "seeds", "design", "--weight", 11, "--count", count, "-o", out)
        found = seed_sensitivity(row["seed"] for row in read_tsv(out))
        print_row(count, f"{found.sensitivity:.6f}", spent.cpu, spent.wall)


def hits(data: Path, scratch: Path, count: int = 100_000) -> None:
    """Run regions of 64 bases at 70% identity through the index and look-up that align uses."""
    draw, bounds = np.random.default_rng(0), np.arange(count + 1) * 64
    targets = draw.integers(0, 4, 64 * count, np.uint8)
    changes = (draw.random(64 * count) >= 0.7) * draw.integers(1, 4, 64 * count, np.uint8)
    queries = EncodedSequences((targets + changes) % 4, bounds)
    print_header("seeds", "regions with a hit", "computed", "standard errors apart")
    for masks in ((CONTIGUOUS,), (BEST,), (EARLIER, BEST)):
        hit = 0
        for part in np.arange(count).reshape(-1, 2000):
            seeding = replace(METHODS[DNA].seeding, seeds=masks)
            index = SeedIndex(EncodedSequences(targets, bounds).select(part), seeding)
            joined = index.join(queries.select(part))
            everything = range(len(joined.codes)), np.zeros(len(part), int)
            q, t = index.anchors(
                joined, *everything, ScoringScheme.for_dna().costs, XDrop(20, 64)
            ).points.T
            hit += len(np.unique(joined.owners(q[q == t])))
        computed = seed_sensitivity(masks).sensitivity
        error = (computed * (1 - computed) / count) ** 0.5
        print_row(
            ",".join(masks), hit / count, computed, f"{(hit / count - computed) / error:+.1f}"
        )


def share_found(wanted: Sequence[Sequence[int]], found: Sequence[Sequence[int]]) -> float:
    """Return the share of `wanted` that one found alignment covers by half of both ranges.

    Each row holds two ranges and a strand.
    """
    others, covered = np.array(found).reshape(-1, 5), 0
    for row in np.array(wanted):
        starts, ends = row[0:4:2], row[1:4:2]
        shared = np.minimum(others[:, 1:4:2], ends) - np.maximum(others[:, 0:4:2], starts) + 1
        covered += ((2 * shared >= ends - starts + 1).all(axis=1) & (others[:, 4] == row[4])).any()
    return covered / len(wanted)


def blastn(data: Path, scratch: Path) -> None:
    """Compare with blastn on one thread, scores 2/-3 and gaps 5/2: the best of three by turns."""
    genome = list(read_sequences(data / "yeast/genome.fa.gz"))
    print_header(
        *("query, target", "masking", "blastn's", "ours", "of blastn's found", "of ours found"),
        *("blastn CPU s", "our CPU s", "blastn wall s", "our wall s"),
    )
    for first, second, masked in (*((*pair, True) for pair in PAIRS), (*PAIRS[0], False)):
        query = write_fasta(scratch / "query.fa", [genome[first]])
        target = write_fasta(scratch / "target.fa", [genome[second]])
        theirs, ours = scratch / "theirs.tsv", scratch / "ours.tsv"
        cost("makeblastdb", "-in", target, "-dbtype", "nucl")
        peer = ["blastn", "-task", "blastn", "-query", query, "-evalue", 1e-10, "-out", theirs]
        peer += ["-dust", "yes" if masked else "no", "-outfmt", "6 qstart qend sstart send"]
        own = [BLOCKSDB, "align", query, target, "--evalue", 1e-10, "--threads", 1, "-o", ours]
        own += ["--mask" if masked else "--no-mask"]
        # The peer's time is that of its faster way, and leaves out making its database.
        runs = [(cost(*peer, way, target), cost(*own)) for way in ("-subject", "-db", "-db")]
        their_cost, our_cost = map(min, zip(*runs, strict=True))
        lines = (map(int, line.split()) for line in theirs.read_text().splitlines())
        wanted = [(a, b, min(c, d), max(c, d), c > d) for a, b, c, d in lines]
        found = [
            (*(int(row[key]) for key in PLACE), row["strand"] == "-") for row in read_tsv(ours)
        ]
        print_row(
            *(f"{genome[first].name}, {genome[second].name}", "on" if masked else "off"),
            *(len(wanted), len(found), share_found(wanted, found), share_found(found, wanted)),
            *(their_cost.cpu, our_cost.cpu, their_cost.wall, our_cost.wall),
        )


def exact(data: Path, scratch: Path) -> None:
    records = read_sequences(data / "scop/train.fa")
    plain = (own[:2] for own in records if set(own.residues) <= set(PROTEIN.letters))
    proteins = dict(islice(plain, 50))
    chromosome = next(read_sequences(data / "yeast/genome.fa.gz")).residues
    pieces = {str(at): chromosome[at : at + 700] for at in range(0, 6000, 300)}
    protein = {"substitution_matrix": substitution_matrices.load("BLOSUM62"), "open_gap_score": -12}
    dna = {"match_score": 2, "mismatch_score": -3, "open_gap_score": -7}
    print_header("sequences", "mode", "pairs", "scores equal to Biopython's")
    for name, own, scores, extend in (("protein", proteins, protein, -1), ("DNA", pieces, dna, -2)):
        for mode in ("local", "global"):
            peer = PairwiseAligner(mode=mode, extend_gap_score=extend, **scores)
            found = align(own, own, exact=True, mode=mode, strand="forward", threads=1)
            equal = sum(row.score == peer.score(own[row.query], own[row.target]) for row in found)
            print_row(name, mode, len(own) ** 2, equal)


def repeats(data: Path, scratch: Path) -> None:
    """Align a sequence of nothing but repeats to itself, unmasked."""
    draw = random.Random(0)

    def bases(length: int) -> str:
        return "".join(draw.choices("ACGT", k=length))

    def copy(unit: str, changed: float) -> str:
        return "".join(bases(1) if draw.random() < changed else base for base in unit)

    unit = bases(171)
    kinds = {
        "one base": lambda size: "A" * size,
        "CA, 2% changed": lambda size: copy("CA" * (size // 2), 0.02),
        "171-base tandem, 5% changed": lambda size: copy(unit * (size // 171), 0.05),
        "171 bases in each 1,000": lambda size: "".join(
            copy(unit, 0.05) + bases(829) for _ in range(size // 1000)
        ),
    }
    print_header("repeat", "bases", "alignments", "CPU s", "MiB")
    for name, make in kinds.items():
        for size in (40_000, 160_000):
            path, out = write_fasta(scratch / "repeat.fa", [("r", make(size))]), scratch / "out.tsv"
            spent = cost(BLOCKSDB, "align", path, path, "--no-mask", "--threads", 1, "-o", out)
            rows = out.read_text().count("\n") - 1
            print_row(name, f"{size:,}", f"{rows:,}", spent.cpu, spent.mebibytes)


def main() -> None:
    parts = {part.__name__: part for part in (seeds, hits, blastn, exact, repeats)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        # An installed program has its bytecode, which a checkout may lack.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = scratch
        cost(BLOCKSDB, "align", "--help")
        for name in arguments.parts:
            parts[name](arguments.data, Path(scratch))


if __name__ == "__main__":
    main()
