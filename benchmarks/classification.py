"""Recall and speed of blocksdb and its peers, side by side on one thread.

    python benchmarks/classification.py DATA [--sets NAME...] [--plot FILE] [--keep FOLDER]

DATA holds the family sets. DIAMOND and MMseqs2 take part if they are installed.
"""

import argparse
import shutil
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from measuring import FamilySet, print_header, print_row
from peers import Blocksdb, Classifier, Diamond, Hmmer, Mmseqs


class Point(NamedTuple):
    set: str
    tool: str
    recall: float
    queries_a_second: float


def classifiers(folder: Path) -> list[Classifier]:
    hmmer = Hmmer(folder)
    tools: list[Classifier] = [
        Blocksdb(folder),
        Blocksdb(folder, "classic", "hypergeometric"),
        hmmer,
    ]
    if shutil.which("diamond"):
        tools.append(Diamond(folder))
    if shutil.which("mmseqs"):
        tools.append(Mmseqs(folder, hmmer))
    return tools


def compare(families: FamilySet, tools: list[Classifier]) -> list[Point]:
    name, points = families.folder.name, []
    print_header(name, "recall", "recall_e3", "false_e2", "build, s", "search, s")
    for tool in tools:
        started = time.perf_counter()
        tool.build(families)
        built = time.perf_counter() - started
        rows, seconds = tool.search(families.queries)
        accuracy = families.accuracy(rows)
        print_row(tool.name, *accuracy, built, seconds)
        points.append(Point(name, tool.name, accuracy.recall, len(families.queries) / seconds))
    return points


def plot(points: list[Point], path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot, ticker

    colours = {"blocksdb": "#0072B2", "blocksdb classic": "#56B4E9", "HMMER": "#D55E00"}
    # The peers lie close together, so each has its label on another side.
    places = {"DIAMOND": ((7, -6), "left"), "MMseqs2": ((0, -14), "center")}
    sets = list(dict.fromkeys(point.set for point in points))
    figure, panels = pyplot.subplots(1, len(sets), figsize=(3.6 * len(sets), 3.2), squeeze=False)
    for name, axes in zip(sets, panels[0], strict=True):
        for _, tool, recall, speed in (point for point in points if point.set == name):
            colour = colours.get(tool, "#555555")
            axes.scatter(speed, recall, s=45, color=colour)
            offset, side = places.get(tool, ((0, 7), "center"))
            place = {"xytext": offset, "textcoords": "offset points", "ha": side}
            axes.annotate(tool, (speed, recall), color=colour, fontsize=9, **place)
        axes.set(title=name, xscale="log", xlabel="queries a second, one thread")
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
        axes.margins(0.25, 0.2)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0, 0].set_ylabel("recall at 1% false calls")
    figure.tight_layout()
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", nargs="+", default=["pfam-remote", "scop", "genes"])
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the databases")
    arguments = parser.parse_args()
    points = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.sets:
            folder = (arguments.keep or Path(scratch)) / name
            folder.mkdir(parents=True)
            tools = classifiers(folder)
            points += compare(FamilySet(arguments.data / name), tools)
    if arguments.plot:
        plot(points, arguments.plot)


if __name__ == "__main__":
    main()
