"""Importing other tools' files of blocks and motifs, for `Database.import_files`.

Each file's format is told from its content. All files are read before any slow work is done, and
all that they hold is saved in one transaction.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from blocksdb.builder.background import NonMembers
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.calibration import FAMILIES_AT_ONCE, calibrate
from blocksdb.builder.imported import imported_family
from blocksdb.core.errors import InputError
from blocksdb.core.motif import Motif
from blocksdb.formats.families.blocks import LONGEST_NOTICE, is_blocks, read_blocks
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.files.source import FilePath, Source, peek
from blocksdb.formats.matrices.motif_files import NoMatrixError, motif_text, parse_motifs
from blocksdb.parallel.threads import Progress, on_threads
from blocksdb.store import MotifFamily, Repository, Stored

from .building import recipe_of, result_of, with_unchanged
from .results import BuildResult
from .stored_motifs import as_stored, motif_result

_LETTERS_TO_TELL_DNA = 100


class ImportItem(NamedTuple):
    """A family or motif that a file holds, and how to make it ready for the store."""

    name: str
    recipe: str
    make: Callable[[], Stored]
    """This does the slow work, but for the calibration of a protein family."""
    motif: Motif | None = None


def import_files(
    repository: Repository,
    paths: Sequence[FilePath],
    threads: int,
    limits: Limits,
    progress: Progress | None,
) -> list[BuildResult]:
    """Save what the files hold, and return a result for each family and motif, by name."""
    files: dict[str, str] = {}
    motifs: list[Motif] = []
    known, due = repository.recipes(), []
    for source in (Source.of(path, limits) for path in dict.fromkeys(paths)):
        for item in _items_in(source):
            if item.name in files:
                raise InputError(
                    f"{files[item.name]} and {source.name} both hold "
                    f"{'a motif' if item.motif else 'a family'} {item.name}; "
                    "rename one, or join the files"
                )
            files[item.name] = source.name
            motifs += [item.motif] if item.motif else []
            if known.get(item.name) != item.recipe:
                due.append(item)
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


def _made(background: NonMembers, items: Sequence[ImportItem]) -> list[Stored]:
    made = [item.make()._replace(recipe=item.recipe) for item in items]
    proteins = [one.family for one in made if not isinstance(one.family, MotifFamily)]
    calibrated = {family.name: family for family in calibrate(proteins, background)}
    return [one._replace(family=calibrated.get(one.family.name, one.family)) for one in made]


def _items_in(source: Source) -> Iterable[ImportItem]:
    head, text = peek(motif_text(source), 2 * LONGEST_NOTICE, "")
    return _from_blocks(source, text) if is_blocks(head) else _from_motifs(source, text)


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

    def make(index: int) -> Stored:
        try:
            return Stored(*imported_family(families[index], notice, settings, source.limits))
        except InputError as error:
            raise InputError(f"{source.name}, {error}") from None

    for index, entries in enumerate(families):
        recipe = recipe_of(stored_settings, [notice, entries])
        yield ImportItem(entries.name, recipe, partial(make, index))
