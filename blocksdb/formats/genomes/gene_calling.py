"""Calling the genes of bare contigs with pyrodigal, which knows only prokaryotes and viruses."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from blocksdb.core.errors import InputError, option, warn
from blocksdb.core.sequence import Record
from blocksdb.formats.results.gff3 import Feature, feature_line
from blocksdb.parallel.threads import stop_if_abandoned

from .genes import Gene, GeneSet


@dataclass(frozen=True)
class CallingSettings:
    """The constants of choosing how to call genes, and of recognising a eukaryote."""

    training_bases: int = 100_000
    """Prodigal needs so many bases to learn a genome's own codon usage."""
    largest_genome: int = 20_000_000
    """No prokaryote has so many bases. More are a mixture, or in one contig are refused."""
    coding_share: float = 0.8
    """Genes cover 0.88 of E. coli, and those that Prodigal finds cover 0.76 of yeast."""
    close_bases: int = 20
    close_share: float = 0.12
    """Genes in operons lie closer than so many bases: 0.31 of E. coli's, and 0.10 of yeast's."""
    plain_bases: int = 1_000_000
    """From this size on, contigs that fall short of both shares are refused."""


SETTINGS = CallingSettings()


def called_genes(
    contigs: Sequence[Record], origin: str, genetic_code: int, *, train: bool, check: bool
) -> GeneSet:
    """Call genes. With `train` the contigs are one genome, and `check` refuses a eukaryote."""
    import pyrodigal

    size = sum(len(one.residues) - one.residues.count("N") for one in contigs)
    if check and (longest := max(len(one.residues) for one in contigs)) > SETTINGS.largest_genome:
        raise _no_prokaryote(origin, f"it has a contig of {longest:,} bases")
    train = train and size >= SETTINGS.training_bases
    finder, texts = (
        pyrodigal.GeneFinder(meta=not train),
        [one.residues.replace("U", "T") for one in contigs],
    )
    code: Any = genetic_code
    if code not in pyrodigal.TRANSLATION_TABLES:
        raise InputError(
            f"{origin}: genes cannot be called in genetic code {code}; give them as GFF3"
        )
    if train:
        finder.train(*texts, translation_table=code)
    # Untrained, Prodigal chooses the code for each contig, unless another than its usual is asked.
    asked = None if train or code == 11 else code
    genes, lines = list[Gene](), list[str]()
    for contig, text in zip(contigs, texts, strict=True):
        stop_if_abandoned()
        for number, found in enumerate(finder.find_genes(text), 1):
            name, strand = f"{contig.name}_{number}", "+" if found.strand > 0 else "-"
            protein = found.translate(asked, include_stop=False)
            genes.append(
                Gene(name, protein, [len(lines)], "", contig.name, found.begin, found.end, strand)
            )
            partial = f"{found.partial_begin:d}{found.partial_end:d}"
            place = (contig.name, "CDS", found.begin, found.end, round(found.score, 1), strand)
            lines.append(
                feature_line(Feature(*place, {"ID": name, "partial": partial}, 0, "pyrodigal"))
            )
    if check and size >= SETTINGS.training_bases:
        _check_density(genes, size, origin)
    return GeneSet(genes, lines, {one.name: len(one.residues) for one in contigs})


def _check_density(genes: Sequence[Gene], size: int, origin: str) -> None:
    share = sum(3 * len(gene.protein) + 3 for gene in genes) / size
    if share >= SETTINGS.coding_share:
        return
    gaps = [(b.start or 0) - (a.end or 0) for a, b in pairwise(genes) if a.contig == b.contig]
    close = sum(gap < SETTINGS.close_bases for gap in gaps)
    covered = f"the genes that can be called cover only {share:.0%} of it"
    if size >= SETTINGS.plain_bases and close <= SETTINGS.close_share * len(gaps):
        raise _no_prokaryote(origin, f"{covered}, and form no operons")
    warn(
        f"{origin}: {covered}, which is little for a prokaryote; a eukaryote needs its GFF3 in "
        f"{option('genes')}, and a Mycoplasma {option('genetic_code', 4)}"
    )


def _no_prokaryote(origin: str, reason: str) -> InputError:
    return InputError(
        f"{origin}: this is no prokaryotic genome, since {reason}; give its proteins, or its GFF3 "
        f"with {option('genes')}. {option('meta')} calls genes all the same, without introns"
    )
