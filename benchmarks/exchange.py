"""Import the Blocks Database 5.0, take it round, query it, and count BLOSUM62 from it.

    python benchmarks/exchange.py DATA

DATA holds blocks/blocks_5.0.dat and queries/ecoli_k12.faa. The last table compares the two kinds
of PSSM that an import could get, by the proteins that each calls, real and reversed.
"""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from Bio.Align import substitution_matrices

import blocksdb
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.imported import imported_family
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.judging.calibration import calibrate
from blocksdb.core.alphabet import PROTEIN
from blocksdb.formats.families.blocks import read_blocks
from blocksdb.formats.files.source import Source
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.store import open_repository

QUERIES = ("chaperone protein DnaK", "repair protein RecA")


def run(*arguments):
    start = time.perf_counter()
    command = [sys.executable, "-m", "blocksdb", *map(str, arguments)]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def segments(path):
    """Read apart from the product's reader: each with its block's names and description."""
    found = Counter()
    text = re.sub("; distance from.*", "", path.read_text())
    for head, body in re.findall(r"^(ID .*\nAC .*\nDE .*)\n([^/]*)//", text, re.M):
        found.update((head, *one) for one in re.findall(r"(\S+) +\( *(\d+)\) +([A-Z]+)", body))
    return found


def round_trip(original, folder):
    first, second, exported = folder / "first.db", folder / "second.db", folder / "exported.dat"
    print(f"import, s\t{run('import', original, '--db', first):.1f}")
    print(f"export, s\t{run('export', '--db', first, '--format', 'blocks', '-o', exported):.1f}")
    run("import", exported, "--db", second)
    with blocksdb.open(first) as one, blocksdb.open(second) as other:
        families = [one.family(summary.family) for summary in one.families()]
        stored = sum(len(family.segments(block)) for family in families for block in family.blocks)
        print(f"families, blocks, segments\t{len(families)}\t{one.info().blocks}\t{stored}")
        print(f"same hash after the trip\t{one.info().content_hash == other.info().content_hash}")
    before, after = segments(original), segments(exported)
    print(f"segments unchanged\t{(before & after).total()} of {before.total()}")
    notices = {path.read_text().partition("ID   ")[0].rstrip() for path in (original, exported)}
    print(f"notice kept\t{len(notices) == 1}")
    return first


def blosum(location, folder):
    run("blosum", "--db", location, "--identity", 62, "-o", folder / "matrix.txt")
    own = substitution_matrices.read(str(folder / "matrix.txt")).select(PROTEIN.letters)
    published = substitution_matrices.load("BLOSUM62").select(PROTEIN.letters)
    apart = np.abs(np.array(own) - np.array(published))
    print(f"cells equal to BLOSUM62\t{np.mean(apart == 0):.1%}")
    print(f"cells within 1 of BLOSUM62\t{np.mean(apart <= 1):.1%}")


def compare_pssms(original, proteins, folder):
    source = Source.of(original)
    _, entries = read_blocks(source, source.text())
    backwards = [(protein.name, protein.residues[::-1]) for protein in proteins]
    print("PSSMs\tcalled at E 0.01\treversed at E 0.01\tbefore the 10th reversed\tthe 40th")
    for method in ("auto", "classic"):
        settings, background = BuildSettings.chosen(method), NonMembers()
        made = [imported_family(one, "", settings, source.limits).family for one in entries]
        with open_repository(folder / method, create=True) as repository:
            for at in range(0, len(made), 32):
                repository.save(calibrate(made[at : at + 32], background), {})
        with blocksdb.open(folder / method) as db:
            real, chance = (
                np.sort([call.evalue for call in db.classify(given, evalue=0.1, best=True)])
                for given in (proteins, backwards)
            )
        counts = [(real <= 0.01).sum(), (chance <= 0.01).sum()]
        print(method, *counts, *((real < chance[n - 1]).sum() for n in (10, 40)), sep="\t")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    original = data / "blocks" / "blocks_5.0.dat"
    proteins = list(read_sequences(data / "queries" / "ecoli_k12.faa"))
    with tempfile.TemporaryDirectory() as name:
        location = round_trip(original, Path(name))
        with blocksdb.open(location) as db:
            for words in QUERIES:
                protein = next(one for one in proteins if words in one.description)
                (call,) = db.classify([protein], best=True, all=True)
                print(words, call.family, call.description, call.evalue, sep="\t")
        blosum(location, Path(name))
        compare_pssms(original, proteins, Path(name))


if __name__ == "__main__":
    main()
