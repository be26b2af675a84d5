"""The result of annotating a genome: one row for each gene."""

from typing import NamedTuple

from .decisions import Attributes


class Annotation(NamedTuple):
    """One gene with its best family. All from `family` on is None or empty if it is in none.

    Attributes:
        source: The short name of the gene's genome.
        gene: The gene's locus tag or identifier. A called gene is numbered along its contig.
        contig: The sequence that the gene lies on, unless only its protein was given.
        start: The first coding position there, counted from 1 on the forward strand.
        end: The last coding position, which is inclusive.
        strand: `+` or `-`.
        family: The family of the gene's best call that has the verdict `member`.
        description: The family's description.
        accession: The family's accession, if it has one.
        verdict: `member`.
        probability: The chance that the gene has this family's label. A profile gives none.
        bits: The score of that call.
        evalue: Its E-value.
        architecture: The families of the member calls that no better one overlaps, from the N
            terminus, joined by `;`. As in HMMER, a profile's domain that is under its own cutoff is
            not among them, even if the whole protein passes.
        attributes: The family's attributes, as pairs of a name and a value.
    """

    source: str
    gene: str
    contig: str | None = None
    start: int | None = None
    end: int | None = None
    strand: str | None = None
    family: str | None = None
    description: str | None = None
    accession: str | None = None
    verdict: str | None = None
    probability: float | None = None
    bits: float | None = None
    evalue: float | None = None
    architecture: str | None = None
    attributes: Attributes = ()
