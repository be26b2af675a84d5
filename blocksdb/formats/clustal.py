"""Clustal, as Clustal, MUSCLE, MAFFT, T-Coffee and other aligners write it."""

import io
from collections.abc import Iterable, Iterator

from Bio import AlignIO

from ..core.errors import InputError
from ..core.sequence import TrainingSet
from .biopython import parsing
from .residues import clean_record
from .source import Source


def read_clustal(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[TrainingSet]:
    """Each alignment in the file; joined files repeat the title line."""
    title, blocks = "", list[list[tuple[str, str]]]()
    start = size = 0
    for number, line in lines:
        words = line.split()
        source.check_loaded(size := size + len(line))
        if not title or line == title:
            if any(blocks):
                yield _alignment(source, start, blocks)
            title, blocks, start, size = line, [[]], number, 0
        elif not line.strip(" \t*:.+"):  # Blank, or the marks of conserved columns.
            blocks += [[]] if blocks[-1] else []
        elif len(words) == 2 or (len(words) == 3 and words[2].isdigit()):
            blocks[-1].append((words[0], words[1]))
        else:
            raise InputError(
                f"{source.place(number)}: malformed or truncated Clustal: "
                "expected a name and a sequence"
            )
    if any(blocks):
        yield _alignment(source, start, blocks)


def _alignment(source: Source, start: int, blocks: list[list[tuple[str, str]]]) -> TrainingSet:
    # Biopython knows few aligners' titles and wants exact columns, so it gets a tidy copy.
    blocks = [block for block in blocks if block]
    if any(len(block) != len(blocks[0]) for block in blocks):
        raise InputError(
            f"{source.place(start)}: malformed or truncated Clustal: "
            "its blocks have different numbers of rows"
        )
    tidy = "CLUSTAL\n\n" + "\n".join(
        "".join(f"row{index:<12} {row}\n" for index, (_, row) in enumerate(block))
        for block in blocks
    )
    with parsing(source.place(start), "Clustal"):
        names = [name for name, _ in blocks[0]]
        for block in blocks:
            if [name for name, _ in block] != names or len({len(row) for _, row in block}) > 1:
                raise ValueError("the rows of a block differ in name or length")
        alignment = AlignIO.read(io.StringIO(tidy), "clustal")
    records = (
        clean_record(name, str(row.seq), "", source.name, source.limits, True)
        for name, row in zip(names, alignment, strict=True)
    )
    return TrainingSet("", tuple(records))
