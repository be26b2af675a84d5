"""Turning the folders and the lists of files among a search's inputs into genomes or samples.

Each gets a short name. The files of a folder or a list that have one name but for their endings,
as Prokka and NCBI write them, are one genome, and only the most telling of them is read.
"""
# A cell of a list may be any text, at which `Path` raises errors where `os.path` answers no.
# ruff: noqa: PTH111, PTH112, PTH113, PTH118, PTH120, PTH208

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from blocksdb.core.errors import InputError, option, warn
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.names import SEQUENCE_FILE, UniqueNames, counted, examples, name_of_file
from blocksdb.formats.files.output import ending_of
from blocksdb.formats.files.source import CHUNK, FilePath, Source, peek, unreadable

_NCBI_PART = re.compile(r"(?<=.)_(?:genomic|protein|(\w+_from_genomic|translated_cds))$")
_SEQUENCE_START = re.compile(rb"\s*(?:>|@|LOCUS |ID   |##gff-version|# STOCKHOLM)")
_KINDS = {
    **dict.fromkeys(("gff", "gff3"), "gff"),
    **dict.fromkeys(("gb", "gbk", "gbff", "genbank", "embl"), "entries"),
    **dict.fromkeys(("faa", "pep", "aa", "pro", "prot"), "proteins"),
    **dict.fromkeys(("fna", "fa", "fasta", "fas"), "contigs"),
}
FOR_SEARCH = (("proteins",), ("contigs",), ("entries",))
FOR_ANNOTATION = (("gff", "contigs"), ("entries",), ("proteins",), ("gff",), ("contigs",))
"""Of a genome's files, those of the first of these sets of kinds that it has are read."""


class NamedInput(NamedTuple):
    """The files of one genome or sample."""

    name: str
    paths: tuple[str, ...]
    is_listed: bool
    """It was found in a folder or a list, and not given by its own path."""


class _File(NamedTuple):
    path: str
    is_listed: bool
    given_name: str = ""

    @property
    def stem(self) -> str:
        return "input" if self.path == "-" else _NCBI_PART.sub("", name_of_file(Path(self.path)))

    @property
    def kind(self) -> str | None:
        part = _NCBI_PART.search(name_of_file(Path(self.path)))
        return None if part and part[1] else _KINDS.get(ending_of(Path(self.path)))


def named_inputs(
    paths: Iterable[FilePath], preferred: Sequence[Sequence[str]], limits: Limits
) -> list[NamedInput]:
    """List the genomes or samples in some files, folders and lists, under names that all differ."""
    files = [file for path in paths for file in _files(os.fspath(path), limits)]
    annotated = {_place(file) for file in files if file.kind == "gff"}
    groups: defaultdict[object, list[_File]] = defaultdict(list)
    for number, file in enumerate(files):
        shares_name = file.is_listed or (preferred is FOR_ANNOTATION and _place(file) in annotated)
        groups[file.given_name or (_place(file) if shares_name else number)].append(file)
    chosen = [_most_telling(own, preferred) for own in groups.values()]
    read = {file.path for own in chosen for file in own}
    if unread := [file.path for file in files if file.path not in read]:
        passed = counted(len(unread), "file is", "files are")
        warn(f"{passed} left out, as other forms of genomes that are read: {examples(unread)}")
    names = map(UniqueNames().of, _short_names([own[0] for own in chosen]))
    return [
        NamedInput(name, tuple(file.path for file in own), own[0].is_listed)
        for name, own in zip(names, chosen, strict=True)
    ]


def in_pairs(inputs: Sequence[NamedInput]) -> list[NamedInput]:
    """Make a sample of each two files in turn, under the name that the two share."""
    files = [(one.name, path) for one in inputs for path in one.paths]
    if len(files) % 2:
        raise InputError(
            f"{option('paired')} takes two files for each sample, one after the other, and "
            f"{counted(len(files), 'file is', 'files are')} given"
        )
    samples, names = [], UniqueNames()
    for (first, forward), (second, reverse) in zip(files[::2], files[1::2], strict=True):
        shared = os.path.commonprefix([first, second])  # noqa: RUF071
        name = first if first == second else re.sub(r"(?:[._-]+R|[._-]*)$", "", shared, count=1)
        samples.append(
            NamedInput(names.of(name if name not in "R" else first), (forward, reverse), True)
        )
    return samples


def _place(file: _File) -> tuple[str, str]:
    return os.path.dirname(file.path), file.stem


def _most_telling(files: list[_File], preferred: Sequence[Sequence[str]]) -> list[_File]:
    if files[0].given_name:
        return files
    by_kind = {file.kind: file for file in reversed(files)}
    kinds = next((own for own in preferred if by_kind.keys() >= set(own)), [files[0].kind])
    return [by_kind[kind] for kind in kinds]


def _short_names(files: Sequence[_File]) -> list[str]:
    """Name each file by its stem. Where stems recur, the folders that differ tell them apart."""
    names = [file.given_name or file.stem for file in files]
    folders = [Path(file.path).absolute().parent.parts for file in files]
    neighbours, alike = Counter(folders), defaultdict[str, list[int]](list)
    for index, name in enumerate(names):
        alike[name].append(index)
    for own in (own for own in alike.values() if len(own) > 1):
        shared = set.intersection(*(set(folders[index]) for index in own))
        for index in (index for index in own if not files[index].given_name):
            differing = [part for part in folders[index] if part not in shared]
            stem = [names[index]] * (neighbours[folders[index]] > 1)
            names[index] = "_".join(differing + stem) if differing else Path(files[index].path).name
    return [name.encode("utf-8", "surrogateescape").decode("utf-8", "replace") for name in names]


def _files(path: str, limits: Limits) -> list[_File]:
    if path != "-" and os.path.isdir(path):
        return [_File(found, True) for found in _in_folder(path)]
    return (path != "-" and os.path.isfile(path) and _in_list(path, limits)) or [_File(path, False)]


def _in_folder(folder: str) -> list[str]:
    """Find the sequence files in a folder and its subfolders, and warn of the others."""
    paths = sorted(_walk(folder, set()), key=lambda path: Path(path).parts)
    is_read = {
        path: bool(SEQUENCE_FILE.search(path)) or _starts_as_sequences(path) for path in paths
    }
    if not any(is_read.values()):
        raise InputError(f"{folder}: no sequence files in this folder")
    if others := [os.path.relpath(path, folder) for path in paths if not is_read[path]]:
        warn(f"{folder}: not sequence files, left out: {len(others):,} ({examples(others)})")
    return [path for path in paths if is_read[path]]


def _walk(folder: str, seen: set[str]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise unreadable(folder, error) from None
    for path in (os.path.join(folder, name) for name in names if not name.startswith(".")):
        yield from _walk(path, seen) if os.path.isdir(path) else [path]


def _starts_as_sequences(path: str) -> bool:
    try:
        return os.path.isfile(path) and bool(_SEQUENCE_START.match(_head(Source.of(path))))
    except InputError:
        return False


def _head(source: Source) -> bytes:
    return next(source.content(), b"").removeprefix(b"\xef\xbb\xbf")


def _in_list(path: str, limits: Limits) -> list[_File]:
    """Read a file that lists files, or return nothing if it is of another kind.

    A line has one or more paths and perhaps a name, separated by tabs. A relative path counts from
    the working folder, or else from the list's.
    """
    source = Source.of(path, limits)
    try:
        if _SEQUENCE_START.match(_head(source)):
            return []
        head, text = peek(source.text(), CHUNK, "")
    except InputError:
        return []  # The reader of sequences says what is wrong with it.

    def existing(cell: str, is_alone: bool) -> str | None:
        """Find what a cell names. A plain word beside a path is a name, even if a folder has it."""
        places = (os.path.expanduser(cell), os.path.join(os.path.dirname(path), cell))
        is_path = re.search(r"\w" if is_alone else r"\w[./]|[./]\w", cell)
        return next(filter(os.path.exists, places), None) if is_path else None

    def cells(line: str) -> list[str]:
        return (
            [] if line.startswith("#") else [one.strip() for one in line.split("\t") if one.strip()]
        )

    first = next(filter(None, map(cells, head.split("\n"))), [])
    if not any(SEQUENCE_FILE.search(cell) or existing(cell, len(first) == 1) for cell in first):
        return []
    files = []
    for number, line in source.lines(text):
        own = cells(line)
        found = {cell: existing(cell, len(own) == 1) for cell in own}
        names = [cell for cell, place in found.items() if not place]
        missing = [cell for cell in names if SEQUENCE_FILE.search(cell)]
        if missing or len(names) > 1 or (names and len(found) == 1):
            raise InputError(f"{source.place(number)}: there is no file {(missing or names)[-1]}")
        for place in filter(None, found.values()):
            inside = _in_folder(place) if os.path.isdir(place) else [place]
            files += [_File(one, True, "".join(names)) for one in inside]
    return files
