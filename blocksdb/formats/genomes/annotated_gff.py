"""Writing genomes' own annotation as one file of GFF3, with each gene's family added."""

import re
from collections.abc import Mapping, Sequence
from typing import TextIO
from urllib.parse import unquote

from blocksdb.formats.files.spool import Spool
from blocksdb.formats.results.gff3 import attribute_text, escaped_seqid, escaped_value
from blocksdb.formats.results.stretch_fasta import fasta_record

from .genes import GeneSet

OUR_PREFIX = "blocksdb_"
"""The added attributes start so, and can neither clash with a user's nor be taken for them."""

_OURS = re.compile(rf"(?:^|;){OUR_PREFIX}[^;]*")
_LINKS = re.compile(r"((?:^|;)\s*(?:ID|Parent|Derives_from)=)([^;]*)")
_REGION = re.compile(r"(##sequence-region\s+)(\S+)")


class AnnotatedGff:
    """Writes the sets of genes of one or more genomes, in turn.

    Among several genomes, each identifier starts with its genome's name, and so does a contig's
    name that an earlier genome has used.
    """

    def __init__(self, out: TextIO, sequences: Spool, several: bool) -> None:
        self._out, self._sequences, self._several = out, sequences, several
        self._owners: dict[str, str] = {}
        self._regions: set[str] = set()
        self._genome: str | None = None

    def write(self, genome: str, genes: GeneSet, added: Sequence[Mapping[str, object]]) -> None:
        """Write a set's lines, with the attributes that each of its genes gains."""
        if genome != self._genome:
            self._out.write("##gff-version 3\n" if self._genome is None else "###\n")
            self._genome, self._regions = genome, set()
        gains: dict[int, str] = {}
        for gene, own in zip(genes.genes, added, strict=True):
            named = {"source": genome if self._several else None, **own}
            text = attribute_text({OUR_PREFIX + key: value for key, value in named.items()})
            gains |= dict.fromkeys(gene.lines, text)
        stated = {unquote(found[2]) for line in genes.lines if (found := _REGION.match(line))}
        # A gene may run on past the end of a circle, which a region would then have to be.
        stated |= {
            one.contig
            for one in genes.genes
            if one.contig and (one.end or 0) > genes.lengths.get(one.contig, 0)
        }
        for contig, length in genes.lengths.items():
            if length and contig not in stated:
                self._write_comment(f"##sequence-region {escaped_seqid(contig)} 1 {length}")
        for number, line in enumerate(genes.lines):
            if line.startswith("#"):
                self._write_comment(line)
            else:
                self._write_feature(line, gains.get(number, ""))
        for header, letters in genes.sequences.items():
            name, space, rest = header.partition(" ")
            self._sequences.add(fasta_record(self._contig(name) + space + rest, letters).encode())

    def finish(self) -> None:
        """Write the sequences, which GFF3 has at its end."""
        self._out.write(
            "##gff-version 3\n" * (self._genome is None) + "##FASTA\n" * bool(self._sequences)
        )
        self._out.writelines(self._sequences[at].decode() for at in range(len(self._sequences)))

    def _contig(self, name: str) -> str:
        assert self._genome is not None
        is_own = not self._several or self._owners.setdefault(name, self._genome) == self._genome
        return name if is_own else f"{'_'.join(self._genome.split())}:{name}"

    def _seqid(self, written: str) -> str:
        name = self._contig(unquote(written))
        return written if name == unquote(written) else escaped_seqid(name)

    def _write_comment(self, line: str) -> None:
        if region := _REGION.match(line):
            if region[2] in self._regions:
                return
            self._regions.add(region[2])
            line = region[1] + self._seqid(region[2]) + line[region.end() :]
        self._out.write(line + "\n")

    def _write_feature(self, line: str, gained: str) -> None:
        seqid, *fields, attributes = line.split("\t")
        attributes = _OURS.sub("", attributes).lstrip(";") or "."
        if self._several:
            prefix = escaped_value(f"{self._genome}:")
            attributes = _LINKS.sub(
                lambda one: one[1] + prefix + one[2].replace(",", f",{prefix}"), attributes
            )
        if gained:
            attributes = gained if attributes == "." else f"{attributes.rstrip(';')};{gained}"
        self._out.write("\t".join((self._seqid(seqid), *fields, attributes)) + "\n")
