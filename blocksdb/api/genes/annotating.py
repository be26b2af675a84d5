"""Giving each gene of some genomes its family, by a search of their proteins for members."""

import math
import operator
import os
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from blocksdb.api.searches.classifying import Search, SearchCache
from blocksdb.api.searches.query_stream import paths_in
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.annotation import Annotation
from blocksdb.core.calls import Call, called_model
from blocksdb.core.errors import InputError, check_choice, option
from blocksdb.core.profile_scores import profile_scores
from blocksdb.core.sequence import Record
from blocksdb.formats.files.names import counted
from blocksdb.formats.files.source import FilePath, ReadProgress, Source
from blocksdb.formats.genomes.genes import Gene, GeneSet
from blocksdb.formats.genomes.genome_input import GeneJob, GenomeReader
from blocksdb.formats.sequences.named_inputs import FOR_ANNOTATION, named_inputs
from blocksdb.formats.sequences.sequence_input import Sequences, origins
from blocksdb.parallel.threads import on_threads, thread_count
from blocksdb.search.results.domain_parts import best_parts, joined
from blocksdb.search.search_options import SearchOptions

from .annotate_options import AnnotateOptions

_OF_CALL = ("family", "description", "accession", "verdict", "probability", "bits", "evalue")


class AnnotatedSet(NamedTuple):
    """Some genes of one genome, with a row for each."""

    genome: int
    genes: GeneSet
    rows: list[Annotation]
    unjudged: set[str]
    """These families have calls among the genes, but no cutoff."""


class _Waiting(NamedTuple):
    genome: int
    genes: GeneSet
    share: float
    """So much of the input had been read when these genes were."""


class GenomeAnnotation:
    """One annotation of some genomes, which can be iterated over once. Missing files fail at once.

    Attributes:
        names: The genomes' short names.
        paths: All the files that are read.
        search: The search of their proteins.
        attributes: The attributes of each family that has any.
    """

    def __init__(self, cache: SearchCache, genomes: Sequences, options: AnnotateOptions) -> None:
        check_choice("alphabet", options.alphabet, ("auto", "protein", "dna", "rna"))
        self._options = options
        given, only_paths = paths_in(genomes)
        inputs = named_inputs(given, FOR_ANNOTATION, options.limits) if only_paths and given else []
        self.names = [one.name for one in inputs] or ["input"]
        self._genomes: list[Sequences] = [one.paths for one in inputs] or [genomes]
        self._gffs = _one_each(options.genes, len(self.names))
        files: list[FilePath] = [path for one in inputs for path in one.paths]
        files += (gff for gff in self._gffs if gff)
        self.paths, self._read = [*given, *files], ReadProgress(files)
        self._waiting: deque[_Waiting] = deque()
        shared = ("fast", "sensitive", "genetic_code", "release", "threads", "scheduler", "limits")
        asked = {name: getattr(options, name) for name in shared}
        searching = SearchOptions(**asked, members=True, hits=False, alphabet=PROTEIN.name)
        self.search = Search(cache, self._proteins(), searching)
        self.attributes = self.search.attributes

    def __iter__(self) -> Iterator[AnnotatedSet]:
        """Yield each set of genes as soon as all its proteins have been searched."""
        found: deque[tuple[list[Call], set[str]]] = deque()
        done, before = 0, 0.0
        for _, batch in self.search.batches():
            found.extend((calls, batch.unjudged) for calls in batch)
            done += len(batch)
            while self._waiting and _searched(self._waiting[0].genes) <= len(found):
                before = self._waiting[0].share
                yield self._annotated(self._waiting.popleft(), found)
            if self._options.progress:
                self._options.progress(done, self._share(before, len(found)))
        yield from (self._annotated(own, found) for own in self._waiting)
        self.search.outcome.warn_of_unjudged("`blocksdb classify` shows those calls")

    def _share(self, before: float, searched: int) -> float | None:
        """Tell the share that is done, with so many proteins of the first set that waits."""
        if not self._read.total:
            return None
        if not self._waiting:
            return before
        first = self._waiting[0]
        return before + (first.share - before) * searched / _searched(first.genes)

    def _annotated(self, own: _Waiting, found: deque[tuple[list[Call], set[str]]]) -> AnnotatedSet:
        results = [found.popleft() if gene.protein else ([], set()) for gene in own.genes.genes]
        source = self.names[own.genome]
        rows = [
            self._row(source, gene, calls)
            for gene, (calls, _) in zip(own.genes.genes, results, strict=True)
        ]
        unjudged = {family for _, families in results for family in families}
        return AnnotatedSet(own.genome, own.genes, rows, unjudged)

    def _row(self, source: str, gene: Gene, members: Sequence[Call]) -> Annotation:
        row = Annotation(source, gene.name, gene.contig, gene.start, gene.end, gene.strand)
        if not members:
            return row
        best = joined(best_parts(_distinct(members) or members))
        along = sorted(
            _distinct(list(filter(self._is_domain, members))), key=lambda call: call.start or 0
        )
        return row._replace(
            **{name: getattr(best, name) for name in _OF_CALL},
            architecture=";".join(str(call.family) for call in along) or None,
            attributes=self.attributes.get(str(best.family), ()),
        )

    def _is_domain(self, call: Call) -> bool:
        """Tell whether a member reaches any cutoff that its profile has for single domains."""
        scores, packed = profile_scores(call), self.search.packed
        if scores is None or scores.reaches_cutoff:
            return True
        return math.isnan(packed.domain_cutoffs[packed.index_of(called_model(call))])

    def _proteins(self) -> Iterator[Record]:
        """Read or call the genes, and yield their proteins while the genes wait for their calls."""
        under_way: deque[tuple[int, float]] = deque()

        def jobs() -> Iterator[GeneJob]:
            options, limits = self._options, self._options.limits
            reader = GenomeReader(options.genetic_code, options.alphabet, options.meta)
            for number, (genome, gff) in enumerate(zip(self._genomes, self._gffs, strict=True)):
                files = origins(genome, limits, self._read)
                for job in reader.jobs(files, Source.of(gff, limits, self._read) if gff else None):
                    under_way.append((number, self._read.share or 0))
                    yield job

        number = 0
        for genes in on_threads(operator.call, jobs(), thread_count(self._options.threads)):
            genome, share = under_way.popleft()
            self._waiting.append(_Waiting(genome, genes, share))
            for protein in filter(None, (gene.protein for gene in genes.genes)):
                yield Record(str(number := number + 1), protein)


def _distinct(members: Sequence[Call]) -> list[Call]:
    """Choose the calls that no better one among them overlaps."""
    families = {call.family for call in members}
    return [call for call in members if call.overlaps not in families]


def _searched(genes: GeneSet) -> int:
    return sum(bool(gene.protein) for gene in genes.genes)


def _one_each(given: FilePath | Iterable[FilePath], genomes: int) -> list[FilePath | None]:
    gffs: list[FilePath | None] = [given] if isinstance(given, str | os.PathLike) else list(given)
    if gffs and len(gffs) != genomes:
        raise InputError(
            f"{option('genes')} gives {counted(len(gffs), 'file')} for "
            f"{counted(genomes, 'genome')}; give one for each in turn, or name a genome and all "
            "its files on one line of a list"
        )
    return gffs or [None] * genomes
