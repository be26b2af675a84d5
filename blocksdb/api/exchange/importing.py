"""Importing other tools' files of profiles, blocks and motifs, for `Database.import_files`.

Each file's format is told from its content. The files are read as the work goes on, and all that
they hold is saved in one transaction at the end.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from blocksdb.api.results import BuildResult
from blocksdb.api.training.building import recipe_of, result_of, with_unchanged
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.imported import imported_family, whole_families
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.judging.calibration import FAMILIES_AT_ONCE, calibrate
from blocksdb.builder.profiles.profile_blocks import METHOD, SETTINGS, profile_family
from blocksdb.core.errors import InputError, warn
from blocksdb.core.motif import Motif
from blocksdb.formats.families.blocks import LONGEST_NOTICE, FamilyEntries, is_blocks, read_blocks
from blocksdb.formats.families.clan_table import read_clans, without_version
from blocksdb.formats.families.cutoff_table import read_cutoffs
from blocksdb.formats.families.hmmer import is_library, parse_profile, read_profiles, to_binary
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import CHUNK, FilePath, ReadProgress, Source, peek
from blocksdb.formats.matrices.motif_files import NoMatrixError, motif_text, parse_motifs
from blocksdb.parallel.threads import Progress, in_batches, on_threads
from blocksdb.store import Repository, Stored
from blocksdb.store.motif_family import MotifFamily

from .stored_motifs import as_stored, motif_result

_LETTERS_TO_TELL_DNA = 100
_PROFILE_FILES = ("*.hmm", "*.HMM", "*.hmm.gz")


class ImportItem(NamedTuple):
    """A family or motif that a file holds, and how to make it ready for the store."""

    name: str
    recipe: str
    make: Callable[[], Stored]
    """This does the slow work, but for the calibration of a protein family."""
    motif: Motif | None = None


class ProfileTables:
    """The tables of clans and of cutoffs that go with some profiles, if any were given."""

    def __init__(self, clans: FilePath | None, cutoffs: FilePath | None, limits: Limits) -> None:
        self._unmatched = {"clans": clans, "cutoffs": cutoffs}
        self._clans = {} if clans is None else read_clans(clans, limits)
        self._cutoffs = {} if cutoffs is None else read_cutoffs(cutoffs, limits).cutoffs

    def fields(self, name: str, accession: str | None) -> dict[str, Any]:
        """Return the fields of `Family` that the tables give a profile."""
        fields: dict[str, Any] = {}
        keys = (without_version(accession or name), without_version(name))
        if listed := [key for key in keys if key in self._clans]:
            fields["clan"], self._unmatched["clans"] = self._clans[listed[0]], None
        if cutoff := self._cutoffs.get(name) or self._cutoffs.get(accession or name):
            fields |= cutoff.fields()
            self._unmatched["cutoffs"] = None
        return fields

    def warn_if_unused(self) -> None:
        """Warn of a table that named none of the profiles."""
        for path in filter(None, self._unmatched.values()):
            warn(f"{path}: it names none of the profiles in these files")


def import_files(
    repository: Repository,
    paths: Sequence[FilePath],
    tables: ProfileTables,
    threads: int,
    limits: Limits,
    progress: Progress | None,
) -> list[BuildResult]:
    """Save what the files hold, and return a result for each family and motif, by name."""
    paths = [file for path in dict.fromkeys(paths) for file in _files_at(path)]
    if not paths:
        raise InputError("no files were given")
    read, known = ReadProgress(paths), repository.recipes()
    files: dict[str, str] = {}
    motifs: list[Motif] = []

    def due() -> Iterator[ImportItem]:
        for source in (Source.of(path, limits, read) for path in paths):
            for item in _items_in(source, tables):
                if item.name in files:
                    raise _repeated(item, files[item.name], source.name)
                files[item.name] = source.name
                motifs.extend([item.motif] if item.motif else [])
                if known.get(item.name) != item.recipe:
                    yield item

    stored: list[Stored] = []
    batches = in_batches(due(), FAMILIES_AT_ONCE, lambda _: 0, 1)
    for batch in on_threads(partial(_made, NonMembers()), batches, threads):
        stored += batch
        if progress:
            progress(len(stored), read.share)
    tables.warn_if_unused()
    results = {
        one.name: result_of(one)._replace(status="imported") for one in repository.put(stored)
    }
    for motif in motifs:
        results[motif.name] = motif_result(
            motif, "imported" if motif.name in results else "unchanged"
        )
    return with_unchanged(repository, sorted(files), results)


def profile_names(repository: Repository, release: str | None = None) -> list[str]:
    """List the families that were imported from profiles, and so have no members."""
    return [
        name for name, own in repository.settings(release).items() if own.get("method") == METHOD
    ]


def _files_at(path: FilePath) -> Sequence[FilePath]:
    """List the profiles in a folder, which is how KOfam and NCBIfam come, or else the one file."""
    if path == "-" or not Path(path).is_dir():
        return [path]
    found = {file for pattern in _PROFILE_FILES for file in Path(path).glob(pattern)}
    return sorted(file for file in found if not file.name.startswith(".")) or [path]


def _repeated(item: ImportItem, first: str, second: str) -> InputError:
    kind = "a motif" if item.motif else "a family"
    if first == second:
        return InputError(f"{first}: it holds {kind} {item.name} twice; rename or remove one")
    return InputError(
        f"{first} and {second} both hold {kind} {item.name}; rename one, or join the files"
    )


def _made(background: NonMembers, items: Sequence[ImportItem]) -> list[Stored]:
    made = [item.make()._replace(recipe=item.recipe) for item in items]
    proteins = [one.family for one in made if not isinstance(one.family, MotifFamily)]
    calibrated = {family.name: family for family in calibrate(proteins, background)}
    return [one._replace(family=calibrated.get(one.family.name, one.family)) for one in made]


def _items_in(source: Source, tables: ProfileTables) -> Iterable[ImportItem]:
    start, content = peek(source.content(), CHUNK, b"")
    if is_library(start):
        return _from_profiles(source, content, tables)
    head, text = peek(motif_text(source, content), 2 * LONGEST_NOTICE, "")
    return _from_blocks(source, text) if is_blocks(head) else _from_motifs(source, text)


def _from_profiles(
    source: Source, content: Iterator[bytes], tables: ProfileTables
) -> Iterator[ImportItem]:
    settings = {"method": METHOD, **asdict(SETTINGS)}

    def make(profile: bytes, fields: dict[str, Any]) -> Stored:
        return Stored(replace(profile_family(parse_profile(profile)), **fields), settings)

    for model in read_profiles(source, content):
        profile, fields = to_binary(model), tables.fields(model.name, model.accession)
        recipe = recipe_of(settings, [hashlib.sha256(profile).hexdigest(), fields])
        yield ImportItem(model.name, recipe, partial(make, profile, fields))


def _from_motifs(source: Source, text: Iterator[str]) -> Iterator[ImportItem]:
    try:
        motifs = parse_motifs(source, text, wary=True)
    except NoMatrixError as error:
        raise InputError(
            f"{error}; it is not BLOCKS text either, whose entries start with `ID   NAME; BLOCK`; "
            "`blocksdb build` takes sequences and alignments"
        ) from None
    for motif in motifs:
        stored = as_stored(motif)
        given = [motif.description, motif.alphabet.name, motif.pattern, motif.counts.tolist()]
        scores = None if motif.log_odds is None else motif.log_odds.tolist()
        recipe = recipe_of(stored.settings, [*given, scores])
        yield ImportItem(motif.name, recipe, partial(as_stored, motif), motif)


def _from_blocks(source: Source, text: Iterator[str]) -> Iterator[ImportItem]:
    notice, families = read_blocks(source, text)
    segments = [s.residues for one in families for block in one.blocks for s in block.segments]
    if sum(map(len, segments)) >= _LETTERS_TO_TELL_DNA and not any(
        segment.strip("ACGTUNXJ") for segment in segments
    ):
        raise InputError(f"{source.name}: these are blocks of DNA, and only proteins' are read")
    settings = BuildSettings()
    stored_settings = settings.as_json()

    def make(parts: list[FamilyEntries]) -> Stored:
        try:
            return Stored(*imported_family(parts, notice, settings, source.limits))
        except InputError as error:
            raise InputError(f"{source.name}, {error}") from None

    for parts in whole_families(families):
        recipe = recipe_of(stored_settings, [notice, parts])
        yield ImportItem(parts[0].name, recipe, partial(make, parts))
