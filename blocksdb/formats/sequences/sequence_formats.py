"""Which format a sequence file has, told from its content."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile
from pathlib import Path
from typing import NamedTuple

from blocksdb.core.errors import InputError
from blocksdb.core.sequence import Record
from blocksdb.formats.files.names import name_of_file
from blocksdb.formats.files.source import CHUNK, Source, peek

from .fasta import has_header, is_bare_sequence, read_fasta

_FORMATS = "FASTA, FASTQ, GenBank, EMBL, UniProt text, Stockholm or Clustal"
# Formats that could pass for FASTA or a bare sequence, or that are often given by mistake.
_UNREAD = {
    "PIR": r">(?:P1|F1|DL|DC|RL|RC|N1|N3|XX);",
    "PHYLIP": r"(?!10\s+20\s)\d+[ \t]+\d+[ \t]*\n",  # 10 20 is a ruler above a bare sequence.
    "NEXUS": r"(?i:#NEXUS)",
    "MSF": r"!![AN]A_MULTIPLE_ALIGNMENT|PileUp",
    "GFF": r"##gff-version",
    "SAM": r"@(?:HD|SQ)\t",
    "a profile HMM": r"HMMER\d",
    "XML": r"<\?xml",
    "RTF": r"\{\\rtf",
    "a Git LFS pointer": r"version https://git-lfs",
}
_FLATFILE = r"(?m)^(?:LOCUS {2,}\S|ID   \S.*(?:;|\d (?:AA|BP)\.))"
_CLUSTAL = r"(?i)(?:CLUSTAL|MUSCLE|PROBCONS|MSAPROBS|Kalign)\b|.*multiple sequence alignment"


class Section(NamedTuple):
    """One alignment of a file, or all the records of a file of sequences."""

    records: Iterable[Record]
    name: str = ""
    description: str = ""


def read_sections(source: Source) -> Iterator[Section]:
    """Parsers are imported late, since Biopython takes longer to load than a proteome to read."""
    head, text = peek(source.text(), len(">P1;"), "")
    if not head.startswith(">"):
        head, text = peek(text, CHUNK, "")
    start = head.lstrip()
    for name, pattern in _UNREAD.items():
        if (name == "PIR" or not start.startswith(">")) and re.match(pattern, start):
            raise InputError(f"{source.name}: this is {name}; sequences are read from {_FORMATS}")
    lines = dropwhile(lambda line: not line[1].strip(), source.lines(text))

    if start.startswith(">"):
        yield Section(read_fasta(source, text, None))
    elif start.startswith("@"):
        from .fastq import read_fastq

        yield Section(read_fastq(source, lines))
    elif re.search(r"(?m)^# STOCKHOLM 1", start):
        from .stockholm import read_stockholm

        yield from (
            Section(a.records, a.name, a.description) for a in read_stockholm(source, lines)
        )
    elif re.search(_FLATFILE, start):
        from .flatfile import read_flatfile

        yield Section(read_flatfile(source, lines))
    elif has_header(head):
        yield Section(read_fasta(source, text, None))
    elif re.match(_CLUSTAL, start):
        from .clustal import read_clustal

        yield from map(Section, read_clustal(source, lines))
    elif is_bare_sequence(head):
        name = name_of_file(source.origin) if isinstance(source.origin, Path) else "query"
        yield Section(read_fasta(source, text, "_".join(name.split())))
    else:
        first = start.partition("\n")[0][:40]
        raise InputError(
            f"{source.name}: not a sequence file (it starts {first!r}); "
            f"expected {_FORMATS}, or a bare sequence"
        )


def read_records(source: Source) -> Iterator[Record]:
    return chain.from_iterable(section.records for section in read_sections(source))
