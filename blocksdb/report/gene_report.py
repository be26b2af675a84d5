"""The content of an annotation's report: a summary, a heat map, a map and a table of genes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from blocksdb.core.annotation import Annotation
from blocksdb.formats.genomes.genes import GeneSet
from blocksdb.formats.results.call_table import two_places
from blocksdb.formats.results.family_counts import CountTable
from blocksdb.formats.results.rows import Row

from .genome_map import Arrow, GenomeMap
from .listings import accession_of, heat_map, linked, packed_listing
from .packing import CompressedPieces
from .spreadsheet import spreadsheet
from .wording import significance

MOST_GENES = 50_000
"""The map and the table have so many genes. The summary and the counts have all."""


@dataclass
class _GenomeTotals:
    genes: int = 0
    members: int = 0
    contigs: int = 0
    bases: int = 0
    families: set[str] = field(default_factory=set)


class GeneReport:
    """A report takes the genomes' genes a set at a time, in bounded memory."""

    def __init__(self, genomes: Sequence[str], attributes: Sequence[str]) -> None:
        self._totals = {name: _GenomeTotals() for name in genomes}
        self._names, self._attributes = genomes, attributes
        self.rows: list[Annotation] = []
        self._products: list[str] = []
        self._map = GenomeMap()

    def add(self, genome: int, genes: GeneSet, rows: Sequence[Annotation]) -> None:
        """Add some genes of the genome that has this index."""
        totals = self._totals[self._names[genome]]
        families = [row.family for row in rows if row.family is not None]
        totals.genes += len(rows)
        totals.members += len(families)
        totals.contigs += len(genes.lengths)
        totals.bases += sum(genes.lengths.values())
        totals.families.update(families)
        for gene, row in zip(genes.genes, rows[: MOST_GENES - len(self.rows)], strict=False):
            self.rows.append(row)
            self._products.append(gene.product)
            if row.contig and row.start and row.end and row.strand:
                words = _in_words(row, gene.product)
                arrow = Arrow(
                    row.start,
                    row.end,
                    row.strand,
                    row.family,
                    False,
                    row.gene,
                    words,
                    f"gene-{len(self.rows)}",
                )
                self._map.add(row.source, row.contig, genes.lengths.get(row.contig, 0), arrow)

    def context(
        self,
        table: tuple[Sequence[str], Iterable[Row]],
        counts: CountTable,
        provenance: Mapping[str, object],
    ) -> dict[str, object]:
        """Return the variables of `gene_report.html`. The `table` is offered as a download."""
        packs, totals = CompressedPieces(), self._totals.values()
        files = {
            "genes.tsv": spreadsheet("tsv", *table),
            "counts.tsv": spreadsheet("tsv", counts.columns, counts.rows),
        }
        return {
            "genomes": self._totals,
            "total": {
                name: sum(getattr(own, name) for own in totals)
                for name in ("genes", "members", "contigs", "bases")
            },
            "families": len(set().union(*(own.families for own in totals))),
            "heat": heat_map(packs, counts),
            "genes": packed_listing(packs, self._columns()),
            "contigs": self._map.packed(packs),
            "packed": {"files": packs.add_files(files), "packs": packs.finished()},
            "provenance": provenance,
        }

    def _columns(self) -> dict[str, Sequence[Any]]:
        rows = self.rows
        return {
            "Gene": [
                (row.gene, f"#gene-{at}") if row.start else row.gene
                for at, row in enumerate(rows, 1)
            ],
            "Genome": [row.source for row in rows],
            "Family": [row.family for row in rows],
            "Accession": [linked(accession_of(row.family, row.accession)) for row in rows],
            "~Description": [row.description or None for row in rows],
            "#Probability": [row.probability and two_places(row.probability) for row in rows],
            "#Bits": [row.bits for row in rows],
            "~Domains": [
                row.architecture.replace(";", "; ")
                if row.architecture and row.architecture != row.family
                else None
                for row in rows
            ],
            **{
                f"{name} ": [dict(row.attributes).get(name) for row in rows]
                for name in self._attributes
            },
            "Contig": [row.contig for row in rows],
            "#Start": [row.start for row in rows],
            "#End": [row.end for row in rows],
            "Strand": [row.strand for row in rows],
            "~Given product": self._products,
        }


def _in_words(row: Annotation, product: str) -> str:
    facts = [product and f"given as {product}"]
    if row.family is None:
        return "; ".join(filter(None, ["no family", *facts]))
    chance = row.probability and f"probability {two_places(row.probability)}"
    domains = row.architecture != row.family and f"domains {row.architecture}"
    scores = f"{row.bits:g} bits, E-value {significance(row.evalue)}"
    return "; ".join(
        str(one) for one in (row.description, row.accession, chance, scores, domains, *facts) if one
    )
