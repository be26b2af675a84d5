"""Measure how often a family's cores hold a motif that it is known for.

    python benchmarks/cores.py DATA

DATA holds the set `genes`. known_motifs.tsv gives families of it a regular expression, which is
model-labelled from memory of the literature. The constants were chosen on its set `tuning`.
"""

import re
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from measuring import FamilySet, print_header, print_row, read_tsv

from blocksdb.builder.blocks.cores import find_cores
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.subfamilies.dividing import build_family
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.family import Family
from blocksdb.scoring.block_motifs import column_frequencies

SHARED = 3
"""A core holds a motif if the two share this many columns."""
DRAWS = 200


def holds(starts: Sequence[int], widths: Sequence[int], motifs: list[tuple[int, int]]) -> bool:
    """Tell whether any of these column ranges holds any of the motifs."""
    ranges = zip(starts, widths, strict=True)
    return any(min(a + n, d) - max(a, c) >= SHARED for a, n in ranges for c, d in motifs)


def measure(label: str, families: list[Family], known: dict[str, str]) -> None:
    """Print a row for the families whose consensus has their known motif."""
    random, rows = np.random.default_rng(0), []
    for family in families:
        consensus = "".join(PROTEIN.letters[c] for c in column_frequencies(family).argmax(axis=1))
        if not (motifs := [own.span() for own in re.finditer(known[family.name], consensus)]):
            continue
        started = time.process_time()
        cores = find_cores(family)
        spent = 1000 * (time.process_time() - started)
        widths = [len(core.motif) for core in cores]
        draws = random.integers(len(consensus) - np.array(widths) + 1, size=(DRAWS, len(cores)))
        found = holds([core.family_start - 1 for core in cores], widths, motifs)
        chance = np.mean([holds(starts, widths, motifs) for starts in draws.tolist()])
        rows.append((found, chance, len(cores), sum(widths) / len(consensus), spent))
    print_row(label, len(rows), *np.mean(rows, axis=0).round(2).tolist())


def main(data: Path) -> None:
    """Build the test families in three ways, and measure each."""
    listed = read_tsv(Path(__file__).with_name("known_motifs.tsv"))
    known = {row["family"]: row["motif"] for row in listed if row["set"] == "test"}
    whole = [own for own in FamilySet(data / "genes").training if own.name in known]
    single = [own._replace(records=own.records[:1]) for own in whole]
    ways = {
        "default": (whole, BuildSettings()),
        "classic": (whole, BuildSettings.chosen("classic")),
        "one member": (single, BuildSettings()),
    }
    print_header("build", "families", "hold it", "at random", "cores", "of the columns", "ms each")
    for label, (training, settings) in ways.items():
        measure(label, [build_family(own, settings) for own in training], known)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(Path(sys.argv[1]))
