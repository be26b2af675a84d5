"""This module reads Stockholm files, such as Pfam's, for `sequence_input`.

A file holds one or more alignments, and each ends with `//`.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from Bio import AlignIO

from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import CURATED
from blocksdb.core.sequence import TrainingSet
from blocksdb.formats.files.names import first_word
from blocksdb.formats.files.source import Source

from .biopython_errors import parsing
from .family_comment import FamilyComment, read_comment
from .residues import clean_record

_HEADER = "# STOCKHOLM 1.0"
_BITS = r"[-+]?(?:\d{1,9}\.?\d*|\.\d+)"
_CUTOFFS = re.compile(rf"({_BITS})(?:[ ,;]+{_BITS})?[ ;]*")


def read_stockholm(source: Source, lines: Iterable[tuple[int, str]]) -> Iterator[TrainingSet]:
    """Yield each alignment, named by its ID or else by its accession, if it has either."""
    kept: list[tuple[int, list[str]]] = []
    start = size = 0
    for number, line in lines:
        words = line.split()
        if words == ["//"]:
            yield _alignment(source, start or number, kept)
            kept, start, size = [], 0, 0
        elif words[:2] == ["#", "STOCKHOLM"]:
            if kept:
                break
            start = number
        elif words and (words[0] in ("#=GF", "#=GS") or not words[0].startswith("#")):
            source.check_loaded(size := size + len(line))
            kept.append((number, words))
            start = start or number
    if start:
        raise InputError(
            f"{source.place(start)}: this alignment is truncated: it has no closing //"
        )


def _alignment(source: Source, start: int, lines: list[tuple[int, list[str]]]) -> TrainingSet:
    # Biopython drops the alignment's own annotation, so it is given the rows alone.
    rows = [_HEADER]
    features: dict[str, list[str]] = defaultdict(list)
    descriptions: dict[str, list[str]] = defaultdict(list)
    cutoff, comments = None, []
    for number, words in lines:
        match words:
            case ["#=GF", "GA", *text]:
                cutoff = _cutoff(" ".join(text), source.place(number))
            case ["#=GF", "CC", *text]:
                comments.append(" ".join(text))
            case ["#=GF", feature, *text]:
                features[feature] += text
            case ["#=GS", name, "DE", *text]:
                descriptions[name] += text
            case ["#=GF" | "#=GS", *_]:
                pass
            case [name, row]:
                rows.append(f"{name} {row}")
            case _:
                raise InputError(
                    f"{source.place(number)}: malformed Stockholm: expected a name and a sequence"
                )
    with parsing(source.place(start), "Stockholm"):
        alignment = AlignIO.read(io.StringIO("\n".join(rows)), "stockholm") if rows[1:] else ()
    records = tuple(
        clean_record(
            row.id, str(row.seq), " ".join(descriptions[row.id]), source.name, source.limits, True
        )
        for row in alignment
    )
    identifier, description, accession = (" ".join(features[tag]) for tag in ("ID", "DE", "AC"))
    stated = TrainingSet(identifier or accession, records, description, accession, cutoff)
    return _as_exported(stated, read_comment(comments, source.place(start)))


def _as_exported(stated: TrainingSet, comment: FamilyComment) -> TrainingSet:
    """Take a family's own name and cutoff from an export's comment, unless they were edited since.

    An export's GA is in HMMER's bits. A learned cutoff is learned again, to suit the new blocks.
    """
    if whole := comment.whole_family(stated.name):
        stated = stated._replace(name=whole, is_part=True)
    elif comment.name and first_word(comment.name) == stated.name:
        stated = stated._replace(name=comment.name)
    if comment.origin and stated.cutoff is not None and stated.cutoff == comment.GA:
        cutoff = comment.cutoff if comment.origin in CURATED else comment.raised_to
        stated = stated._replace(cutoff=cutoff, cutoff_origin=comment.origin)
    return stated._replace(clan=comment.clan or "")


def _cutoff(text: str, place: str) -> float | None:
    """Return the first of a GA line's cutoffs, which are for a sequence and for a domain."""
    first, _, second = text.partition(";")
    if _CUTOFFS.fullmatch(first) and _CUTOFFS.fullmatch(second.strip()):
        warn(f"{place}: GA has the two pairs of HMMER 2, whose bits are not ours, and is not used")
        return None
    found = _CUTOFFS.fullmatch(text)
    if not found:
        raise InputError(
            f"{place}: malformed Stockholm: GA is {text[:40]!r}; "
            "give one or two numbers of bits, as in `#=GF GA 25.0 25.0;`"
        )
    return float(found[1])
