"""A database of families, with a method for each command."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Self, TextIO, Unpack

from blocksdb.core.calls import Call
from blocksdb.core.errors import InputError
from blocksdb.core.family import Family
from blocksdb.core.motif import Motif
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import thread_count
from blocksdb.scoring.substitution import Substitution
from blocksdb.search.search_options import SearchSettings
from blocksdb.store import (
    FamilySummary,
    Info,
    Repository,
    Upgrade,
    open_repository,
    upgrade_database,
)

from .classifying import Queries, Searches, SearchOptions, alphabet_named
from .releases import Releases
from .results import BuildResult, Progress
from .training import Training, training_sets

if TYPE_CHECKING:
    from .explaining import Explanation


class Database:
    """Made by `blocksdb.open`. It holds no lock between calls, and threads may share it.

    Wherever `release` is None, the working state is meant. Wherever `threads` is None, all usable
    cores work; results are the same for any number.
    """

    def __init__(self, location: FilePath | None = None, *, create: bool = False) -> None:
        self._location = or_default(location)
        self._create = create
        self._repository = open_repository(self._location, create=create)
        self._searches = Searches(self._repository)
        self.releases = Releases(self._repository, self._writer)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"blocksdb.open({self._repository.location!r})"

    def close(self) -> None:
        self._repository.close()

    def classify(
        self,
        queries: Sequences,
        *,
        rank: str = "chain",
        evalue: float = 0.01,
        best: bool = False,
        all: bool = False,
        hits: bool = True,
        fast: bool = False,
        sensitive: bool = False,
        release: str | None = None,
        alphabet: str | None = None,
        genetic_code: int = 11,
        threads: int | None = None,
        scheduler: str | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> Iterator[Call]:
        """Calls, streamed: queries in their order, and each one's best call first.

        `queries` are paths, open files, (identifier, sequence) pairs or Biopython records, in
        protein or DNA. `best` keeps one call a query, `all` adds an empty call for a query that
        has none, and `hits=False` saves the time of listing each call's hits. `fast` gives up
        distant members for speed, and `sensitive` aligns each query to the members too.
        """
        settings = SearchSettings(rank, evalue, best, all, hits, genetic_code, fast, sensitive)
        given = Queries(queries, alphabet_named(alphabet), limits)
        workers = thread_count(threads)
        return self._searches.run(given, settings, release, workers, scheduler, progress)[1]

    def explain(
        self, queries: Sequences, **options: Unpack[SearchOptions]
    ) -> Iterator["Explanation"]:
        """Each query that has a call, with its block maps as text, SVG and in a notebook.

        The options are those of `classify`.
        """
        from .explaining import Search

        return Search(self._repository, self._searches, queries, options).explanations()

    def report(
        self, queries: Sequences, output: FilePath | TextIO, **options: Unpack[SearchOptions]
    ) -> None:
        """Search, and write one self-contained HTML page. The options are those of `classify`."""
        from .explaining import Search

        Search(self._repository, self._searches, queries, options).write_report(output)

    def build(
        self,
        sequences: Training,
        labels: FilePath | None = None,
        *,
        method: str = "auto",
        finders: Iterable[str] = (),
        realign: bool = False,
        matrix: FilePath | Substitution | None = None,
        force: bool = False,
        threads: int | None = None,
        scheduler: str | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> list[BuildResult]:
        """Add or replace families, and calibrate them.

        `sequences` are files or folders, one file a family unless `labels` names a table of
        sequence and family; or a mapping from family to sequences. A family whose members and
        settings have not changed is skipped, unless `force`. `matrix` is a substitution matrix
        in place of BLOSUM62: a file, a name such as PAM250, or the result of `blosum`.
        """
        from blocksdb.builder.build_settings import BuildSettings

        from .building import Run, build

        settings = BuildSettings.chosen(method, finders, realign, matrix)
        run = Run(thread_count(threads), scheduler, force, progress)
        with self._writer() as repository:
            return build(repository, training_sets(sequences, labels, limits), settings, run)

    def calibrate(
        self,
        background: Sequences | None = None,
        *,
        built_in: bool = False,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> str:
        """Calibrate every family again, and return the name of the background that was used.

        That is `background`, by default the database's own members, or with `built_in` the
        proteins that `build` uses. Each family leaves out those that are its relatives.
        """
        from .building import chosen_background, recalibrate

        with self._writer() as repository:
            chosen = chosen_background(repository, background, built_in, limits)
            recalibrate(repository, chosen, thread_count(threads), progress)
        return chosen.name

    def families(self, release: str | None = None) -> list[FamilySummary]:
        """By name."""
        return self._repository.summaries(release)

    def family(self, name: str, release: str | None = None) -> Family:
        """With its members, blocks and calibration."""
        return self._repository.family(name, release)

    def motifs(
        self, *names: str, alphabet: str | None = None, release: str | None = None
    ) -> list[Motif]:
        """The stored motifs, then the families' blocks as motifs, for `blocksdb.motifs` to use.

        `names` chooses motifs, blocks or whole families; `alphabet` is dna, rna or protein.
        """
        from .stored_motifs import stored_motifs

        return stored_motifs(self._repository, names, alphabet, release)

    def save_motifs(
        self, motifs: Motif | Iterable[Motif], settings: Mapping[str, object] | None = None
    ) -> None:
        """Add motifs, or replace those of the same names: all of them, or on an error none.

        `settings` records how they were made, and may be anything that JSON holds.
        """
        from .stored_motifs import as_stored

        given = [motifs] if isinstance(motifs, Motif) else motifs
        with self._writer() as repository:
            repository.put([as_stored(motif, settings) for motif in given])

    def remove(self, *names: str) -> None:
        """All of these families and motifs, or none if one is unknown. Releases keep them."""
        with self._writer() as repository:
            repository.remove(names)

    def add(
        self, family: str, sequences: Sequences, *, limits: Limits = DEFAULT_LIMITS
    ) -> BuildResult:
        """Add members to a family, and build it again with the settings that built it.

        Members that were dropped from it get another chance.
        """
        from .adding import add_members

        with self._writer() as repository:
            return add_members(repository, family, sequences, limits)

    def rename(self, family: str, new_name: str) -> None:
        """Releases keep the old name."""
        if not new_name.strip() or not set(new_name).isdisjoint("\t\r\n"):
            raise InputError(f"{new_name!r} cannot name a family: give one line without tabs")
        with self._writer() as repository:
            repository.rename(family, new_name)

    def describe(self, family: str, description: str) -> None:
        """It stays until a build or an import brings another."""
        with self._writer() as repository:
            repository.describe(family, description)

    def import_files(
        self,
        files: FilePath | Sequence[FilePath],
        *,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> list[BuildResult]:
        """Add or replace what files of BLOCKS text or motifs hold: all, or on an error none."""
        from .importing import import_files

        paths = [files] if isinstance(files, str | os.PathLike) else files
        with self._writer() as repository:
            return import_files(repository, paths, thread_count(threads), limits, progress)

    def export(
        self,
        output: FilePath | TextIO,
        format: str = "blocks",
        *,
        release: str | None = None,
        labels: FilePath | None = None,
        alphabet: str | None = None,
    ) -> None:
        """Write the blocks as `blocks` text, the members as `fasta`, or the matrices.

        With `fasta`, `labels` takes the table that `build` needs to make the families again.
        Matrices go as meme, jaspar, transfac, counts or csv: those of `alphabet`, by default the
        nucleotide motifs if there are any, and else the protein motifs and blocks.
        """
        from .exporting import export

        export(self._repository, output, format, release, labels, alphabet)

    def blosum(
        self,
        identity: float = 62,
        *,
        release: str | None = None,
        output: FilePath | TextIO | None = None,
    ) -> Substitution:
        """Count a substitution matrix from the blocks, and write it to `output` as NCBI text.

        Segments that are `identity` percent identical count as one.
        """
        from .exporting import blosum

        return blosum(self._repository, identity, release, output)

    def info(self) -> Info:
        return self._repository.info()

    def _writer(self) -> Repository:
        return open_repository(self._location, write=True, create=self._create)


def upgrade(location: FilePath | None = None) -> Upgrade:
    """Bring a database to this program's schema, after backing up a SQLite file."""
    return upgrade_database(or_default(location))


def or_default(location: FilePath | None) -> FilePath:
    return location or os.environ.get("BLOCKSDB") or "blocks.db"
