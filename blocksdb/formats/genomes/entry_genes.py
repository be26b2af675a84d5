"""The genes of a GenBank or EMBL entry, with all its features as lines of GFF3."""

import io
from collections.abc import Iterator, Mapping
from typing import Any

from Bio import SeqIO

from blocksdb.core.errors import InputError, warn
from blocksdb.core.sequence import Record
from blocksdb.formats.files.names import UniqueNames
from blocksdb.formats.results.gff3 import Feature, feature_line
from blocksdb.formats.sequences.biopython_errors import parsing
from blocksdb.formats.sequences.flatfile import Entry, stated_length

from .genes import Gene, GeneSet, protein_of

_TERMS = {
    "source": "region",
    "misc_feature": "sequence_feature",
    "misc_RNA": "transcript",
    "rep_origin": "origin_of_replication",
    "mobile_element": "mobile_genetic_element",
    "regulatory": "regulatory_region",
    "assembly_gap": "gap",
    "sig_peptide": "signal_peptide",
    "5'UTR": "five_prime_UTR",
    "3'UTR": "three_prime_UTR",
}
"""These keys of features have other names in the Sequence Ontology."""


def entry_genes(entry: Entry, contig: Record, genetic_code: int, taken: UniqueNames) -> GeneSet:
    """Read an entry's features. `taken` gives the identifiers of their lines."""
    length = len(contig.residues) or stated_length(entry)
    genes: list[Gene] = []
    lines: list[str] = []
    for feature in _features(entry, length):
        location, values = (
            feature.location,
            {key: own[0] for key, own in feature.qualifiers.items()},
        )
        is_here = location is not None and not any(part.ref for part in location.parts)
        if not is_here:
            warn(
                f"{entry.place}: a {feature.type} has no readable place on {contig.name}, "
                "so its place is left out"
            )
        name = values.get("locus_tag") or values.get("protein_id") or values.get("gene")
        name = name or f"{contig.name}_{len(genes) + 1}"
        identifier = taken.of(name if feature.type == "CDS" else f"{feature.type}-{name}")
        first, is_circle = len(lines), feature.type == "source" and "circular" in entry.naming[0]
        given = {"ID": identifier, "Is_circular": "true" if is_circle else None}
        lines += _lines(feature, contig.name, given) if is_here else ()
        if feature.type == "CDS":
            protein = _protein(
                feature, values, contig, genetic_code, f"{entry.place}, {name}", is_here
            )
            gene = Gene(
                name, protein, range(first, len(lines)), values.get("product", ""), contig.name
            )
            if is_here:
                strand = "-" if location.parts[0].strand == -1 else "+"
                gene = gene._replace(
                    start=int(location.start) + 1, end=int(location.end), strand=strand
                )
            genes.append(gene)
    sequences = {f"{contig.name} {contig.description}".rstrip(): contig.residues}
    return GeneSet(genes, lines, {contig.name: length}, sequences if contig.residues else {})


def _features(entry: Entry, length: int) -> list[Any]:
    """Have Biopython parse the features alone, under a first line that it is sure to take."""
    if entry.naming[0].startswith("LOCUS"):
        table = entry.features[1:]
    else:
        table = [f"  {line[2:]}" for line in entry.features if line.startswith("FT")]
    shape = "circular" if "circular" in entry.naming[0] else "linear"
    head = f"LOCUS       entry {length} bp DNA {shape} UNK 01-JAN-1980"
    text = "\n".join((head, "FEATURES             Location/Qualifiers", *table, "ORIGIN", "//\n"))
    with parsing(entry.place, "table of features"):
        return list(SeqIO.read(io.StringIO(text), "genbank").features)


def _skipped_bases(feature: Any) -> int:
    return {"2": 1, "3": 2}.get(feature.qualifiers.get("codon_start", [""])[0], 0)


def _protein(
    feature: Any,
    values: dict[str, str],
    contig: Record,
    genetic_code: int,
    place: str,
    is_here: bool,
) -> str:
    if "translation" in values:
        return values["translation"].upper().removesuffix("*")
    if "pseudo" in values or "pseudogene" in values:
        return ""
    if not (is_here and contig.residues):
        raise InputError(
            f"{place}: this CDS has no translation, and its bases are not in the entry; "
            "download the entry with its sequence"
        )
    stated, skipped = values.get("transl_table", ""), _skipped_bases(feature)
    bases = feature.location.extract(contig.residues)[skipped:]
    return protein_of(
        bases, int(stated) if stated.isdecimal() else genetic_code, place, has_start=not skipped
    )


def _lines(feature: Any, contig: str, given: Mapping[str, object]) -> Iterator[str]:
    """Write a line for each part of a feature. GFF3 reserves names that start with a capital."""
    attributes = {
        "Dbxref" if key == "db_xref" else key.lower(): tuple(value or "true" for value in own)
        for key, own in feature.qualifiers.items()
    }
    phase = _skipped_bases(feature)
    for part in feature.location.parts:
        start, end = min(int(part.start) + 1, max(int(part.end), 1)), max(int(part.end), 1)
        yield feature_line(
            Feature(
                *(contig, _TERMS.get(feature.type, feature.type), start, end, None),
                "-" if part.strand == -1 else "+",
                {**given, **attributes},
                phase if feature.type == "CDS" else None,
                "INSDC",
            )
        )
        phase = (phase - len(part)) % 3
