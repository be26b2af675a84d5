"""Writing a database out for other tools: its blocks, members, profiles or matrices.

`Database.export`, `Database.blosum` and the server's downloads call this module. The formats
themselves are in `formats/`, and `hmmer_export` prepares those that HMMER reads.
"""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from blocksdb.builder.blocks.cores import (
    core_blocks,
    core_letters,
    find_cores,
    without_other_blocks,
)
from blocksdb.builder.imported import METHOD, as_entries
from blocksdb.builder.judging.notes import remarks_on
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import DatabaseError, InputError, option, warn
from blocksdb.core.family import CURATED, Family, NoteKind, offered_records
from blocksdb.core.motif import Motif
from blocksdb.formats.families.blocks import PADDING, write_family
from blocksdb.formats.families.layouts.column_titles import EXPORTED_TITLES
from blocksdb.formats.files.names import UniqueNames, examples, one_line
from blocksdb.formats.files.output import choose_format, open_output, refuse_overwriting
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.matrices.motif_files import WRITERS as MOTIF_WRITERS
from blocksdb.formats.matrices.ncbi_matrix import write_matrix
from blocksdb.formats.results.rows import Row, write_rows
from blocksdb.parallel.threads import Progress
from blocksdb.scoring.block_motifs import block_motifs
from blocksdb.scoring.blosum import half_bit_scores, pair_counts
from blocksdb.scoring.segments import MemberSegments
from blocksdb.scoring.substitution import Substitution
from blocksdb.store import Repository, Stored

from .hmmer_export import HmmerExport
from .importing import profile_names
from .stored_motifs import stored_motifs

_FASTA_LINE = 60


class Export(NamedTuple):
    """The families that a format's writer is to write, and what goes with them."""

    families: Iterator[Stored]
    notice: str
    """This holds the notices of the files that families were imported from."""
    labels: list[Row]
    """A writer of sequences adds a row of `EXPORTED_TITLES` for each sequence and family."""
    cores: bool = False
    """Only the core blocks are to be written."""


def export(
    repository: Repository,
    output: FilePath | TextIO,
    format: str,
    release: str | None,
    labels: FilePath | None,
    alphabet: str | None,
    threads: int,
    progress: Progress | None,
    cores: bool,
) -> None:
    """Write a state of the database in a format. `Database.export` describes the arguments."""
    choose_format(format, None, FORMATS)
    if labels is not None and format != "fasta":
        raise InputError("labels go with the format fasta alone")
    if labels is not None and _same_place(output, labels):
        raise InputError(f"{os.fspath(labels)}: the labels need a file of their own")
    settings = repository.settings(release)
    if cores:
        _check_cores(repository, format, alphabet, bool(settings))
    notices = dict.fromkeys(own.get("notice", "") for own in settings.values())
    notice = "\n\n".join(filter(None, notices))
    if format in MOTIF_WRITERS:
        if cores:
            motifs = [own for family in repository.families(release) for own in core_motifs(family)]
        else:
            motifs = _motifs_of_one_kind(repository, release, alphabet, bool(settings))
        with _opened(output, repository) as out:
            _write_motifs(out, format, motifs, notice if motifs[0].alphabet == PROTEIN else "")
        return
    if alphabet is not None:
        raise InputError(f"an alphabet goes with the formats {', '.join(MOTIF_WRITERS)} alone")
    if not settings:
        raise DatabaseError(
            f"{repository.location}: no families to export; motifs need a format such as jaspar"
        )
    names = set(settings) if format == "hmm" else _with_members(repository, release, format, cores)
    if enriched := [one.family for one in repository.summaries(release) if one.recruits]:
        warn(
            f"the format {format} holds members only, so these families go without their recruits: "
            f"{examples(enriched)}; `blocksdb release export` keeps them"
        )
    families = _counted(repository.all_stored(release, names), len(names), progress)
    job = Export(families, notice, [], cores)
    with ExitStack() as files:
        table = None if labels is None else files.enter_context(_opened(labels, repository))
        out = files.enter_context(_opened(output, repository))
        if format in WRITERS:
            WRITERS[format](out, job)
        else:
            if notice and format == "hmm":
                _warn_of_notice(format, notice)
            out.writelines(HmmerExport(repository, release, threads).texts(format, job.families))
        if table is not None:
            write_rows(table, "tsv", EXPORTED_TITLES, job.labels)


def _check_cores(
    repository: Repository, format: str, alphabet: str | None, has_families: bool
) -> None:
    if format not in CORE_FORMATS:
        raise InputError(
            f"{option('cores')} goes with the formats {', '.join(CORE_FORMATS)}; "
            f"{format} holds whole families"
        )
    if alphabet not in (None, PROTEIN.name):
        raise InputError(f"cores are protein, so leave out {option('alphabet', alphabet)}")
    if not has_families:
        raise DatabaseError(f"{repository.location}: no families, and so no cores to export")


def core_motifs(family: Family) -> list[Motif]:
    """Make a motif of each core's blocks, which are joined so that none cuts a core in two."""
    if family.subfamilies:
        return [motif for model in family.models for motif in core_motifs(model)]
    cores, motifs, joined = find_cores(family), list(block_motifs(family)), []
    for core, blocks in zip(cores, core_blocks(family, cores), strict=True):
        parts = [motifs[index].counts for index in blocks]
        # A member with a gap in one of the blocks is missing from that block's counts.
        sites = max(counts.sum(axis=1).max() for counts in parts)
        counts = np.vstack([counts * sites / counts.sum(axis=1).max() for counts in parts])
        name = f"{family.name}.{core_letters(core)}"
        joined.append(Motif(name, counts, PROTEIN, f"{core.motif} {family.description}".strip()))
    return joined


def _with_members(
    repository: Repository, release: str | None, format: str, cores: bool
) -> set[str]:
    """Name the families that have members, and warn of the others."""
    profiles = profile_names(repository, release)
    names = set(repository.settings(release)).difference(profiles)
    remedy = f"{option('format', 'meme' if cores else 'hmm')} writes them"
    if not names:
        raise DatabaseError(
            f"{repository.location}: the format {format} needs members, and families that were "
            f"imported from profiles have none; {remedy}"
        )
    if profiles:
        warn(
            "families that were imported from profiles have no members, and are left out: "
            f"{len(profiles):,} ({examples(profiles)}); {remedy}"
        )
    return names


def _counted(families: Iterator[Stored], total: int, progress: Progress | None) -> Iterator[Stored]:
    """Pass the families on, and at the end name those of which the format holds only a part."""
    curated = []
    for done, stored in enumerate(families, 1):
        yield stored
        family = stored.family
        curated += [family.name] * bool(family.attributes or family.decisions.non_members)
        if progress:
            progress(done, min(done / total, 1))
    if curated:
        warn(
            "this format has no place for the attributes or known non-members of "
            f"{examples(curated)}; `blocksdb release export` keeps them"
        )


def _warn_of_notice(format: str, notice: str) -> None:
    warn(f"{format} has no place for this notice; keep it with the file: {one_line(notice)}")


def _motifs_of_one_kind(
    repository: Repository, release: str | None, alphabet: str | None, has_families: bool
) -> list[Motif]:
    """Choose the motifs of one alphabet, since other tools read only one from a file."""
    stored = [] if alphabet else repository.motifs(release)
    bases = [motif for motif in stored if motif.alphabet != PROTEIN]
    if not bases:
        return stored_motifs(repository, (), alphabet, release)
    if has_families or len(bases) < len(stored):
        others = option("alphabet", "protein")
        warn(f"only the nucleotide motifs are written; {others} writes the others")
    return bases


def _write_motifs(out: TextIO, format: str, motifs: list[Motif], notice: str) -> None:
    """Write the motifs as counts, since other tools add pseudocounts of their own."""
    if format == "meme":
        out.writelines(f"# {line}".rstrip() + "\n" for line in notice.splitlines())
    elif notice:
        _warn_of_notice(format, notice)
    MOTIF_WRITERS[format](out, motifs)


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
        first_member = 0
        for model in map(without_other_blocks, family.models) if job.cores else family.models:
            entries, details = as_entries(model, settings, first_member)
            if lost := len(model.blocks) - len(details):
                warn(f"{entries.name}: blocks that no member has without a gap, left out: {lost}")
            write_family(out, entries, details)
            first_member += len(model.members)


def _write_fasta(out: TextIO, job: Export) -> None:
    """Write the dropped members too, so that a build is offered what the first one was."""
    if job.notice:
        _warn_of_notice("FASTA", job.notice)
    names: dict[tuple[str, str], str] = {}
    unique = UniqueNames()
    for family, settings, _ in job.families:
        is_raised = family.cutoff_origin not in CURATED and remarks_on(family, NoteKind.RAISED)
        origin = "raised" if is_raised else family.cutoff_origin
        for record in offered_records(family):
            residues = record.residues
            if settings.get("method") == METHOD:
                residues = residues.replace(PADDING, "X")
            if (record.name, residues) not in names:
                name = names[record.name, residues] = unique.of(re.sub(r"\s", "_", record.name))
                lines = (
                    residues[i : i + _FASTA_LINE] for i in range(0, len(residues), _FASTA_LINE)
                )
                header = f">{name} {one_line(record.description)}".rstrip()
                out.write("\n".join((header, *lines, "")))
            labels = family.name, family.description, family.accession, family.cutoff, origin
            job.labels.append((names[record.name, residues], *labels))
    if changed := [new for (old, _), new in names.items() if new != old]:
        warn(
            "names that hold spaces or stand for several sequences were changed: "
            f"{len(changed):,} ({examples(changed)})"
        )


WRITERS: dict[str, Callable[[TextIO, Export], None]] = {
    "blocks": _write_blocks,
    "fasta": _write_fasta,
}
FORMATS = (*WRITERS, "hmm", "stockholm", *MOTIF_WRITERS)
CORE_FORMATS = ("blocks", *MOTIF_WRITERS)


def blosum(
    repository: Repository, identity: float, release: str | None, output: FilePath | TextIO | None
) -> Substitution:
    """Count a substitution matrix from the blocks. `Database.blosum` describes the arguments."""
    if not 1 < identity <= 100:
        raise InputError(f"the identity is a percentage, such as 62, and cannot be {identity:g}")
    pairs, blocks = np.zeros((len(PROTEIN), len(PROTEIN))), 0
    profiles = profile_names(repository, release)
    names = set(repository.settings(release)).difference(profiles)
    if profiles:
        lack = f"profiles have no members whose pairs could be counted: {examples(profiles)}"
        if not names:
            raise InputError(f"{repository.location}: {lack}")
        warn(lack)
    for model in (own for family in repository.families(release, names) for own in family.models):
        members = MemberSegments(model)
        for block in range(len(model.blocks)) if model.alphabet == PROTEIN else ():
            pairs += pair_counts(members.of_block(block), identity / 100)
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
