"""Importing other tools' files, each recognised by its content."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from blocksdb.builder.background import NonMembers
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.calibration import calibrate
from blocksdb.builder.imported import imported_family
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif
from blocksdb.formats.families.blocks import LONGEST_NOTICE, is_blocks, read_blocks
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import FilePath, Source, peek
from blocksdb.formats.matrices.motif_files import NoMatrixError, motif_text, parse_motifs
from blocksdb.parallel.threads import on_threads
from blocksdb.store import MotifFamily, Repository, Stored

from .building import FAMILIES_AT_ONCE, recipe_of, result_of, with_unchanged
from .results import BuildResult, Progress
from .stored_motifs import as_stored, motif_result

_LETTERS_TO_TELL_DNA = 100


class Arrival(NamedTuple):
    """A family or motif that a file holds."""

    name: str
    recipe: str
    make: Callable[[], Stored]
    """Does the slow work, but for the calibration of a protein family."""
    motif: Motif | None = None


def import_files(
    repository: Repository,
    paths: Sequence[FilePath],
    threads: int,
    limits: Limits,
    progress: Progress | None,
) -> list[BuildResult]:
    """One result for each family, by name."""
    files: dict[str, str] = {}
    motifs: list[Motif] = []
    known, due = repository.recipes(), []
    for source in (Source.of(path, limits) for path in dict.fromkeys(paths)):
        for arrival in _arrivals(source):
            if arrival.name in files:
                raise InputError(
                    f"{files[arrival.name]} and {source.name} both hold "
                    f"{'a motif' if arrival.motif else 'a family'} {arrival.name}; "
                    "rename one, or join the files"
                )
            files[arrival.name] = source.name
            motifs += [arrival.motif] if arrival.motif else []
            if known.get(arrival.name) != arrival.recipe:
                due.append(arrival)
    if not files:
        raise InputError("no files were given")

    stored: list[Stored] = []
    batches = (due[at : at + FAMILIES_AT_ONCE] for at in range(0, len(due), FAMILIES_AT_ONCE))
    for batch in on_threads(partial(_made, NonMembers()), batches, threads):
        stored += batch
        if progress:
            progress(len(stored), len(stored) / len(due))
    repository.put(stored)
    results = {one.family.name: result_of(one.family)._replace(status="imported") for one in stored}
    for motif in motifs:
        results[motif.name] = motif_result(
            motif, "imported" if motif.name in results else "unchanged"
        )
    return with_unchanged(repository, sorted(files), results)


def _made(background: NonMembers, arrivals: Sequence[Arrival]) -> list[Stored]:
    made = [arrival.make()._replace(recipe=arrival.recipe) for arrival in arrivals]
    proteins = [one.family for one in made if not isinstance(one.family, MotifFamily)]
    calibrated = {family.name: family for family in calibrate(proteins, background)}
    return [one._replace(family=calibrated.get(one.family.name, one.family)) for one in made]


def _arrivals(source: Source) -> Iterable[Arrival]:
    head, text = peek(motif_text(source), 2 * LONGEST_NOTICE, "")
    return _from_blocks(source, text) if is_blocks(head) else _from_motifs(source, text)


def _from_motifs(source: Source, text: Iterator[str]) -> Iterator[Arrival]:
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
        yield Arrival(motif.name, recipe, partial(as_stored, motif), motif)


def _from_blocks(source: Source, text: Iterator[str]) -> Iterator[Arrival]:
    notice, families = read_blocks(source, text)
    segments = [s.residues for one in families for block in one.blocks for s in block.segments]
    if sum(map(len, segments)) >= _LETTERS_TO_TELL_DNA and not any(
        segment.strip("ACGTUNXJ") for segment in segments
    ):
        raise InputError(f"{source.name}: these are blocks of DNA, and only proteins' are read")
    settings = BuildSettings()
    stored_settings = settings.as_json()

    def make(index: int) -> Stored:
        try:
            return Stored(*imported_family(families[index], notice, settings, source.limits))
        except InputError as error:
            raise InputError(f"{source.name}, {error}") from None

    for index, entries in enumerate(families):
        recipe = recipe_of(stored_settings, [notice, entries])
        yield Arrival(entries.name, recipe, partial(make, index))
