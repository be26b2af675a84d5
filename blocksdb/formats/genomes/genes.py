"""The genes that the readers of genomes give, and the translation that they share."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from blocksdb.core.errors import InputError, option, warn
from blocksdb.formats.files.names import counted, examples

_NOT_A_BASE = re.compile("[^ACGTRYKMSWBDHVN]")


class Gene(NamedTuple):
    """A gene that codes for a protein. Its place is unknown if only that protein was given."""

    name: str
    protein: str
    """This is empty for a pseudogene, which is not searched."""
    lines: Sequence[int]
    """These lines of its set describe it, and are to name its family."""
    product: str = ""
    contig: str | None = None
    start: int | None = None
    end: int | None = None
    strand: str | None = None


class GeneSet(NamedTuple):
    """Some consecutive genes of a genome, with the annotation that they came in."""

    genes: Sequence[Gene]
    lines: Sequence[str]
    """These are lines of GFF3, without its first line and its sequences."""
    lengths: Mapping[str, int]
    """These are the lengths of its contigs, where they are known."""
    sequences: Mapping[str, str] = {}
    """These sequences were part of the annotation's file, under these headers."""


def protein_of(bases: str, genetic_code: int, place: str, *, has_start: bool) -> str:
    """Translate a coding sequence without its final stop. Any start codon stands for methionine."""
    from Bio.Data.CodonTable import ambiguous_dna_by_id
    from Bio.Seq import translate

    if genetic_code not in ambiguous_dna_by_id:
        raise InputError(f"{place}: NCBI has no genetic code {genetic_code}")
    table = ambiguous_dna_by_id[genetic_code]
    codons = _NOT_A_BASE.sub("N", bases[: len(bases) // 3 * 3].replace("U", "T"))
    protein: str = translate(codons, table)
    starts = has_start and codons[:3] in table.start_codons
    return ("M" + protein[1:] if starts else protein).removesuffix("*")


def warn_of_stops(genes: Sequence[Gene], origin: str) -> None:
    """Name the translated genes that have stops inside, which most often shows a wrong input."""
    if broken := [gene.name for gene in genes if "*" in gene.protein]:
        warn(
            f"{origin}: {len(broken):,} of {counted(len(genes), 'gene')} have stop codons inside "
            f"({examples(broken)}); if they are many, check {option('genetic_code')}, and that the "
            "sequences are those that were annotated"
        )
