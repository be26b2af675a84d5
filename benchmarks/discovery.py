"""Measure how well and how fast `blocksdb discover` finds known sites, on one thread.

python benchmarks/discovery.py DATA [PART...]

The parts are planted, tompa, grid, yeast, weak, noise and scale; `widths` runs only if it is named.
DATA holds planted/ and tompa/ (NAME.fa for each set, and sites.tsv), and yeast/
(ribi_upstream500.fa and upstream500.fa.gz). Seconds are CPU time.
"""

import itertools
import math
import random
import resource
import sys
import tempfile
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from measuring import blocksdb_cost, print_header, print_row, read_tsv, write_fasta

from blocksdb import BlocksWarning, InputError
from blocksdb.discovery import Discovery, discover
from blocksdb.formats.sequences.sequence_input import read_sequences

Span = tuple[str, int, int]
"""A span is a sequence's name, with a site's first and last position in it."""

MEASURES = ("nSn", "nPPV", "nSp", "nPC", "nCC", "sSn", "sPPV", "sASP")


class Confusion(Counter[str]):
    """The counts of true and false predictions are pooled over sets, as in Tompa et al. 2005."""

    def add(self, known: Sequence[Span], found: Sequence[Span], letters: int) -> None:
        """Count one set of so many letters, both by nucleotide and by site."""
        true, called = _covered(known), _covered(found)
        self.update(tp=len(true & called), fp=len(called - true), fn=len(true - called))
        self.update(tn=letters - len(true | called), known=len(known), found=len(found))
        self["met"] += sum(any(_overlaps(site, one) for site in found) for one in known)
        self["right"] += sum(any(_overlaps(site, one) for one in known) for site in found)

    def measures(self) -> dict[str, float]:
        """Compute each of `MEASURES` from the counts."""
        tp, fp, fn, tn = (self[name] for name in ("tp", "fp", "fn", "tn"))
        spread = math.sqrt((tp + fn) * (tn + fp) * (tp + fp) * (tn + fn))
        shares = [(tp, tp + fn), (tp, tp + fp), (tn, tn + fp), (tp, tp + fn + fp)]
        shares += [(tp * tn - fn * fp, spread)]
        shares += [(self["met"], self["known"]), (self["right"], self["found"])]
        values = [part / whole if whole else 0.0 for part, whole in shares]
        values.append(sum(values[-2:]) / 2)
        return {name: round(value, 3) for name, value in zip(MEASURES, values, strict=True)}


def _covered(spans: Iterable[Span]) -> set[tuple[str, int]]:
    return {(name, at) for name, start, end in spans for at in range(start, end + 1)}


def _overlaps(site: Span, known: Span) -> bool:
    """Say whether a site covers at least a quarter of a known one."""
    overlap = min(site[2], known[2]) - max(site[1], known[1]) + 1
    return site[0] == known[0] and 4 * overlap >= known[2] - known[1] + 1


def spans(found: Iterable[Discovery]) -> list[Span]:
    """List the sites of all the motifs."""
    return [(site.sequence, site.start, site.end) for one in found for site in one.sites]


def known_sites(folder: Path, default: bool = True, **options: str) -> None:
    """Print the accuracy on a folder's sets: of the best motif, and of the significant ones."""
    known = defaultdict(list)
    for row in read_tsv(folder / "sites.tsv"):
        known[row["set"]].append((row["sequence"], int(row["start"]), int(row["end"])))
    best, significant, seconds, refused, reporting = Confusion(), Confusion(), [], 0, 0
    for path in sorted(folder.glob("*.fa")):
        records, started = list(read_sequences(path)), time.process_time()
        try:
            found = discover(records, motifs=1, threads=1, **options)
        except InputError:
            found, refused = [], refused + 1
        seconds.append(time.process_time() - started)
        letters = sum(len(record.residues) for record in records)
        best.add(known[path.stem], spans(found), letters)
        # The default starts with the same search, and stops there unless that is significant.
        goes_on = default and any(one.significant for one in found)
        found = discover(records, threads=1, **options) if goes_on else []
        significant.add(known[path.stem], spans(found), letters)
        reporting += bool(found)
    print_header(" ".join([folder.name, *options.values()]), *MEASURES, "sets with a motif")
    print_row("--motifs 1", *best.measures().values(), len(seconds) - refused)
    if default:
        print_row("default", *significant.measures().values(), reporting)
    print(f"\n{sum(seconds) / len(seconds):.2f} s a set, {max(seconds):.2f} s at most.")


def command_seconds(*arguments: str | Path) -> tuple[float, float]:
    """Run the command, and return its CPU seconds and its peak memory in MiB."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    cost = blocksdb_cost("discover", *arguments, "--threads", "1")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, cost.mebibytes


def planted(data: Path) -> None:
    """Measure the accuracy on promoters with planted sites, and time one whole command."""
    known_sites(data / "planted")
    seconds, _ = command_seconds(min((data / "planted").glob("*.fa")), "--motifs", "1")
    print(f"The whole command takes {seconds:.2f} s on the first set.")


def tompa(data: Path) -> None:
    """Measure the accuracy on the sets of Tompa et al. 2005."""
    known_sites(data / "tompa")


def widths(data: Path) -> None:
    """Measure the accuracy on the planted sets when Lawrence's I chooses the width."""
    known_sites(data / "planted", default=False, width_rule="information")


def plant(
    rng: random.Random, count: int, length: int, width: int, mutations: int
) -> tuple[list[tuple[str, str]], list[Span]]:
    """Make sequences of uniform bases, each with one copy of a word with so many mutations."""
    word, records, known = rng.choices("ACGT", k=width), [], []
    for number in range(count):
        site, text = word.copy(), rng.choices("ACGT", k=length)
        for column in rng.sample(range(width), mutations):
            site[column] = rng.choice("ACGT".replace(site[column], ""))
        at = rng.randrange(length - width + 1)
        text[at : at + width] = site
        records.append((f"s{number}", "".join(text)))
        known.append((f"s{number}", at + 1, at + width))
    return records, known


def grid(data: Path) -> None:
    """Compare the starts by the original test, with the width given and one site a sequence."""
    rng, starts = random.Random(0), ("graph", "random")
    confusions: dict[tuple[str, str], Confusion] = defaultdict(Confusion)
    seconds: dict[tuple[str, str], list[float]] = defaultdict(list)
    cells = itertools.product((6, 9, 13, 18), range(4), (5, 10, 15), (100, 500, 2500))
    for width, mutations, count, length in cells:
        records, known = plant(rng, count, length, width, mutations)
        options = {"motifs": 1, "width": width, "sites": "one", "chains": 1, "threads": 1}
        for start in starts:
            started = time.process_time()
            found = discover(records, start=start, **options)
            spent = time.process_time() - started
            for group in ("all", f"width {width}", f"{mutations} mutations", f"{length} bases"):
                confusions[group, start].add(known, spans(found), count * length)
                seconds[group, start].append(spent)
    print_header("grid", *(f"{start}: {what}" for start in starts for what in ("nCC", "sASP", "s")))
    groups = {group for group, _ in confusions}
    for group in sorted(groups, key=lambda name: (name.strip("0123456789"), len(name), name)):
        row = []
        for start in starts:
            measures, spent = confusions[group, start].measures(), seconds[group, start]
            row += [measures["nCC"], measures["sASP"], round(sum(spent) / len(spent), 3)]
        print_row(group, *row)


def yeast(data: Path) -> None:
    """Look for the two known motifs of the ribosome-biogenesis promoters."""
    folder = data / "yeast"
    chosen, promoters = folder / "ribi_upstream500.fa", folder / "upstream500.fa.gz"
    print_header("ribosome biogenesis", "consensus", "sites", "log10 p", "holds")
    for one in discover(chosen, background=promoters, motifs=3, threads=1):
        strands = (one.motif.consensus, one.motif.reverse_complement().consensus)
        held = [word for word in ("GATGAG", "AAAATTTT") if any(word in s for s in strands)]
        print_row(one.motif.name, strands[0], len(one.sites), one.log10_pvalue, " ".join(held))


def plant_weak(
    rng: random.Random, layout: str, palindromic: bool
) -> tuple[list[tuple[str, str]], list[Span]]:
    """Make 18 sequences of 105 bases, all but one with a site of a weak motif.

    In `layout`, an X is a column that keeps its base with a chance of 0.7, an x one that does so
    with 0.55, and a point a free column.
    """
    width, records, known = len(layout), [], []
    word = rng.choices("ACGT", k=width)
    if palindromic:
        word[width // 2 :] = ["TGCA"["ACGT".index(base)] for base in word[width // 2 - 1 :: -1]]
    for number in range(18):
        text, at = rng.choices("ACGT", (3, 2, 2, 3), k=105), rng.randrange(105 - width + 1)
        if number:
            for column, kind in enumerate(layout):
                if rng.random() < {"X": 0.7, "x": 0.55, ".": 0}[kind]:
                    text[at + column] = word[column]
            known.append((f"s{number}", at + 1, at + width))
        records.append((f"s{number}", "".join(text)))
    return records, known


def weak(data: Path, sets: int = 10) -> None:
    """Count how often a wide, weak motif in a small set is found, and how often significant."""
    rng, spaced = random.Random(0), "xxXXXXX......XXXXXxx"
    print_header("18 sequences of 105 bases", "sets", "found", "and significant")
    kinds = {"palindrome": (spaced, True), "two boxes": (spaced, False), "even": ("x" * 20, False)}
    for label, kind in kinds.items():
        right = []
        for _ in range(sets):
            records, known = plant_weak(rng, *kind)
            (one,), confusion = discover(records, motifs=1, threads=1), Confusion()
            confusion.add(known, spans([one]), 18 * 105)
            right += [one.significant] * (confusion.measures()["sPPV"] > 0.5)
        print_row(label, sets, len(right), sum(right))


def noise(data: Path, sets: int = 40) -> None:
    """Count how often promoters that are shuffled or drawn at random give a significant motif."""
    rng = random.Random(0)
    promoters = list(read_sequences(data / "yeast" / "upstream500.fa.gz"))
    print_header("promoters", "sets", "with a significant motif", "with p <= 0.5")
    for label, shuffle, number, counts, lengths in (
        ("10 to 50, shuffled", True, sets, (10, 30, 50), (500,)),
        ("18 of 105 bases, shuffled", True, sets, (18,), (105,)),
        ("3 to 20 of 12 to 50 bases, shuffled", True, sets, (3, 5, 10, 20), (12, 25, 50)),
        ("10 to 50, drawn at random", False, sets // 2, (10, 30, 50), (500,)),
    ):
        best = []
        for _ in range(number):
            chosen, length = rng.sample(promoters, rng.choice(counts)), rng.choice(lengths)
            records = {name: text[:length] for name, text, *_ in chosen}
            if shuffle:
                records = {name: "".join(rng.sample(t, len(t))) for name, t in records.items()}
            best += discover(records, motifs=1, threads=1)
        significant = sum(one.significant for one in best)
        print_row(label, number, significant, sum(one.pvalue <= 0.5 for one in best))


def scale(data: Path) -> None:
    """Measure the time, memory and accuracy on 5,000 sequences."""
    records, known = plant(random.Random(0), 5000, 200, 12, 1)
    print_header("5,000 sequences of 200 bases", "s", "MiB", "nCC")
    with tempfile.TemporaryDirectory() as scratch:
        path, out = write_fasta(Path(scratch) / "peaks.fa", records), Path(scratch) / "sites.tsv"
        for flags in (("--motifs", "1"), ()):
            cost, confusion = command_seconds(path, "-o", out, *flags), Confusion()
            found = [(row["sequence"], int(row["start"]), int(row["end"])) for row in read_tsv(out)]
            confusion.add(known, found, 5000 * 200)
            print_row(" ".join(flags) or "default", *cost, confusion.measures()["nCC"])


if __name__ == "__main__":
    usual = (planted, tompa, grid, yeast, weak, noise, scale)
    parts = {part.__name__: part for part in (*usual, widths)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    warnings.simplefilter("ignore", BlocksWarning)
    for part in [parts[name] for name in sys.argv[2:]] or usual:
        part(Path(sys.argv[1]))
