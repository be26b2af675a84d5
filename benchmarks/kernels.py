"""Measure the cells a second of each kernel, beside hmmsearch on the same families and queries.

    python benchmarks/kernels.py SET

A cell is one model column against one query residue. The first 64 families are used.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from measuring import FamilySet, print_header, print_row
from peers import Hmmer

import blocksdb
from blocksdb.core.arrays import bounds_of
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences
from blocksdb.kernels.pssm.scan import PssmScanner
from blocksdb.kernels.pssm.tile_alignment import SATURATED, TileAligner
from blocksdb.kernels.simd.dispatch import AVAILABLE
from blocksdb.scoring.block_places import block_places
from blocksdb.scoring.composition import UNKNOWN_SCORE
from blocksdb.scoring.tile_layout import TileLayout

FAMILIES = 64


def built(families: FamilySet, method: str) -> PackedFamilies:
    members = {one.name: one.records for one in families.training}
    with tempfile.TemporaryDirectory() as folder, blocksdb.open(f"{folder}/db", create=True) as db:
        db.build(members, method=method)
        return PackedFamilies.of([db.family(summary.family) for summary in db.families()])


def billions(cells: int, work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return cells / float(np.median(seconds)) / 1e9


def main(families: FamilySet, folder: Path) -> None:
    del families.training[FAMILIES:]
    classic, auto = built(families, "classic"), built(families, "auto")
    layout = TileLayout(auto, block_places(auto), auto.scores)
    scores, _ = layout.tiles(np.arange(FAMILIES))
    print_header("Billions of cells a second", "exact scan of classic blocks", "tiles")
    for path in AVAILABLE:
        count = {"avx2": None, "portable": 500, "numpy": 100}[path]
        queries = EncodedSequences.of([query.residues for query in families.queries[:count]])
        scanner = PssmScanner(classic.scores, classic.column_bounds, UNKNOWN_SCORE, path)
        tiles = TileAligner(scores, bounds_of(layout.sizes), UNKNOWN_SCORE, *layout.costs, path)
        residues = len(queries.codes)
        never = np.full(FAMILIES, SATURATED), np.zeros(len(queries), int)
        print_row(
            path,
            billions(
                len(classic.scores) * residues, partial(scanner.hits, queries, classic.values)
            ),
            billions(len(scores) * residues, partial(tiles.passing, queries, *never)),
        )
    hmmer = Hmmer(folder)
    hmmer.build(families)
    cells = sum(hmm.M for hmm in hmmer.hmms) * sum(len(one.residues) for one in families.queries)
    print_row("hmmsearch", cells / hmmer.search(families.queries)[1] / 1e9, "")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(FamilySet(Path(sys.argv[1])), Path(scratch))
