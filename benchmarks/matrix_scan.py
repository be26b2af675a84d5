"""Time the matrix scan beside lightmotif and MOODS, and measure refinement on yeast promoters.

    python benchmarks/matrix_scan.py DATA [--quick]

DATA holds jaspar/vertebrates_wide.jaspar, and in yeast/ genome.fa.gz, upstream500.fa.gz and
ribi_upstream500.fa. blocksdb is timed as a whole command that reads, scans and writes. The peers
are timed in process, from matrices and sequences in memory to a list of hits.
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import median

import lightmotif
import MOODS.scan
import MOODS.tools
from measuring import blocksdb_cost, print_header, print_row, read_tsv, write_fasta

from blocksdb import Record, motifs
from blocksdb.formats.sequences.sequence_input import read_sequences
from blocksdb.motifs import Motif

PVALUE = 1e-5
CORES = ("GATGAG", "AAAATTTT")
PATTERNS = (
    *("G.GATGAG.T", "G.GATGAG", "GATGAG.T", "TG.GATGAG"),
    *("TG.AAA.TTT", "AAAATTTT", "TGAAAA.TTT", "AAA.TTTT", "G.AAA.TTTT", "TG.AAA.TTTT"),
)

Hits = dict[tuple[str, str, int, str], float]
"""Hits map a motif, a sequence, a start from 1 and a strand to the score there."""
Peer = Callable[[Sequence[Motif], Sequence[Record]], Hits]


def by_lightmotif(matrices: Sequence[Motif], genome: Sequence[Record]) -> Hits:
    """Scan both strands with lightmotif."""
    striped = [(record.name, lightmotif.stripe(record.residues)) for record in genome]
    hits = {}
    for motif in matrices:
        forward = lightmotif.ScoringMatrix(
            dict(zip("ACGT", motif.scores().bits.T.tolist(), strict=True))
        )
        threshold = forward.score(PVALUE)
        for strand, matrix in (("+", forward), ("-", forward.reverse_complement())):
            for name, sequence in striped:
                for hit in lightmotif.scan(matrix, sequence, threshold=threshold):
                    hits[motif.name, name, hit.position + 1, strand] = hit.score
    return hits


def by_moods(matrices: Sequence[Motif], genome: Sequence[Record]) -> Hits:
    """Scan both strands with MOODS."""
    background = MOODS.tools.flat_bg(4)
    forward = [motif.scores().bits.T.tolist() for motif in matrices]
    thresholds = [MOODS.tools.threshold_from_p(matrix, background, PVALUE) for matrix in forward]
    scanner = MOODS.scan.Scanner(7)
    reverse = [MOODS.tools.reverse_complement(matrix) for matrix in forward]
    scanner.set_motifs(forward + reverse, background, thresholds * 2)
    labels = [(motif.name, strand) for strand in "+-" for motif in matrices]
    return {
        (motif, record.name, hit.pos + 1, strand): hit.score
        for record in genome
        for (motif, strand), found in zip(labels, scanner.scan(record.residues), strict=True)
        for hit in found
    }


def print_agreement(name: str, ours: Hits, theirs: Hits, pvalues: Hits) -> None:
    """Print how far a peer's hits agree with ours.

    `pvalues` are ours, from a looser scan. A hit that even that scan lacks shows as 1.
    """
    shared, disputed = ours.keys() & theirs.keys(), ours.keys() ^ theirs.keys()
    near = [pvalues.get(key, 1) for key in disputed] or [PVALUE]
    print_row(
        name,
        len(shared),
        len(ours) - len(shared),
        len(theirs) - len(shared),
        f"{min(near):.2e} to {max(near):.2e}",
        max(abs(ours[key] - theirs[key]) for key in shared),
    )


def scanning(data: Path, scratch: Path, runs: int, quick: bool) -> None:
    """Time the scan of the yeast genome beside the peers, and compare the hits."""
    files = (data / "jaspar/vertebrates_wide.jaspar", data / "yeast/genome.fa.gz")
    matrices, genome = motifs.read(files[0]), list(read_sequences(files[1]))
    output = scratch / "hits.tsv"
    flags = ("--pvalue", str(PVALUE), "--threads", "1", "--quiet", "-o", output)

    # They run in turns, so that whatever else the machine does falls on all alike.
    peers: dict[str, Peer] = {"lightmotif": by_lightmotif, "MOODS": by_moods}
    costs, seconds, found = [], {name: list[float]() for name in peers}, {}
    for _ in range(runs):
        costs.append(blocksdb_cost("matrix", "scan", *files, *flags))
        for name, peer in peers.items():
            started = time.perf_counter()
            found[name] = peer(matrices, genome)
            seconds[name].append(time.perf_counter() - started)
    table = output.read_bytes()
    ours = {
        (row["motif"], row["sequence"], int(row["start"]), row["strand"]): float(row["score"])
        for row in read_tsv(output)
    }

    print_header("Scan", "Seconds", "Times vector's", "MiB", "Hits")
    vector = sorted(costs)[runs // 2]
    print_row("vector", vector.seconds, 1, round(vector.mebibytes), len(ours))
    for name, times in seconds.items():
        print_row(name, median(times), median(times) / vector.seconds, "", len(found[name]))
    for algorithm in () if quick else ("permuted", "lookahead", "brute"):
        cost = blocksdb_cost("matrix", "scan", *files, *flags, "--algorithm", algorithm)
        same = "the same" if output.read_bytes() == table else "DIFFERENT"
        print_row(
            algorithm, cost.seconds, cost.seconds / vector.seconds, round(cost.mebibytes), same
        )
    copies = [(f"{record.name}_{copy}", record.residues) for copy in range(10) for record in genome]
    for name, records in (
        ("vector, ten genomes", copies),
        ("vector, ten genomes as one sequence", [("all", "".join(text for _, text in copies))]),
    ):
        larger = write_fasta(scratch / "larger.fa", records)
        cost = blocksdb_cost("matrix", "scan", files[0], larger, *flags)
        hits = output.read_bytes().count(b"\n") - 1
        print_row(name, cost.seconds, cost.seconds / vector.seconds, round(cost.mebibytes), hits)

    print_header(
        "Peer",
        "Shared hits",
        "Only ours",
        "Only theirs",
        "P-values of those",
        "Largest difference in score",
    )
    looser = motifs.scan(matrices, genome, pvalue=3 * PVALUE)
    pvalues = {(m.motif, m.sequence, m.start, str(m.strand)): m.pvalue for m in looser}
    for name, theirs in found.items():
        print_agreement(name, ours, theirs, pvalues)


def refining(data: Path) -> None:
    """Print how enriched the known patterns are, before and after clustering and refinement."""
    sets = (data / "yeast/ribi_upstream500.fa", data / "yeast/upstream500.fa.gz")
    print_header("Motif", "In the set", "In all promoters", "log10 p")
    rows = [(result.motif, result) for result in motifs.enrich(map(Motif.of_pattern, CORES), *sets)]
    for cluster in motifs.cluster(map(Motif.of_pattern, PATTERNS)):
        patterns = [Motif.of_pattern(member.pattern) for member in cluster.members]
        refined = motifs.refine(cluster.motif, *sets)[0]
        best = motifs.enrich(patterns, *sets)[0]
        rows += (
            (f"{best.motif}, the best of {len(patterns)} patterns", best),
            ("their cluster's matrix", refined.rounds[0]),
            (f"refined, {refined.motif.iupac}", refined.rounds[-1]),
        )
    for name, result in rows:
        shares = (
            result.with_hit / result.sequences,
            result.background_with_hit / result.background_sequences,
        )
        print_row(name, *(f"{share:.0%}" for share in shares), f"{result.log10_pvalue:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--quick", action="store_true", help="leave out the classic algorithms")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scanning(arguments.data, Path(folder), arguments.runs, arguments.quick)
    refining(arguments.data)
