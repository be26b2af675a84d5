"""The public `Database`, with a method for each command.

Its methods document the arguments, and hand over to the module of their verb. All but the search's
are imported when they are first used, since start-up is a good part of a search's time.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TextIO

from blocksdb.core.annotation import Annotation
from blocksdb.core.calls import Call
from blocksdb.core.errors import InputError, check_choice
from blocksdb.core.family import Family, ModelKey
from blocksdb.core.primer import Primer, PrimerPair
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.output import ending_format, opened, refuse_overwriting
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.family_counts import CountOptions
from blocksdb.formats.results.hmmer_tables import check_program
from blocksdb.formats.results.margins import margins_of
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import Progress, thread_count
from blocksdb.scoring.substitution import Substitution
from blocksdb.search.search_options import SearchOptions
from blocksdb.store import (
    FamilySummary,
    Info,
    Repository,
    Upgrade,
    open_repository,
    upgrade_database,
)

from .analyses.msa_options import MsaOptions
from .analyses.primer_options import PrimerOptions
from .exchange.import_options import ImportOptions
from .genes.annotate_options import GENE_FORMATS, AnnotateOptions
from .keywords import family_method_options, method_options
from .results import BuildResult, FamilyEvaluation, Relative
from .searches.classifying import Search, SearchCache
from .searches.search_tables import SEARCH_TABLES, write_search_table
from .training.build_options import BuildOptions, EvaluationOptions, Training

if TYPE_CHECKING:
    from blocksdb.builder.blocks.cores import Core
    from blocksdb.core.motif import Motif

    from .analyses.family_alignment import FamilyAlignment
    from .releases import Releases
    from .searches.explaining import Explanation


class Database:
    """A database of protein families and motifs. Open one with `blocksdb.open`.

    It holds no lock between calls, and threads may share it. Each method sees one consistent state.
    Any method raises `DatabaseError` if the database is closed, damaged or kept busy by another
    program, and any that changes it does so too if it cannot be written.

    Wherever a method takes a family's name, its accession will do, with or without the version.
    """

    def __init__(self, location: FilePath | None = None, *, create: bool = False) -> None:
        self._location = or_default(location)
        self._create = create
        self._repository = open_repository(self._location, create=create)
        self._cache = SearchCache(self._repository)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"blocksdb.open({self._repository.location!r})"

    def close(self) -> None:
        """Close the database, as the end of a `with` block does."""
        self._repository.close()

    @cached_property
    def releases(self) -> "Releases":
        """The database's releases, with methods to create, compare, restore and move them."""
        from .releases import Releases

        return Releases(self._repository, self._writer)

    @method_options(SearchOptions)
    def classify(self, queries: Sequences, options: SearchOptions) -> Iterator[Call]:
        """Find the families of proteins, contigs or reads.

        Args:
            queries: Paths, open files, (identifier, sequence) pairs or Biopython records, of
                protein or DNA. A path may be a folder, or a file that lists files.
                They are read as they are needed.
            options: The fields of `SearchOptions`, which callers give one by one.

        Returns:
            An iterator with a call for each domain. Queries keep their order, and each one's best
            call comes first.

        Raises:
            InputError: If an option is wrong or a file is missing, and while iterating if a query
                cannot be read.
            DatabaseError: If there is no such release, or no protein family to search.

        Example:
            >>> with blocksdb.open("families.db") as db:
            ...     for call in db.classify("a.faa", evalue=1e-5):
            ...         print(call.query, call.family, call.evalue < 1e-50)
            s0 DnaK True
        """
        return Search(self._cache, queries, options).calls()

    def _margins(self, options: SearchOptions) -> dict[ModelKey, float]:
        """Tell the command line's table how close to each family's cutoff a marginal call lies."""
        return margins_of(self._cache.packed(options))

    def explain(self, queries: Sequences, **options: Any) -> Iterator["Explanation"]:
        """Classify queries, and draw how each call's hits lie beside its family's blocks.

        Args:
            queries: Sequences in any form that `classify` takes.
            **options: Any of the keyword arguments of `classify`.

        Returns:
            An iterator with an explanation for each query that `classify` would give a row.

        Raises:
            InputError: If an option is wrong or the queries cannot be read.
            DatabaseError: If there is nothing to search, or a family changes during the search.

        Example:
            >>> db = blocksdb.open("families.db")
            >>> (explanation,) = db.explain("a.faa", best=True)
            >>> explanation.calls[0].family, explanation.svg()[:4]
            ('DnaK', '<svg')
        """
        from .searches.explaining import ExplainedSearch

        return ExplainedSearch(self._cache, queries, SearchOptions(**options)).explanations()

    def report(
        self,
        queries: Sequences,
        output: FilePath | TextIO,
        *,
        format: str | None = None,
        like: str = "hmmscan",
        paired: bool = False,
        unit: str = "count",
        by: str | None = None,
        describe: bool = False,
        **options: Any,
    ) -> None:
        """Classify queries, and write the calls as an HTML page or in another format.

        Args:
            queries: Sequences in any form that `classify` takes.
            output: A path or an open text file. The page needs no other file and no network.
            format: `html` for a page with block maps; `tsv`, `csv`, `jsonl`, `json` or `gff3`;
                `tblout` or `domtblout`; `fasta` for the called stretches as protein; or `counts`
                for a table of families by files, which is TSV unless the path ends as CSV or JSON
                does. By default it follows the path's ending, and otherwise is `html`.
            like: `hmmscan` or `hmmsearch`, whose columns, order and E-values HMMER's tables get.
            paired: Take each two files in turn for the mates of one sample, and count a pair once.
            unit: `count`, or for reads `rpkm` or `tpm`, which correct for length and depth.
            by: Sum the counts of the families that have the same value of this attribute.
            describe: Put the families' accessions, descriptions and attributes beside the counts.
            **options: Any of the keyword arguments of `classify`.

        Raises:
            InputError: If an option is wrong, or a file cannot be read or written.
            DatabaseError: If there is nothing to search, or a family changes during the search.

        Example:
            >>> blocksdb.open("families.db").report("proteins.faa", "report.html", evalue=1e-5)
        """
        format, path = _format_of(output, format, ("html", *SEARCH_TABLES))
        counting = CountOptions(paired=paired, unit=unit, by=by, describe=describe)
        self._report(queries, output, path, format, like, counting, SearchOptions(**options))

    def _report(
        self,
        queries: Sequences,
        output: FilePath | TextIO,
        path: Path | None,
        format: str,
        like: str,
        counting: CountOptions,
        options: SearchOptions,
    ) -> None:
        """Write a report. The command line has opened its output, and gives its path too."""
        check_program(like, format)
        counting.check_format(format)
        if format in SEARCH_TABLES:
            write_search_table(self._cache, queries, options, output, format, like, counting, path)
            return
        from .searches.explaining import ExplainedSearch

        ExplainedSearch(self._cache, queries, options, counting=counting).write_report(output, path)

    @method_options(AnnotateOptions)
    def annotate(self, genomes: Sequences, options: AnnotateOptions) -> Iterator[Annotation]:
        """Give each gene of some genomes its best family.

        Args:
            genomes: Files, folders or files that list files. A genome may be proteins, genes,
            GenBank
                or EMBL entries, GFF3 with its sequences, or contigs, whose genes are then called.
                Sequences in memory are one genome.
            options: The fields of `AnnotateOptions`, which callers give one by one.

        Returns:
            An iterator with a row for each gene, in the order of the input.

        Raises:
            InputError: If an option is wrong or a file is missing, and while iterating if a genome
                cannot be read, or is no prokaryote's and comes without its genes.
            DatabaseError: If there is no such release, or no protein family to search.

        Example:
            >>> [gene.family for gene in blocksdb.open("families.db").annotate("a.faa")]
            ['DnaK']
        """
        from .genes.annotating import GenomeAnnotation

        return (row for own in GenomeAnnotation(self._cache, genomes, options) for row in own.rows)

    def report_genes(
        self,
        genomes: Sequences,
        output: FilePath | TextIO,
        *,
        format: str | None = None,
        by: str | None = None,
        describe: bool = False,
        **options: Any,
    ) -> None:
        """Annotate genomes, and write their genes as a table, as GFF3 or as an HTML page.

        Args:
            genomes: Genomes in any form that `annotate` takes.
            output: A path or an open text file.
            format: `tsv`, `csv`, `jsonl`, `json` or `table`; `gff3` for the genomes' own annotation
                with the families added; `html`; `fasta` for the proteins; or `counts` for a table
                of families by genomes. By default it follows the path's ending, and otherwise is
                `tsv`.
            by: Sum the counts of the families that have the same value of this attribute.
            describe: Put the families' accessions, descriptions and attributes beside the counts.
            **options: Any of the keyword arguments of `annotate`.

        Raises:
            InputError: If an option is wrong, or a file cannot be read or written.
            DatabaseError: If there is no such release, or no protein family to search.

        Example:
            >>> blocksdb.open("families.db").report_genes("proteins.faa", "genes.tsv")
        """
        format, path = _format_of(output, format, GENE_FORMATS)
        counting = CountOptions(by=by, describe=describe)
        self._report_genes(genomes, output, path, format, counting, AnnotateOptions(**options))

    def _report_genes(
        self,
        genomes: Sequences,
        output: FilePath | TextIO,
        path: Path | None,
        format: str,
        counting: CountOptions,
        options: AnnotateOptions,
    ) -> None:
        """Write annotated genes, as `_report` writes calls."""
        from .genes.annotating import GenomeAnnotation
        from .genes.gene_tables import GeneWriter

        counting.check_format(format)
        annotation = GenomeAnnotation(self._cache, genomes, options)
        refuse_overwriting(path, [self._repository.location, *annotation.paths])
        with opened(output) as out:
            GeneWriter(annotation, counting).write(out, format, path)

    @family_method_options(MsaOptions)
    def msa(self, family: str, queries: Sequences, options: MsaOptions) -> "FamilyAlignment":
        """Align new sequences to a family, with one row for each of its domains in them.

        Args:
            family: The family's name.
            queries: Sequences in any form that `classify` takes. DNA is translated.
            options: The fields of `MsaOptions`, which callers give one by one.

        Returns:
            The alignment. A warning counts the queries that have no row.

        Raises:
            DatabaseError: If there is no such family or release.
            InputError: If an option is wrong, or the queries cannot be read.

        Example:
            >>> alignment = blocksdb.open("families.db").msa("DnaK", "more.fa", with_members=True)
            >>> len({len(row.aligned) for row in alignment.rows})
            1
            >>> alignment.write("DnaK.sto")
        """
        from .analyses.family_alignment import align_to_family

        return align_to_family(self._cache, self._name(family, options.release), queries, options)

    @method_options(PrimerOptions)
    def primers(self, family: str, options: PrimerOptions) -> list[Primer]:
        """Design CODEHOP primers that amplify a family's unknown members.

        Args:
            family: The family's name.
            options: The fields of `PrimerOptions`, which callers give one by one.

        Returns:
            Forward and reverse primers, best first. If there is none, a warning says why.

        Raises:
            DatabaseError: If there is no such family or release.
            InputError: If an option is wrong, or no codons can be counted in `codons`.

        Example:
            >>> primers = blocksdb.open("families.db").primers("DnaK", top=4, max_degeneracy=32)
            >>> sorted({primer.direction for primer in primers})
            ['forward', 'reverse']
        """
        from .analyses.priming import best_primers

        return best_primers(self.family(family, options.release), options)

    @method_options(PrimerOptions)
    def primer_pairs(self, family: str, options: PrimerOptions) -> list[PrimerPair]:
        """Design primers as `primers` does, and match them in pairs for a PCR.

        Args:
            family: The family's name.
            options: The fields of `PrimerOptions`, which callers give one by one.

        Returns:
            The pairs with the length of their product, best first.

        Raises:
            DatabaseError: If there is no such family or release.
            InputError: If an option is wrong, or no codons can be counted in `codons`.
        """
        from .analyses.priming import best_pairs

        return best_pairs(self.family(family, options.release), options)

    @method_options(BuildOptions)
    def build(self, sequences: Training, options: BuildOptions) -> list[BuildResult]:
        """Find the blocks of some families, calibrate them, and add or replace them.

        A family whose members are not one alignable group gets a model for each group. A family
        whose members and settings have not changed is skipped. One that cannot be built
        does not stop the others. What a curator has decided about a family stays.

        Args:
            sequences: Files or folders, or a mapping from each family's name to its sequences.
            options: The fields of `BuildOptions`, which callers give one by one.

        Returns:
            One row for each family, which says what became of it.

        Raises:
            InputError: If a file cannot be read, an option is wrong, or no family could be built.

        Example:
            >>> with blocksdb.open("new.db", create=True) as db:
            ...     results = db.build("train.fa", labels="train.tsv")
            >>> results[0].family, results[0].status, results[0].members
            ('Adk', 'built', 15)
        """
        from .training.building import build

        with self._writer() as repository:
            return build(repository, sequences, options)

    def rebuild(
        self,
        *families: str,
        enrich: Sequences | None = None,
        rounds: int | None = None,
        threads: int | None = None,
        scheduler: str | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> list[BuildResult]:
        """Build families again from what the database holds, by today's method.

        Each keeps the choices that built it, and all that a curator has decided about it.

        Args:
            *families: The families to build again. By default, all that were built from members.
            enrich: Unlabelled proteins in which to find new recruits. Without any, the old stay.
            rounds: The most times that those are searched. By default, 3.
            threads: The number of threads. By default, all usable cores. It changes no result.
            scheduler: The address of a Dask scheduler whose workers are to do the work.
            limits: The sizes past which input is refused.
            progress: A function to call now and then with the families done and their share.

        Returns:
            One row for each family, sorted by name.

        Raises:
            DatabaseError: If one of the families is unknown, or there is none to build.
            InputError: If one of the families was imported, or the proteins cannot be read.

        Example:
            >>> [(row.family, row.status) for row in blocksdb.open("families.db").rebuild("GrpE")]
            [('GrpE', 'built')]
        """
        from .training.rebuilding import rebuild

        options = BuildOptions(
            enrich=enrich,
            rounds=rounds,
            threads=threads,
            scheduler=scheduler,
            limits=limits,
            progress=progress,
        )
        with self._writer() as repository:
            return rebuild(repository, repository.names_of(*families), options)

    def evaluate(
        self,
        *,
        folds: int = EvaluationOptions.folds,
        errors: FilePath | None = None,
        rank: str = SearchOptions.rank,
        evalue: float = SearchOptions.evalue,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> list[FamilyEvaluation]:
        """Cross-validate the families as they stand, with all that a curator has decided.

        It works as `blocksdb.evaluate` does, and changes nothing. Known non-members are tested too.

        Args:
            folds: One part in so many of each family is held back at a time.
            errors: A path for a table that has a row for each wrong or missed sequence.
            rank: `chain`, or `hypergeometric` for the classic search.
            evalue: A held-back member is found if it has a call with this E-value or a lower one.
            threads: The number of threads. By default, all usable cores. It changes no result.
            progress: A function to call now and then with the families built and their share.

        Returns:
            One row for each family that was built from members, from the weakest on.

        Raises:
            DatabaseError: If there is no such family.
            InputError: If an option is wrong, or the table cannot be written.
        """
        from .training.evaluating import evaluate_database

        options = EvaluationOptions(
            folds=folds, errors=errors, rank=rank, evalue=evalue, threads=threads, progress=progress
        )
        return evaluate_database(self._repository, options)

    def calibrate(
        self,
        background: Sequences | None = None,
        *,
        built_in: bool = False,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> str:
        """Calibrate every family again, against other non-members.

        Each family leaves out those of the sequences that are its relatives.

        Args:
            background: The proteins to use as non-members. By default, the database's own members.
            built_in: Go back to the built-in proteins that `build` uses.
            threads: The number of threads. By default, all usable cores.
            limits: The sizes past which input is refused.
            progress: A function to call now and then with the families done and their share.

        Returns:
            A description of the non-members that were used.

        Raises:
            InputError: If the background holds no usable protein, or `built_in` is set too.
        """
        from .curation.calibrating import chosen_background, recalibrate

        with self._writer() as repository:
            chosen = chosen_background(repository, background, built_in, limits)
            recalibrate(repository, chosen, thread_count(threads), progress)
        return chosen.name

    def families(self, release: str | None = None) -> list[FamilySummary]:
        """List the families.

        Args:
            release: The release to read. By default, the working state.

        Returns:
            One row for each family, sorted by name.

        Raises:
            DatabaseError: If there is no such release.

        Example:
            >>> [row.family for row in blocksdb.open("families.db").families()][:3]
            ['Adk', 'DnaA', 'DnaK']
        """
        return self._repository.summaries(release)

    def family(self, name: str, release: str | None = None) -> Family:
        """Read one family in full.

        Args:
            name: The family's name.
            release: The release to read. By default, the working state.

        Returns:
            The family with its members, blocks and calibration.

        Raises:
            DatabaseError: If there is no such family or release.

        Example:
            >>> adk = blocksdb.open("families.db").family("Adk")
            >>> member, start, segment = adk.segments(adk.blocks[0])[0]
            >>> len(adk.members), len(segment) == adk.blocks[0].width
            (15, True)
        """
        return self._repository.family(self._name(name, release), release)

    def cores(self, family: str, release: str | None = None) -> list["Core"]:
        """Find a family's few best conserved motifs, and the blocks that hold them.

        Args:
            family: The family's name.
            release: The release to read. By default, the working state.

        Returns:
            From one to five cores for each of its models, in the order of the blocks.

        Raises:
            DatabaseError: If there is no such family or release.

        Example:
            >>> p_loop = blocksdb.open("families.db").cores("Adk")[0]
            >>> p_loop.motif.upper()[2:8], p_loop.blocks[0]
            ('PGAGKG', 'Adk.A')
        """
        from blocksdb.builder.blocks.cores import find_cores

        return find_cores(self.family(family, release))

    def relatives(
        self,
        *families: str,
        against: "FilePath | Database | None" = None,
        evalue: float = SearchOptions.evalue,
        release: str | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> list[Relative]:
        """Find the families that resemble some families, by comparing their profiles.

        Args:
            *families: The families whose relatives are wanted. By default, all.
            against: Another database to look in, open or as `blocksdb.open` takes it. By default,
                each family is compared with the others of this one.
            evalue: The largest E-value to report.
            release: The release of this database to read. By default, the working state.
            threads: The number of threads. By default, all usable cores. It changes no result.
            progress: A function to call now and then with the families searched and their share.

        Returns:
            Each family's relatives, best first. They do not depend on which others were asked for.

        Raises:
            DatabaseError: If a family or the release is unknown, or a database has no families.
            InputError: If `evalue` or `threads` is not above 0.

        Example:
            >>> db = blocksdb.open("families.db")
            >>> best = db.relatives("Adk", against="families.db")[0]
            >>> best.other, best.other_start, best.other_end == best.other_length
            ('Adk', 1, True)
        """
        from .analyses.relating import relatives

        options = SearchOptions(evalue=evalue, release=release, threads=threads, progress=progress)
        families = tuple(self._repository.names_of(*families, release=release))
        if against is None or isinstance(against, Database):
            opened = against._repository if against else None
            return relatives(self._repository, families, opened, options)
        with open_repository(against) as other:
            return relatives(self._repository, families, other, options)

    def motifs(
        self, *names: str, alphabet: str | None = None, release: str | None = None
    ) -> list["Motif"]:
        """Read stored motifs, and the families' blocks as motifs, for `blocksdb.motifs` to use.

        Args:
            *names: The motifs, blocks or whole families to read. By default, all.
            alphabet: Read only the motifs of `dna`, `rna` or `protein`.
            release: The release to read. By default, the working state.

        Returns:
            The stored motifs, and then the blocks.

        Raises:
            DatabaseError: If there is no such release, or it has no motif or block.
            InputError: If a name or the alphabet is unknown.
        """
        from .exchange.stored_motifs import stored_motifs

        return stored_motifs(self._repository, names, alphabet, release)

    def save_motifs(
        self, motifs: "Motif | Iterable[Motif]", settings: Mapping[str, object] | None = None
    ) -> None:
        """Add motifs, or replace those of the same names. On an error, none is saved.

        Args:
            motifs: One motif or several.
            settings: A record of how they were made. It may be anything that JSON holds.

        Raises:
            DatabaseError: If a family has the name of one of the motifs.
            InputError: If two of the motifs have the same name.
        """
        from blocksdb.core.motif import Motif

        from .exchange.stored_motifs import as_stored

        given = [motifs] if isinstance(motifs, Motif) else motifs
        with self._writer() as repository:
            repository.put([as_stored(motif, settings) for motif in given])

    def remove(self, *names: str) -> None:
        """Remove families and motifs from the working state. Releases keep them.

        A later build or import leaves them out, unless it is forced to or has no other families.

        Args:
            *names: The names of the families and motifs.

        Raises:
            DatabaseError: If one of the names is unknown. Nothing is removed then.
        """
        with self._writer() as repository:
            repository.remove(repository.names_of(*names))

    def add(
        self, family: str, sequences: Sequences, *, limits: Limits = DEFAULT_LIMITS
    ) -> BuildResult:
        """Add members to a family, and build it again with the settings that built it.

        Members that were dropped from it get another chance. It keeps its recruits, but for those
        that are now its members.

        Args:
            family: The family's name.
            sequences: The new members, in any form that `classify` takes.
            limits: The sizes past which input is refused.

        Returns:
            A row that says what became of the family.

        Raises:
            DatabaseError: If there is no such family.
            InputError: If the sequences cannot be read, one has another member's name, or the
                family was imported and so cannot be built again.
        """
        from .curation.member_edits import add_members

        with self._writer() as repository:
            return add_members(repository, self._name(family), sequences, limits)

    def remove_members(self, family: str, *members: str) -> BuildResult:
        """Remove members from a family, and build it again. No later build brings them back.

        Args:
            family: The family's name.
            *members: The members' names.

        Returns:
            A row that says what became of the family.

        Raises:
            DatabaseError: If there is no such family.
            InputError: If a member is unknown, none would be left, or the family was imported.
        """
        from .curation.member_edits import remove_members

        with self._writer() as repository:
            return remove_members(repository, self._name(family), members)

    def merge(self, *families: str, into: str, limits: Limits = DEFAULT_LIMITS) -> BuildResult:
        """Make one family of several, from all their members, known non-members and recruits.

        Args:
            *families: The families to merge.
            into: The family that takes them in, and keeps its own labels, settings and set cutoff.
                If no family has this name, the first is renamed to it.
            limits: The sizes past which input is refused.

        Returns:
            A row that says what became of the merged family.

        Raises:
            DatabaseError: If one of the families is unknown.
            InputError: If there are fewer than two, or one was imported.

        Example:
            >>> blocksdb.open("families.db").merge("GrpE", "Pth", into="Both").subfamilies > 1
            True
        """
        from .curation.member_edits import merge

        _check_family_name(into)
        with self._writer() as repository:
            return merge(repository, repository.names_of(*families), self._name(into), limits)

    def rename(self, family: str, new_name: str) -> None:
        """Give a family another name. Releases keep the old one.

        Args:
            family: The family's present name.
            new_name: One line of text without tabs.

        Raises:
            DatabaseError: If there is no such family, or the new name is taken.
            InputError: If the new name cannot name a family.
        """
        _check_family_name(new_name)
        with self._writer() as repository:
            repository.rename(self._name(family), new_name)

    def describe(self, family: str, description: str) -> None:
        """Set a family's description, which no later build or import changes.

        Args:
            family: The family's name.
            description: The text that its calls are to show. An empty one removes it.

        Raises:
            DatabaseError: If there is no such family.
        """
        with self._writer() as repository:
            repository.describe(self._name(family), description)

    def describe_families(self, table: FilePath, *, limits: Limits = DEFAULT_LIMITS) -> list[str]:
        """Give families the descriptions, accessions, clans and attributes in a table.

        Args:
            table: A table with the column `family`, or one that comes with a library, such as
                KOfam's `ko_list`. Any column but `description`, `accession` and `clan` is an
                attribute. An empty cell changes nothing, and `-` removes a value.
            limits: The sizes past which input is refused.

        Returns:
            The names of the families that were described.

        Raises:
            DatabaseError: If one of the families is unknown. Nothing is changed then.
            InputError: If the table cannot be read.
        """
        from .curation.family_tables import describe_families

        with self._writer() as repository:
            return describe_families(repository, table, limits)

    def set_cutoffs(
        self, cutoffs: Mapping[str, float] | FilePath, *, limits: Limits = DEFAULT_LIMITS
    ) -> dict[str, float]:
        """Set the bits that the members of some families need. Such a cutoff outlasts a rebuild.

        It is only a threshold: a better call of a sister family still overrules a call.

        Args:
            cutoffs: A mapping from family to bits, or a table with the columns `family` and
                `cutoff`, or one that comes with a library, such as KOfam's `ko_list`.
            limits: The sizes past which input is refused.

        Returns:
            The cutoffs that were set, by family.

        Raises:
            DatabaseError: If one of the families is unknown. No cutoff is set then.
            InputError: If the table cannot be read, or a cutoff is no number.

        Example:
            >>> db = blocksdb.open("families.db")
            >>> db.set_cutoffs({"DnaK": 5000})
            {'DnaK': 5000}
            >>> [call.verdict for call in db.classify("a.faa", best=True)]
            ['relative']
        """
        from .curation.family_tables import set_cutoffs

        with self._writer() as repository:
            return set_cutoffs(repository, cutoffs, limits)

    def learn_cutoffs(
        self,
        *families: str,
        negatives: Sequences | None = None,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
        progress: Progress | None = None,
    ) -> list[BuildResult]:
        """Learn cutoffs from held-out members, as `build` does, without building anything again.

        Args:
            *families: The families to learn them for, even if theirs were set. By default, all
                families but those whose cutoff was set or came from a file.
            negatives: Proteins that are known to belong to none of the families. Each family adds
                those that resemble it to the ones that it knows.
            threads: The number of threads. By default, all usable cores.
            limits: The sizes past which input is refused.
            progress: A function to call now and then with the families done and their share.

        Returns:
            One row for each family, with the status `learned` or `kept`.

        Raises:
            DatabaseError: If one of the families is unknown.
            InputError: If the negatives cannot be read.
        """
        from .curation.cutoff_learning import learn_cutoffs
        from .training.negatives import Negatives

        known, names = Negatives(negatives, limits), self._repository.names_of(*families)
        with self._writer() as repository:
            return learn_cutoffs(repository, names, known, thread_count(threads), progress)

    @method_options(ImportOptions)
    def import_files(
        self, files: FilePath | Sequence[FilePath], options: ImportOptions
    ) -> list[BuildResult]:
        """Add or replace the families and motifs in other tools' files. On an error, none is.

        Args:
            files: HMMER 3 libraries, or folders or tar archives of them, or files of BLOCKS text or
                of motifs. Each file's format is told from its content.
            options: The fields of `ImportOptions`, which callers give one by one.

        Returns:
            One row for each family and motif, sorted by name.

        Raises:
            InputError: If a file cannot be read, or a profile has the name of a built family or of
                another library's profile.
        """
        from .exchange.importing import import_files

        paths = [files] if isinstance(files, str | os.PathLike) else files
        with self._writer() as repository:
            return import_files(repository, paths, options)

    def export(
        self,
        output: FilePath | TextIO,
        format: str = "blocks",
        *,
        release: str | None = None,
        labels: FilePath | None = None,
        alphabet: str | None = None,
        threads: int | None = None,
        progress: Progress | None = None,
        cores: bool = False,
    ) -> None:
        """Write the blocks, the members, profiles or matrices for other tools.

        Args:
            output: A path or an open text file.
            format: `blocks` for BLOCKS text, `fasta` for the members, `stockholm` for their
                alignments, `hmm` for HMMER's profiles, or for matrices `meme`, `jaspar`,
                `transfac`, `counts` or `csv`.
            release: The release to write. By default, the working state.
            labels: With `fasta`, a path for the table of labels that `build` would need.
            alphabet: The alphabet of the matrices to write. By default, the nucleotide motifs are
                written if there are any, and otherwise the protein motifs and blocks.
            threads: The number of threads for `stockholm` and `hmm`. By default, all usable cores.
            progress: A function that is told how many families are done, and their share.
            cores: Write the families' core blocks alone, as BLOCKS text or as a matrix a core.

        Raises:
            DatabaseError: If there is no such release, or nothing to write in this format.
            InputError: If the arguments do not go together, or a file cannot be written.

        Example:
            >>> blocksdb.open("families.db").export("members.fa", "fasta", labels="members.tsv")
        """
        from .exchange.exporting import export

        threads = thread_count(threads)
        export(
            self._repository, output, format, release, labels, alphabet, threads, progress, cores
        )

    def blosum(
        self,
        identity: float = 62,
        *,
        release: str | None = None,
        output: FilePath | TextIO | None = None,
    ) -> Substitution:
        """Count a substitution matrix from the blocks, in the way that BLOSUM was counted.

        Args:
            identity: Segments that are so many percent identical count as one.
            release: The release to read. By default, the working state.
            output: A path or an open text file, to write the matrix to as NCBI's text.

        Returns:
            The matrix in half bits, which `build` takes as its `matrix`.

        Raises:
            DatabaseError: If there is no such release.
            InputError: If the identity is no percentage, or leaves no pairs to count.
        """
        from .exchange.exporting import blosum

        return blosum(self._repository, identity, release, output)

    def info(self) -> Info:
        """Describe the database.

        Returns:
            Its schema version, and the counts and hashes of its working state.
        """
        return self._repository.info()

    def _name(self, family: str, release: str | None = None) -> str:
        return self._repository.names_of(family, release=release)[0]

    def _writer(self) -> Repository:
        return open_repository(self._location, write=True, create=self._create)


def upgrade(location: FilePath | None = None) -> Upgrade:
    """Bring a database to this program's schema, after backing up a SQLite file.

    Args:
        location: A SQLite file or a SQLAlchemy URL. By default `$BLOCKSDB`, or else `blocks.db`.

    Returns:
        The old and the new schema version, and the path of the backup if one was made.

    Raises:
        DatabaseError: If there is no database, it cannot be written, or it is newer than this
            program. It is left as it was.
    """
    return upgrade_database(or_default(location))


def _check_family_name(name: str) -> None:
    if not name.strip() or not set(name).isdisjoint("\t\r\n"):
        raise InputError(f"{name!r} cannot name a family: give one line without tabs")


def _format_of(
    output: FilePath | TextIO, format: str | None, formats: Sequence[str]
) -> tuple[str, Path | None]:
    """Choose the format that is asked for, or that a path promises, or else the first."""
    check_choice("format", format, formats)
    path = Path(output) if isinstance(output, str | os.PathLike) else None
    promised = ending_format(path)
    return format or (promised if promised in formats else formats[0]), path


def or_default(location: FilePath | None) -> FilePath:
    """Return the location that was given, or else the default database's."""
    return location or os.environ.get("BLOCKSDB") or "blocks.db"
