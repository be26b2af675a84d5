"""This module gathers the members of the families that a user wants built.

A family is one file or alignment, the sequences that a label table gives its name, or an item of a
mapping in memory. Each becomes a `TrainingSet`, which the API hands to the builder.
"""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, groupby, islice
from pathlib import Path
from typing import NamedTuple

from blocksdb.core.alphabet import DNA
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import CURATED
from blocksdb.core.sequence import Record, TrainingSet
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.names import EXAMPLES, examples, name_of_file
from blocksdb.formats.files.source import FilePath, Source, unreadable
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import (
    IN_MEMORY,
    Section,
    Sequences,
    origins,
    read_sections,
)

from .given_labels import Labels, labels_source
from .labels import LabelTable, SequenceLabel
from .layouts.assignments import Span

# Notes, tables, indices, trees, profiles and databases often lie beside the sequence files.
_COMPANION_NAMES = ("readme", "license", "licence", "makefile", "snakefile", "md5sum", "thumbs.db")
_COMPANION_ENDINGS = (
    *(".md", ".log", ".json", ".ini", ".pdf", ".png", ".py", ".sh", ".md5", "~", ".bak"),
    *(".tsv", ".csv", ".xlsx", ".fai", ".gzi", ".ssi", ".nwk", ".tree", ".hmm"),
    *(".db", ".db-wal", ".db-shm", ".db-journal", ".sqlite"),
)


@dataclass(eq=False)
class _MemberOrigin:
    """A _MemberOrigin is the alignment, or the file of sequences, that members were read from."""

    name: str
    has_gaps: bool = False


class _InputMember(NamedTuple):
    record: Record
    origin: _MemberOrigin


def read_training_sets(
    sources: Sequences, labels: Labels | None = None, limits: Limits = DEFAULT_LIMITS
) -> list[TrainingSet]:
    """Read the families in these files and folders, and return them sorted by name.

    Without `labels`, each file or each alignment in it is a family. With them, the sequences may be
    in memory too. Either all members of a family have `aligned`, of one length, or none has.
    """
    given: list[Source | list[Record]] = []
    seen: set[object] = set()
    for origin in origins(sources, limits):
        if not isinstance(origin, Source):
            given.append(list(origin))
        elif isinstance(origin.origin, Path):
            given += (Source.of(path, limits) for path in _files(origin.name, labels, seen))
        elif origin.name == "standard input" and isinstance(labels, str) and labels == "-":
            raise InputError("the sequences and the labels cannot both come from standard input")
        else:
            given.append(origin)
    if not given:
        raise InputError("no sequence files were given")
    if labels is not None:
        return _sorted(_families_by_label(given, LabelTable(labels_source(labels, limits)), limits))
    if len(files := [one for one in given if isinstance(one, Source)]) < len(given):
        raise InputError(
            "sequences in memory need labels, or a mapping from each family to its own"
        )
    return _sorted(_families_by_file(files, limits))


def as_training_sets(
    families: Mapping[str, Sequences], limits: Limits = DEFAULT_LIMITS
) -> list[TrainingSet]:
    """Make training sets, sorted by name, from a mapping of each family's name to its members.

    The members are anything that `as_records` takes, or a list of sequences without names.
    """
    if not families:
        raise InputError("no families were given")
    sets = []
    for name, sequences in families.items():
        if not isinstance(name, str) or not name.strip() or "\n" in name or "\t" in name:
            raise InputError(f"{name!r} cannot name a family: give one line of text without tabs")
        members = chain.from_iterable(
            _members(section.records, origin.name if isinstance(origin, Source) else name)
            for origin in origins(_with_names(name, sequences), limits)
            for section in (
                read_sections(origin, a3m=True) if isinstance(origin, Source) else [Section(origin)]
            )
        )
        sets.append(_training_set(name, members, "", limits))
    return _sorted(sets)


def _with_names(family: str, sequences: Sequences) -> Sequences:
    """Name each string of letters in a list as a sequence, unless a file of that name exists."""
    if not isinstance(sequences, list | tuple) or isinstance(sequences, Record):
        return sequences
    return [
        (f"{family}_{number}", item) if _is_sequence_text(item) else item
        for number, item in enumerate(sequences, 1)
    ]


def _is_sequence_text(item: object) -> bool:
    if not (isinstance(item, str) and re.fullmatch(r"-*[A-Za-z][A-Za-z*-]*", item)):
        return False
    return not os.path.exists(item)  # noqa: PTH110, since Path.exists fails on a long name.


def _sorted(sets: Iterable[TrainingSet]) -> list[TrainingSet]:
    return sorted(sets, key=lambda training_set: training_set.name)


def _files(source: str, labels: Labels | None, seen: set[object]) -> Iterator[FilePath]:
    """Yield a file, or the sequence files of a folder, but for those that have been seen."""
    try:
        for file in _in_folder(Path(source), labels) if Path(source).is_dir() else [source]:
            if Path(file).absolute() not in seen:
                seen.add(Path(file).absolute())
                yield file
    except OSError as error:
        raise unreadable(source, error) from None


def _in_folder(folder: Path, labels: Labels | None) -> list[FilePath]:
    table = Path(labels).resolve() if isinstance(labels, str | os.PathLike) else None
    files: list[FilePath] = []
    skipped = []
    for path in sorted(folder.iterdir()):
        name = path.name.casefold()
        if name.startswith(".") or (table and path.resolve() == table):
            continue
        if path.is_dir() or name.startswith(_COMPANION_NAMES) or name.endswith(_COMPANION_ENDINGS):
            skipped.append(path.name)
        else:
            files.append(path)
    if not files:
        raise InputError(f"{folder}: no sequence files in this folder (subfolders are not read)")
    if skipped:
        warn(f"{folder}: not sequence files, left out: {len(skipped):,} ({examples(skipped)})")
    return files


def _members(records: Iterable[Record], place: str) -> Iterator[_InputMember]:
    """Pair each record with the origin that they all share, refusing nucleotide sequences."""
    alphabet, records = detect_alphabet(records, place)
    if alphabet is DNA:
        raise InputError(
            f"{place}: these are DNA or RNA sequences, and families are built from proteins; "
            "translate them first"
        )
    origin = _MemberOrigin(place)
    for record in records:
        origin.has_gaps |= record.aligned is not None
        yield _InputMember(record, origin)


def _empty(name: str) -> InputError:
    return InputError(f"{name}: empty: there are no sequences in it")


def _families_by_file(files: list[Source], limits: Limits) -> Iterator[TrainingSet]:
    seen: dict[str, str] = {}
    for file in files:
        stem = name_of_file(file.origin) if isinstance(file.origin, Path) else "stdin"
        sets = [
            _training_set(
                one.name, _members(one.records, file.name), one.description, limits, file.name
            )._replace(
                accession=one.accession,
                cutoff=one.cutoff,
                cutoff_origin=one.cutoff_origin,
                clan=one.clan,
                is_part=one.is_part,
            )
            for one in _sections(file)
        ]
        if not sets:
            raise _empty(file.name)
        for number, found in enumerate(_with_parts_joined(sets, file), 1):
            if len(sets) > 1:
                name = found.name or f"{stem}_{number}"
            else:
                name = stem if isinstance(file.origin, Path) else found.name or stem
            if name in seen:
                raise InputError(
                    f"{seen[name]} and {file.name} both give a family called {name}; "
                    "rename one, or join them"
                )
            seen[name] = file.name
            yield found._replace(name=name)


def _sections(file: Source) -> Iterator[Section]:
    """Yield a file's sections. In MMseqs2's `all_seqs.fasta`, an empty record opens each one."""
    for section in read_sections(file, a3m=True):
        rest = iter(section.records)
        head = list(islice(rest, 2))
        records = chain(head, rest)
        if not (head[1:] and head[0].name == head[1].name and not head[0].residues):
            yield section._replace(records=records)
            continue
        name = ""
        for is_member, run in groupby(records, lambda record: bool(record.residues)):
            if is_member:
                yield Section(run, name)
            else:
                *_, (name, *_) = run


def _with_parts_joined(sets: list[TrainingSet], file: Source) -> Iterator[TrainingSet]:
    """Make one family of the alignments that an export wrote for its subfamilies."""
    for _, alike in groupby(enumerate(sets), lambda one: one[1].name if one[1].is_part else one[0]):
        first, *others = parts = [part for _, part in alike]
        if others:
            records = (r._replace(aligned=None) for part in parts for r in part.records)
            whole = _training_set(first.name, _members(records, file.name), "", file.limits)
            # A learned cutoff was one model's own, and is learned again.
            stated = (part.cutoff for part in parts if part.cutoff is not None)
            cutoff = min(stated, default=None) if first.cutoff_origin in CURATED else None
            first = first._replace(records=whole.records, cutoff=cutoff)
        yield first


def _families_by_label(
    files: list[Source | list[Record]], table: LabelTable, limits: Limits
) -> Iterator[TrainingSet]:
    kept: dict[str, list[_InputMember]] = {}
    unlabelled: list[str] = []
    unlabelled_count = 0
    for file in files:
        count = size = 0
        place = getattr(file, "name", IN_MEMORY)
        for section in _sections(file) if isinstance(file, Source) else [Section(file)]:
            for member in _members(section.records, place):
                count += 1
                if table.may_label(member.record.name):
                    kept.setdefault(member.record.name, []).append(member)
                    if (size := size + _size(member.record)) > limits.loaded_size:
                        raise limits.refusal("loaded_size", place)
                else:
                    unlabelled_count += 1
                    unlabelled += [member.record.name] if len(unlabelled) <= EXAMPLES else []
        if not count:
            raise _empty(place)

    lengths = {name: len(members[0].record.residues) for name, members in kept.items()}
    families: dict[str, list[SequenceLabel]] = {}
    for label in table.labels(lengths, [*unlabelled, *kept][: EXAMPLES + 1]):
        families.setdefault(label.assignment.family, []).append(label)
    labelled = {label.name for label in chain.from_iterable(families.values())}
    left = [name for name in kept if name not in labelled]
    if count := unlabelled_count + len(left):
        shown = examples(sorted(unlabelled + left))
        warn(f"sequences without a label, left out: {count:,} ({shown})")

    # Members keep the order of the sequence files, so that sorting the table changes nothing.
    order = {name: index for index, name in enumerate(kept)}
    for family, labels in families.items():
        labels.sort(key=lambda label: (order[label.name], label.assignment.span or (0, 0)))
        members = (piece for name, one in labels for piece in _pieces(kept[name], one.span))
        description = _family_description([one.description for _, one in labels])
        found = _training_set(family, members, description, limits)
        cutoff, origin = next(filter(None, (one.cutoff for _, one in labels)), (None, "file"))
        accession = min(one.accession for _, one in labels)
        yield found._replace(accession=accession, cutoff=cutoff, cutoff_origin=origin)


def _pieces(members: list[_InputMember], span: Span | None) -> Iterator[_InputMember]:
    """Cut the sequences of one name to a span, and name the result as Pfam does: `NAME/14-225`."""
    if span is None or len({member.record.residues for member in members}) > 1:
        yield from members  # Different sequences of one name are refused later.
        return
    (record, origin), (start, end) = members[0], span
    piece = Record(
        f"{record.name}/{start}-{end}", record.residues[start - 1 : end], record.description
    )
    yield _InputMember(piece, _MemberOrigin(origin.name))


def _family_description(descriptions: list[str]) -> str:
    """Return the description that most of the described rows share.

    If there is none, the rows describe proteins and not the family, so the result is empty.
    """
    counts = Counter(filter(None, descriptions))
    total = counts.total()
    return next((text for text, count in counts.items() if 2 * count > total), "")


def _size(record: Record) -> int:
    return len(record.name) + len(record.description) + len(record.aligned or record.residues)


def _training_set(
    name: str, members: Iterable[_InputMember], description: str, limits: Limits, file: str = ""
) -> TrainingSet:
    """Collect a family's members, each name once, and hold the family to the limits."""
    place = file or f"family {name}"
    distinct: dict[str, _InputMember] = {}
    size = 0
    for member in members:
        first = distinct.setdefault(member.record.name, member)
        if first.record.residues != member.record.residues:
            files = " and ".join(dict.fromkeys((first.origin.name, member.origin.name)))
            raise InputError(
                f"{files}: different sequences are called {member.record.name}; "
                "give each a name of its own (a name ends at the first space)"
            )
        size += _size(member.record) if first is member else 0
        if len(distinct) > limits.members:
            raise limits.refusal("members", place)
        if size > limits.loaded_size:
            raise limits.refusal("loaded_size", place)
    if not distinct:
        raise _empty(place)
    return TrainingSet(name, _with_one_alignment(list(distinct.values()), place), description)


def _with_one_alignment(members: list[_InputMember], place: str) -> tuple[Record, ...]:
    """Return the records, keeping their aligned rows only if these make one alignment."""
    records = [member.record for member in members]
    origin = members[0].origin
    if origin.has_gaps and all(member.origin is origin for member in members):
        rows = [record.aligned or record.residues for record in records]
        width = max(map(len, rows))
        # A gapless row is short of the stop that it lost, where the others have a gap for theirs.
        ends = {width, 0}
        if all(row.endswith("-") for row in rows if len(row) == width):
            ends.add(width - 1)
        if all(
            len(row) == width or (record.aligned is None and len(row) in ends)
            for record, row in zip(records, rows, strict=True)
        ):
            return tuple(
                record._replace(aligned=row.ljust(width, "-"))
                for record, row in zip(records, rows, strict=True)
            )
        if 2 * sum(record.aligned is not None for record in records) > len(records):
            warn(
                f"{place}: the rows have gaps but differ in length, so their alignment is not used"
            )
    return tuple(record._replace(aligned=None) for record in records)
