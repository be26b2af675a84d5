"""Naming the families of a library's profiles, so that each has a name of its own."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from blocksdb.core.errors import InputError, option, warn
from blocksdb.formats.families.family_names import without_version
from blocksdb.formats.families.library_files import model_file_name
from blocksdb.formats.files.names import UniqueNames, examples

from .import_options import ImportOptions


class ProfileHeader(NamedTuple):
    """What is kept in memory of a profile that has been read."""

    name: str
    accession: str | None
    file: str
    digest: str
    """This is the SHA-256 of the profile's binary form."""
    cutoff_lines: tuple[str, ...]
    tail: tuple[float, float]
    number: int
    """The profile itself has this number in the spool."""

    @property
    def file_name(self) -> str:
        """The name of its file, without the folder and the endings."""
        return model_file_name(Path(self.file))


def named(headers: Sequence[ProfileHeader], options: ImportOptions) -> dict[str, ProfileHeader]:
    """Name each profile's family. Those that would share a name are told apart after a `~`."""
    alike, lacking = defaultdict(list), []
    for header in _without_copies(headers, by_file=options.name_by == "file"):
        name = header.name
        if options.name_by == "file":
            name = header.file_name
        elif options.name_by == "accession":
            name = without_version(header.accession or name)
            lacking += [name] * (not header.accession)
        alike[options.prefix + name].append(header)
    if lacking:
        warn(f"profiles without an accession keep their names: {examples(lacking)}")
    unique, families, changed = UniqueNames(), {}, []
    for name, own in sorted(alike.items(), key=lambda item: len(item[1]) > 1):
        if len(own) > 1 and options.name_by == "file" and len({one.file for one in own}) == 1:
            raise InputError(
                f"{own[0].file}: it holds {len(own):,} profiles, and {option('name_by', 'file')} "
                "needs a file for each"
            )
        for header, ending in zip(own, _endings(own), strict=True):
            families[final := unique.of(name + ending)] = header
            changed += [final] * (len(own) > 1)
    if changed:
        warn(
            f"{len(changed):,} profiles share their names, and are told apart: "
            f"{examples(changed)}; {option('name_by')} chooses other names"
        )
    return families


def _without_copies(headers: Sequence[ProfileHeader], *, by_file: bool) -> Iterator[ProfileHeader]:
    """Leave out what hmmpress has made of another of the files, and each profile's repetitions."""
    files, seen, copies = {header.file for header in headers}, set(), []
    for header in headers:
        pressed = re.fullmatch(r"(.*)\.h3m", header.file, re.I | re.S)
        if pressed and pressed[1] in files:
            continue
        if (key := (header.digest, by_file and header.file_name)) in seen:
            copies.append(f"{header.name} in {header.file}")
        else:
            seen.add(key)
            yield header
    if copies:
        warn(f"profiles that are there twice are imported once: {examples(copies)}")


def _endings(alike: Sequence[ProfileHeader]) -> list[str]:
    """Tell profiles of one name apart by the first thing in which they all differ, if any."""
    for endings in (
        [without_version(one.accession or "") for one in alike],
        [one.file_name for one in alike],
        [Path(one.file).parent.name for one in alike],
    ):
        if len(alike) > 1 and len(set(endings)) == len(alike):
            return [ending and f"~{ending}" for ending in endings]
    return [""] * len(alike)
