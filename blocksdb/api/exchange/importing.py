"""Importing other tools' files of profiles, blocks and motifs, for `Database.import_files`.

Each file's format is told from its content. All the files are read first, so that a fault or a
clash of names shows early. The families are then made, and saved in one transaction at the end.
Between those steps, profiles and families wait in a temporary file and not in memory.
"""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from blocksdb.api.results import BuildResult
from blocksdb.api.training.building import recipe_of, staying_removed
from blocksdb.api.training.summary import result_of, with_unchanged
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.imported import imported_family, whole_families
from blocksdb.builder.judging.background import NonMembers
from blocksdb.builder.judging.calibration import FAMILIES_AT_ONCE, calibrate
from blocksdb.builder.profiles.profile_blocks import METHOD, SETTINGS, profile_family
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.family import Family
from blocksdb.core.motif import Motif
from blocksdb.formats.families.blocks import LONGEST_NOTICE, FamilyEntries, is_blocks, read_blocks
from blocksdb.formats.families.hmmer import (
    CUTOFF_LINES,
    parse_profile,
    read_profiles,
    stated_cutoffs,
    to_binary,
)
from blocksdb.formats.families.library_files import (
    archived_files,
    files_under,
    is_archive,
    profile_files,
)
from blocksdb.formats.files.profile_signatures import is_hhsuite, is_library
from blocksdb.formats.files.source import CHUNK, FilePath, ReadProgress, Source, peek
from blocksdb.formats.files.spool import Spool
from blocksdb.formats.matrices.motif_files import NoMatrixError, motif_text, parse_motifs
from blocksdb.parallel.threads import in_batches, on_threads, thread_count
from blocksdb.store import Repository, Stored
from blocksdb.store.motif_family import MotifFamily
from blocksdb.store.records import Curation
from blocksdb.store.repository import check_name
from blocksdb.store.spooled_families import SpooledFamilies

from .import_options import ImportOptions
from .profile_names import ProfileHeader, named
from .profile_tables import ProfileTables, tell_of_missing_cutoffs
from .replacing import Replacements
from .stored_motifs import as_stored, motif_result

_LETTERS_TO_TELL_DNA = 100
_SHARES = (0.2, 0.6, 0.2)
"""Reading the files, making the families and saving them take about these shares of the time."""


class ImportItem(NamedTuple):
    """A family or motif that a file holds, and how to make it ready for the store."""

    name: str
    file: str
    recipe: str
    make: Callable[[], Stored]
    """This does the slow work, but for the calibration of a protein family."""
    motif: Motif | None = None


def import_files(
    repository: Repository, paths: Sequence[FilePath], options: ImportOptions
) -> list[BuildResult]:
    """Save what the files hold, and return a result for each family and motif, by name."""
    tables, results = ProfileTables(options), dict[str, BuildResult]()

    def report(step: int, done: int, share: float | None) -> None:
        if options.progress:
            whole = None if share is None else sum(_SHARES[:step]) + _SHARES[step] * share
            options.progress(done, whole)

    with Spool() as models, Spool() as families:
        headers, others = _read(paths, options, models, partial(report, 0))
        replacements, known = Replacements(repository, options), repository.recipes()
        profiles = replacements.under_present_names(named(headers, options))
        fields = tables.fields(profiles)
        items = _by_name([*others, *_profile_items(profiles, fields, models, options)])
        removed = staying_removed(replacements.meant, list(items), "replace", asked=options.replace)
        items = {name: item for name, item in items.items() if name not in removed}
        profiles = {name: header for name, header in profiles.items() if name not in removed}
        outdated = replacements.outdated(profiles)
        replacements.refuse_clashes(profiles, outdated)
        going = {new: old for new, old in outdated.items() if options.replace or old in profiles}
        due = [own for name, own in items.items() if known.get(name) != own.recipe or name in going]

        made = SpooledFamilies(families)
        batches = in_batches(due, FAMILIES_AT_ONCE, lambda _: 0, 1)
        for batch in on_threads(
            partial(_made, NonMembers()), batches, thread_count(options.threads)
        ):
            for stored in batch:
                made.add(stored)
            report(1, len(items), len(made) / len(due))

        def inherit(family: Family, old: Curation | None) -> Family:
            family = replacements.inheriting(family, old, fields.get(family.name, {}))
            results[family.name] = result_of(family)._replace(status="imported")
            report(2, len(items), len(results) / len(due))
            return family

        if due:
            repository.put_all(made, inherit, going)
    replacements.tell(results, profiles, outdated)
    for motif in (item.motif for item in items.values() if item.motif):
        status = "imported" if motif.name in results else "unchanged"
        results[motif.name] = motif_result(motif, status)
    rows = with_unchanged(repository, sorted(items), results)
    lacking = (row.family for row in rows if row.cutoff is None and row.family in profiles)
    tell_of_missing_cutoffs({name: profiles[name] for name in lacking})
    return sorted(
        [*rows, *(BuildResult(name, "removed") for name in removed)], key=lambda row: row.family
    )


def profile_names(repository: Repository, release: str | None = None) -> list[str]:
    """List the families that were imported from profiles, and so have no members."""
    return [
        name for name, own in repository.settings(release).items() if own.get("method") == METHOD
    ]


def _read(
    paths: Sequence[FilePath],
    options: ImportOptions,
    models: Spool,
    report: Callable[[int, float | None], None],
) -> tuple[list[ProfileHeader], list[ImportItem]]:
    """Read all the files. Return the profiles, which go into `models`, and whatever else."""
    if not paths:
        raise InputError("no files were given")
    tables = {os.path.realpath(path) for path in (options.clans, options.cutoffs) if path}
    folders = {
        path: [file for file in files_under(Path(path)) if os.path.realpath(file) not in tables]
        for path in paths
        if path != "-" and os.path.isdir(path)  # noqa: PTH112 (never raises)
    }
    paths = list(dict.fromkeys(paths))
    read = ReadProgress(file for path in paths for file in folders.get(path, [path]))
    opened = partial(Source.of, limits=options.limits, progress=read)
    headers, others = list[ProfileHeader](), list[ImportItem]()
    for path in paths:
        if path in folders:
            files = profile_files(map(opened, folders[path]), str(Path(path)))
        else:
            start, content = peek((source := opened(path)).content(), CHUNK, b"")
            if is_archive(start):
                files = profile_files(archived_files(source, content), source.name)
            elif is_library(start) or is_hhsuite(start):
                files = iter([(source, content)])
            else:
                others += _items_in(source, content)
                continue
        for source, content in files:
            for model in read_profiles(source, content):
                profile, tail = to_binary(model), model.evalue_parameters.as_vector()[4:]
                lines = tuple(line for line in CUTOFF_LINES if stated_cutoffs(model, line))
                labels = (model.name, model.accession or None, source.name)
                digest, number = hashlib.sha256(profile).hexdigest(), models.add(profile)
                headers.append(ProfileHeader(*labels, digest, lines, (tail[0], tail[1]), number))
                report(len(headers), read.share)
    for name in ("cutoff", "name_by", "prefix") if others else ():
        if getattr(options, name) != getattr(ImportOptions, name):
            warn(f"{others[0].file}: it holds no profiles, so {option(name)} does not apply to it")
    return headers, others


def _by_name(items: Iterable[ImportItem]) -> dict[str, ImportItem]:
    found: dict[str, ImportItem] = {}
    for item in items:
        check_name(item.name, "family")
        first, kind = found.setdefault(item.name, item), "a motif" if item.motif else "a family"
        if first is item:
            continue
        if first.file == item.file:
            raise InputError(
                f"{item.file}: it holds {kind} {item.name} twice; rename or remove one"
            )
        raise InputError(
            f"{first.file} and {item.file} both hold {kind} {item.name}; "
            "rename one, or join the files"
        )
    return found


def _made(background: NonMembers, items: Sequence[ImportItem]) -> list[Stored]:
    made = [item.make()._replace(recipe=item.recipe) for item in items]
    proteins = [one.family for one in made if not isinstance(one.family, MotifFamily)]
    calibrated = {family.name: family for family in calibrate(proteins, background)}
    return [one._replace(family=calibrated.get(one.family.name, one.family)) for one in made]


def _profile_items(
    profiles: Mapping[str, ProfileHeader],
    fields: Mapping[str, dict[str, Any]],
    models: Spool,
    options: ImportOptions,
) -> Iterator[ImportItem]:
    settings = {"method": METHOD, **asdict(SETTINGS), "prefix": options.prefix}
    # A table also says something of a profile for which it has no row.
    choices = [options.cutoff, options.clans is None, options.cutoffs is None]

    def make(name: str) -> Stored:
        family = profile_family(parse_profile(models[profiles[name].number]), options.cutoff)
        return Stored(replace(family, name=name, **fields[name]), settings)

    for name, header in profiles.items():
        recipe = recipe_of(settings, [header.digest, fields[name], choices])
        yield ImportItem(name, header.file, recipe, partial(make, name))


def _items_in(source: Source, content: Iterator[bytes]) -> Iterable[ImportItem]:
    head, text = peek(motif_text(source, content), 2 * LONGEST_NOTICE, "")
    return _from_blocks(source, text) if is_blocks(head) else _from_motifs(source, text)


def _from_motifs(source: Source, text: Iterator[str]) -> Iterator[ImportItem]:
    try:
        motifs = parse_motifs(source, text, wary=True)
    except NoMatrixError as error:
        raise InputError(
            f"{error}; it is not BLOCKS text either, whose entries start with `ID   NAME; BLOCK`, "
            "nor a profile of HMMER 3; "
            "`blocksdb build` takes sequences and alignments"
        ) from None
    for motif in motifs:
        stored = as_stored(motif)
        given = [motif.description, motif.alphabet.name, motif.pattern, motif.counts.tolist()]
        scores = None if motif.log_odds is None else motif.log_odds.tolist()
        recipe = recipe_of(stored.settings, [*given, scores])
        yield ImportItem(motif.name, source.name, recipe, partial(as_stored, motif), motif)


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
        yield ImportItem(parts[0].name, source.name, recipe, partial(make, parts))
