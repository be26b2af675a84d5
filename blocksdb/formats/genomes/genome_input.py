"""Recognising the form in which a genome comes, and having its genes read or called."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, dropwhile, islice

from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.sequence import Read, Record
from blocksdb.formats.files.names import UniqueNames
from blocksdb.formats.files.source import Source
from blocksdb.formats.results.gff3 import Feature, escaped_seqid, feature_line
from blocksdb.formats.sequences.molecule_type import stated_or_detected
from blocksdb.formats.sequences.sequence_input import (
    IN_MEMORY,
    checked_for_repeats,
    is_flatfile,
    opened_text,
    sections_in,
)
from blocksdb.parallel.threads import in_batches

from .gene_calling import SETTINGS, called_genes
from .genes import Gene, GeneSet, protein_of
from .gff_genes import GffFile, is_gff

GeneJob = Callable[[], GeneSet]
"""Such a function gives some genes. It may have to call them, and may be run on any thread."""

_GENES_AT_ONCE = 5000
_LOOKED_AT, _WHOLE_GENES = 200, 0.8
"""DNA is taken for genes, and not contigs, if this share of its first records are whole genes."""
_PRODIGAL_HEADER = re.compile(r"# (\d+) # (\d+) # (-?1) # ")


@dataclass(frozen=True)
class GenomeReader:
    """Reads genomes with one choice of options."""

    genetic_code: int
    alphabet: str | None
    meta: bool

    def jobs(
        self, origins: Iterable[Source | Iterator[Record]], gff: Source | None
    ) -> Iterator[GeneJob]:
        """Yield the jobs that give the genes of one genome, from its files and any GFF3."""
        annotation, files, given = None, [], list[Record]()
        if gff:
            head, text = opened_text(gff)
            if not is_gff(head):
                raise InputError(f"{gff.name}: {option('genes')} takes GFF3, and this is not")
            annotation = GffFile(gff, text)
        for origin in origins:
            if not isinstance(origin, Source):
                given += origin
                continue
            head, text = opened_text(origin)
            if not is_gff(head):
                files.append((origin, head, text))
                continue
            own = GffFile(origin, text)
            if annotation and not gff:
                raise InputError(
                    f"{origin.name}: its genome already has {annotation.name}; give one GFF"
                )
            given += own.records * bool(gff)
            annotation = annotation or own
        name = files[0][0].name if files else annotation.name if annotation else IN_MEMORY
        records = chain(given, *(_records(*file) for file in files))
        if annotation:
            contigs = records if files or given else annotation.records
            yield _ready(annotation.genes(contigs, name, self.genetic_code))
        elif files and all(is_flatfile(head) for _, head, _ in files):
            yield from self._of_entries([(source, text) for source, _, text in files], name)
        else:
            yield from self._of_records(records, name)

    def _of_entries(
        self, files: Sequence[tuple[Source, Iterator[str]]], origin: str
    ) -> Iterator[GeneJob]:
        """Read the genes that some flat files state. If there are none, they are only sequences."""
        from blocksdb.formats.sequences.flatfile import read_entries, record_of_entry

        from .entry_genes import entry_genes

        bare: list[Record] = []
        has_genes, taken = False, UniqueNames()
        for source, text in files:
            for entry in read_entries(
                source, dropwhile(lambda one: not one[1].strip(), source.lines(text))
            ):
                is_protein = bool(re.search(r"\d (?:aa\b|AA\.)", entry.naming[0]))
                is_coding = any(re.match(r"(?:FT|  )   CDS ", line) for line in entry.features)
                has_genes |= is_coding and not is_protein
                record = record_of_entry(source, entry, may_be_empty=has_genes)
                bare += [record] * (not has_genes)
                if not is_protein:
                    yield _ready(entry_genes(entry, record, self.genetic_code, taken))
        if not has_genes:
            yield from self._of_records(bare, origin)

    def _of_records(self, records: Iterable[Record], origin: str) -> Iterator[GeneJob]:
        records = checked_for_repeats(records, origin)
        alphabet, records = stated_or_detected(self.alphabet, records, origin)
        portions = in_batches(records, _LOOKED_AT, _length, SETTINGS.training_bases * 10)
        first = next(portions, [])
        records = chain(first, chain.from_iterable(portions))
        if not first:
            warn(f"{origin}: no sequences")
        elif isinstance(first[0], Read) and not self.meta:
            raise InputError(
                f"{origin}: these are reads; assemble them, or count their families with "
                f"`blocksdb classify`. {option('meta')} calls genes in them all the same"
            )
        elif alphabet is PROTEIN or sum(map(self._is_gene, first)) >= _WHOLE_GENES * len(first):
            numbered = enumerate(
                records if alphabet is PROTEIN else map(self._translated, records), 1
            )
            while some := list(islice(numbered, _GENES_AT_ONCE)):
                yield _ready(_proteins(some, step=1 if alphabet is PROTEIN else 3))
        else:
            most = SETTINGS.largest_genome
            for number, contigs in enumerate(in_batches(records, most, _length, most)):
                is_first = not (number or self.meta)
                train = is_first and sum(map(_length, contigs)) < most
                yield partial(
                    called_genes, contigs, origin, self.genetic_code, train=train, check=is_first
                )

    def _translated(self, record: Record) -> Record:
        protein = protein_of(record.residues, self.genetic_code, record.name, has_start=True)
        return record._replace(residues=protein)

    def _is_gene(self, record: Record) -> bool:
        """Tell whether a record is one open reading frame, with or without its stop codon."""
        start = record._replace(residues=record.residues[:30_000])
        return len(record.residues) % 3 == 0 and "*" not in self._translated(start).residues


def _records(source: Source, head: str, text: Iterator[str]) -> Iterator[Record]:
    for section in sections_in(source, head, text):
        yield from section.records


def _length(record: Record) -> int:
    return len(record.residues)


def _ready(genes: GeneSet) -> GeneJob:
    return lambda: genes


def _proteins(numbered: Sequence[tuple[int, Record]], step: int) -> GeneSet:
    """Make a gene of each protein, given in `step` letters a residue. Prodigal states places."""
    genes, lines = list[Gene](), list[str]()
    for number, (name, residues, description, _) in numbered:
        gene, names = (
            Gene(name, residues, (), description),
            {"ID": f"gene{number}", "Name": name},
        )
        end, kind = max(step * len(residues), 1), "polypeptide" if step == 1 else "ORF"
        feature = Feature(name, kind, 1, end, None, None, names | {"Note": description})
        if (place := _PRODIGAL_HEADER.match(description)) and (contig := name.rpartition("_")[0]):
            start, end, strand = int(place[1]), int(place[2]), "+" if place[3] == "1" else "-"
            gene = gene._replace(product="", contig=contig, start=start, end=end, strand=strand)
            feature = Feature(contig, "CDS", start, end, None, strand, names, 0, "Prodigal")
        else:
            lines.append(f"##sequence-region {escaped_seqid(name)} 1 {end}")
        genes.append(gene._replace(lines=[len(lines)]))
        lines.append(feature_line(feature))
    return GeneSet(genes, lines, {})
