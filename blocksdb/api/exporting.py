"""Writing a database out for other tools."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from itertools import count
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from ..build.imported import METHOD, as_entries
from ..core.alphabet import PROTEIN
from ..core.arrays import Codes
from ..core.errors import DatabaseError, InputError
from ..core.family import UNITS_PER_BIT, Block, Family, block_name
from ..core.motif import Motif
from ..formats.blocks import PADDING, write_family
from ..formats.meme import write_meme
from ..formats.names import examples, warn
from ..formats.output import choose_format, open_output, refuse_overwriting
from ..formats.rows import write_rows
from ..formats.source import FilePath
from ..formats.substitution import write_matrix
from ..scoring.blosum import half_bit_scores, pair_counts
from ..scoring.prior import to_frequencies
from ..scoring.substitution import Substitution
from ..scoring.weights import count_letters, position_weights
from ..store import Repository, Stored

_FASTA_LINE = 60


class Export(NamedTuple):
    """What a format's writer is given."""

    families: Iterator[Stored]
    notice: str
    """Those of the files that families were imported from."""
    labels: list[tuple[str, str, str]]
    """To be filled by a writer of sequences: each one's name, family and family's description."""


def export(
    repository: Repository,
    output: FilePath | TextIO,
    format: str,
    release: str | None,
    labels: FilePath | None,
) -> None:
    write = WRITERS[choose_format(format, None, list(WRITERS))]
    if labels is not None and format != "fasta":
        raise InputError("labels go with the format fasta alone")
    if labels is not None and _same_place(output, labels):
        raise InputError(f"{os.fspath(labels)}: the labels need a file of their own")
    settings = repository.settings(release)
    if not settings:
        raise DatabaseError(f"{repository.location}: no families to export")
    notices = dict.fromkeys(own.get("notice", "") for own in settings.values())
    job = Export(repository.all_stored(release), "\n\n".join(filter(None, notices)), [])
    with ExitStack() as files:
        table = None if labels is None else files.enter_context(_opened(labels, repository))
        write(files.enter_context(_opened(output, repository)), job)
        if table is not None:
            write_rows(table, "tsv", ("sequence", "family", "description"), job.labels)


def _same_place(output: FilePath | TextIO, labels: FilePath) -> bool:
    is_path = isinstance(output, str | os.PathLike)
    return is_path and os.path.realpath(str(output)) == os.path.realpath(labels)


def _opened(output: FilePath | TextIO, repository: Repository) -> AbstractContextManager[TextIO]:
    if not isinstance(output, str | os.PathLike):
        return nullcontext(output)
    refuse_overwriting(Path(output), [repository.location])
    return open_output(Path(output))


def _write_blocks(out: TextIO, job: Export) -> None:
    if job.notice:
        out.write(f"{job.notice}\n\n")
    for family, settings, _ in job.families:
        entries, details = as_entries(family, settings)
        if lost := len(family.blocks) - len(details):
            warn(f"{family.name}: blocks that no member has without a gap, left out: {lost}")
        write_family(out, entries, details)


def _write_meme(out: TextIO, job: Export) -> None:
    out.writelines(f"# {line}".rstrip() + "\n" for line in job.notice.splitlines())
    write_meme(out, (motif for one in job.families for motif in _motifs(one.family)))


def _motifs(family: Family) -> Iterator[Motif]:
    """Weighted counts, since other tools add pseudocounts of their own."""
    for index, block in enumerate(family.blocks):
        segments, letters = _segment_codes(family, block), len(family.alphabet)
        if (segments < letters).any():
            counts = count_letters(segments, letters, position_weights(segments, letters))
            counts *= len(segments) / counts.sum(axis=1).max()
        else:  # No member has the block without a gap.
            counts = to_frequencies(block.scores * (np.log(2) / UNITS_PER_BIT))
        yield Motif(block_name(family.name, index), counts, family.alphabet, family.description)


def _segment_codes(family: Family, block: Block) -> Codes:
    text = "".join(segment for _, _, segment in family.segments(block))
    return family.alphabet.encode(text).reshape(-1, block.width)


def _write_fasta(out: TextIO, job: Export) -> None:
    """Dropped members too, so that a build is offered what the first one was."""
    if job.notice:
        warn(f"FASTA has no place for this notice; keep it with the file: {_line(job.notice)}")
    names: dict[tuple[str, str], str] = {}
    taken: set[str] = set()
    numbers: dict[str, Iterator[int]] = {}
    for family, settings, _ in job.families:
        for record in (*family.members, *(dropped.record for dropped in family.dropped)):
            residues = record.residues
            if settings.get("method") == METHOD:
                residues = residues.replace(PADDING, "X")
            if (record.name, residues) not in names:
                name = stem = re.sub(r"\s", "_", record.name)
                while name in taken:
                    name = f"{stem}~{next(numbers.setdefault(stem, count(2)))}"
                taken.add(name)
                names[record.name, residues] = name
                lines = (
                    residues[i : i + _FASTA_LINE] for i in range(0, len(residues), _FASTA_LINE)
                )
                out.write("\n".join((f">{name} {_line(record.description)}".rstrip(), *lines, "")))
            job.labels.append((names[record.name, residues], family.name, family.description))
    if changed := [new for (old, _), new in names.items() if new != old]:
        warn(
            "names that hold spaces or stand for several sequences were changed: "
            f"{len(changed):,} ({examples(changed, len(changed))})"
        )


def _line(text: str) -> str:
    return " ".join(text.split())


WRITERS: dict[str, Callable[[TextIO, Export], None]] = {
    "blocks": _write_blocks,
    "meme": _write_meme,
    "fasta": _write_fasta,
}


def blosum(
    repository: Repository, identity: float, release: str | None, output: FilePath | TextIO | None
) -> Substitution:
    if not 1 < identity <= 100:
        raise InputError(f"the identity is a percentage, such as 62, and cannot be {identity:g}")
    pairs, blocks = np.zeros((len(PROTEIN), len(PROTEIN))), 0
    for family in repository.families(release):
        for block in family.blocks if family.alphabet == PROTEIN else ():
            pairs += pair_counts(_segment_codes(family, block), identity / 100)
            blocks += 1
    if not pairs.any():
        raise InputError(
            f"{repository.location}: no block has segments under {identity:g}% identical, so "
            "there are no pairs to count; raise the identity, or add more distant members"
        )
    if unseen := np.count_nonzero(np.triu(pairs < 1e-9)):
        warn(f"{unseen} of the 210 pairs of residues were never seen; the matrix needs more blocks")
    matrix = Substitution(f"blosum{identity:g}", half_bit_scores(pairs))
    if output is not None:
        comment = (
            f"Substitution scores in 1/2 bit units, clustered at {identity:g}% identity\n"
            f"Counted from {pairs.sum() / 2:.0f} pairs in {blocks} blocks"
        )
        with _opened(output, repository) as out:
            write_matrix(out, matrix, comment)
    return matrix
