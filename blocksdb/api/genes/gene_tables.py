"""Writing annotated genes in each of `GENE_FORMATS`, for `Database.report_genes`."""

import logging
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from blocksdb.api.searches.counting import empty_counts, write_count_table
from blocksdb.core.annotation import Annotation
from blocksdb.formats.files.names import UniqueNames, counted, one_word
from blocksdb.formats.files.spool import Spool
from blocksdb.formats.genomes.annotated_gff import AnnotatedGff
from blocksdb.formats.results.family_counts import CountOptions
from blocksdb.formats.results.rows import Row, write_rows
from blocksdb.formats.results.stretch_fasta import fasta_record, told

from .annotating import AnnotatedSet, GenomeAnnotation

_log = logging.getLogger(__name__)

_SPARE = ("verdict", "evalue", "contig", "source", "architecture", "bits", "strand", "end", "start")


class GeneWriter:
    """Runs one annotation, and writes it."""

    def __init__(self, annotation: GenomeAnnotation, counting: CountOptions) -> None:
        self._annotation = annotation
        self._counts = empty_counts(annotation.search, counting)
        self._attributes = list(
            dict.fromkeys(name for own in annotation.attributes.values() for name, _ in own)
        )
        self._columns = list(map(UniqueNames().of, (*Annotation._fields[:-1], *self._attributes)))
        self._genes = self._members = 0

    def write(self, out: TextIO, format: str, path: Path | None) -> None:
        """Write in a format. `path` is the output's, if it is known."""
        sets = self._counted()
        # Wait for the first, so that a file of the wrong kind gets its message and no header.
        sets = chain(list(islice(sets, 1)), sets)
        if format == "gff3":
            self._write_gff(out, sets)
        elif format == "html":
            self._write_report(out, sets)
        elif format == "fasta":
            out.writelines(chain.from_iterable(map(self._proteins, sets)))
        elif format == "counts":
            for _ in sets:
                pass
            write_count_table(out, self._counts.table(self._annotation.names), path)
        else:
            write_rows(
                out,
                format,
                self._columns,
                (self._cells(row) for own in sets for row in own.rows),
                _SPARE,
            )
        genomes = counted(len(self._annotation.names), "genome")
        _log.info(
            "%s", f"{self._members:,} of {counted(self._genes, 'gene')} in {genomes} have a family"
        )

    def _counted(self) -> Iterator[AnnotatedSet]:
        for own in self._annotation:
            families = [row.family for row in own.rows if row.family is not None]
            self._counts.add(own.genome, families, own.unjudged)
            self._genes, self._members = self._genes + len(own.rows), self._members + len(families)
            yield own

    def _cells(self, row: Annotation) -> Row:
        return (*row[:-1], *map(dict(row.attributes).get, self._attributes))

    def _write_gff(self, out: TextIO, sets: Iterable[AnnotatedSet]) -> None:
        names, first = self._annotation.names, Annotation._fields.index("family")
        with Spool() as sequences:
            writer = AnnotatedGff(out, sequences, several=len(names) > 1)
            for own in sets:
                added = [
                    dict(zip(self._columns[first:], self._cells(row)[first:], strict=True))
                    for row in own.rows
                ]
                writer.write(names[own.genome], own.genes, added)
            writer.finish()

    def _proteins(self, own: AnnotatedSet) -> Iterator[str]:
        for gene, row in zip(own.genes.genes, own.rows, strict=True):
            name = f"{row.source}:{row.gene}" if len(self._annotation.names) > 1 else row.gene
            facts = told(family=row.family, architecture=row.architecture, source=row.source)
            if gene.protein:
                yield fasta_record(f"{one_word(name)} {facts}", gene.protein)

    def _write_report(self, out: TextIO, sets: Iterable[AnnotatedSet]) -> None:
        from blocksdb.api.searches.explaining import provenance
        from blocksdb.report.gene_report import GeneReport
        from blocksdb.report.pages import write_page

        names = self._annotation.names
        report = GeneReport(names, self._attributes)
        for own in sets:
            report.add(own.genome, own.genes, own.rows)
        counts = self._counts.table(names, described=True)
        table = (self._columns, map(self._cells, report.rows))
        write_page(
            out,
            "gene_report.html",
            report.context(table, counts, provenance(self._annotation.search)),
        )
