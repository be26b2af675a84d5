"""Reading a user's GFF3, and translating its genes from their CDS lines."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import unquote

from blocksdb.core.alphabet import reverse_complement_text
from blocksdb.core.errors import InputError, option
from blocksdb.core.sequence import Record
from blocksdb.formats.files.names import counted, examples
from blocksdb.formats.files.source import Source
from blocksdb.formats.sequences.fasta import read_fasta

from .genes import Gene, GeneSet, protein_of, warn_of_stops

_START = re.compile(r"\s*##gff-version|(?:\s*#.*\n)*\s*(?:[^\t\n]+\t){3}\d+\t\d+(?:\t[^\t\n]+){4}")
_PRODIGAL_CODE = re.compile(r"# Model Data:.*;transl_table=(\d+)")
"""Prodigal states the genetic code in a comment, for the genes that follow."""
_CODING = ("CDS", "SO:0000316")
_STOPS = ("TAA", "TAG", "TGA")


class _Feature(NamedTuple):
    line: int
    """This is its index among the lines that are kept."""
    place: str
    contig: str
    type: str
    start: int
    end: int
    strand: str
    phase: int
    attributes: Mapping[str, str]

    def value(self, *names: str) -> str:
        """Return the first of these attributes that it has, decoded."""
        return unquote(next(filter(None, map(self.attributes.get, names)), ""))

    @property
    def parents(self) -> list[str]:
        return [unquote(one) for one in self.attributes.get("Parent", "").split(",") if one]


class _Transcript(NamedTuple):
    parts: Sequence[_Feature]
    ancestors: Sequence[_Feature]
    """These go from its parent up to its gene."""
    bases: str
    identifier: str

    @property
    def span(self) -> tuple[int, int]:
        return min(part.start for part in self.parts), max(part.end for part in self.parts)


def is_gff(head: str) -> bool:
    """Tell whether text that starts so is GFF, with or without its first line."""
    return bool(_START.match(head))


class GffFile:
    """One file of GFF3, which is read whole."""

    def __init__(self, source: Source, text: Iterable[str]) -> None:
        self.name = source.name
        self._lines: list[str] = []
        self._coding: defaultdict[str, list[_Feature]] = defaultdict(list)
        self._by_id: dict[str, _Feature] = {}
        self._circles: set[str] = set()
        self.records: list[Record] = []
        """These are the sequences at its end, if it has any."""
        lines, size, inherited = source.lines(text), 0, dict[str, str]()
        for number, line in lines:
            source.check_loaded(size := size + len(line))
            if line.startswith(("##FASTA", ">")):
                first = "\n" * (number - 1) + line * line.startswith(">") + "\n"
                self.records = list(read_fasta(source, _rest(first, lines), None))
            elif line.strip() and not line.startswith("##gff-version"):
                if stated := _PRODIGAL_CODE.match(line):
                    inherited = {"transl_table": stated[1]}
                elif not line.startswith("#"):
                    feature = _feature(line, len(self._lines), source.place(number))
                    self._add(feature._replace(attributes={**inherited, **feature.attributes}))
                self._lines.append(line.rstrip())
        if not self._coding:
            raise InputError(
                f"{self.name}: it has no CDS lines, and so no genes to translate; "
                "give the sequences alone to have their genes called"
            )

    def _add(self, feature: _Feature) -> None:
        if feature.value("Is_circular") == "true":
            self._circles.add(feature.contig)
        if feature.type in _CODING:
            self._coding[feature.contig].append(feature)
        elif identifier := feature.value("ID"):
            self._by_id.setdefault(identifier, feature)

    def genes(self, contigs: Iterable[Record], origin: str, genetic_code: int) -> GeneSet:
        """Translate each gene's longest transcript from these contigs, which come from `origin`."""
        genes: list[Gene] = []
        lengths: dict[str, int] = {}
        for contig in contigs:
            if contig.name in lengths and contig.name in self._coding:
                raise InputError(f"{origin}: two sequences are called {contig.name}; rename one")
            lengths[contig.name] = len(contig.residues)
            by_gene = defaultdict(list)
            for transcript in self._transcripts(contig):
                by_gene[(transcript.ancestors or transcript.parts)[-1].line].append(transcript)
            for kept in map(_longest_isoforms, by_gene.values()):
                genes += (_gene(one, len(kept) == 1, genetic_code) for one in kept)
        self._check_contigs(lengths, origin)
        warn_of_stops(genes, self.name)
        genes.sort(key=lambda gene: min(gene.lines))
        sequences = {f"{one.name} {one.description}".rstrip(): one.residues for one in self.records}
        return GeneSet(genes, self._lines, lengths, sequences)

    def _check_contigs(self, lengths: Mapping[str, int], origin: str) -> None:
        if missing := [contig for contig in self._coding if contig not in lengths]:
            if not lengths:
                raise InputError(
                    f"{self.name}: this GFF holds no sequences; give the genome's FASTA file as "
                    f"the input, with {option('genes', self.name)}"
                )
            raise InputError(
                f"{self.name}: genes lie on {counted(len(missing), 'contig')} "
                f"({examples(missing)}) that {origin} lacks, whose sequences are called "
                f"{examples(lengths)}; give the sequences that were annotated, under the same names"
            )

    def _transcripts(self, contig: Record) -> Iterator[_Transcript]:
        by_parent: defaultdict[tuple[str, str], list[_Feature]] = defaultdict(list)
        for part in self._coding.get(contig.name, ()):
            for key in [(one, "") for one in part.parents] or [
                ("", part.value("ID") or part.place)
            ]:
                by_parent[key].append(part)
        for (parent, _), parts in by_parent.items():
            ancestors = self._ancestors(parent)
            for own in _separate_proteins(parts, contig):
                spliced = _in_reading_order(
                    own, len(contig.residues) * (contig.name in self._circles)
                )
                bases = "".join(_bases(part, contig) for part in spliced)
                is_whole = len(own) == len(parts)
                identifier = (is_whole and parent) or own[0].value("ID", "Name")
                yield _Transcript(spliced, ancestors, bases, identifier)

    def _ancestors(self, identifier: str) -> list[_Feature]:
        """Follow the parents up to the gene, which may itself lie in a region or an operon."""
        found: list[_Feature] = []
        while (feature := self._by_id.get(identifier)) and feature not in found:
            found.append(feature)
            identifier = "" if feature.type.endswith("gene") else "".join(feature.parents[:1])
        return found


def _rest(first: str, lines: Iterator[tuple[int, str]]) -> Iterator[str]:
    yield first
    while some := "".join(f"{line}\n" for _, (_, line) in zip(range(1000), lines, strict=False)):
        yield some


def _feature(line: str, index: int, place: str) -> _Feature:
    fields = line.rstrip().split("\t")
    if len(fields) != 9:
        raise InputError(
            f"{place}: a line of GFF3 has 9 columns between tabs, and not {len(fields)}"
        )
    contig, _, type, start, end, _, strand, phase, attributes = fields
    if re.match(r'\s*\w+ "', attributes):
        raise InputError(f"{place}: this is GTF or GFF2; convert it to GFF3, as with gffread")
    is_coding = type in _CODING
    if is_coding and not (start.isdecimal() and end.isdecimal() and 0 < int(start) <= int(end)):
        raise InputError(f"{place}: {start} to {end} is no range of positions")
    if is_coding and (strand not in ("+", "-") or phase not in (".", "0", "1", "2")):
        raise InputError(f"{place}: a CDS needs the strand + or -, and the phase 0, 1 or 2")
    pairs = (pair.partition("=") for pair in attributes.split(";"))
    values = {name.strip(): value for name, _, value in pairs}
    first, last, skipped = (int(one) if one.isdecimal() else 0 for one in (start, end, phase))
    return _Feature(index, place, unquote(contig), type, first, last, strand, skipped, values)


def _in_reading_order(parts: Sequence[_Feature], circle: int = 0) -> list[_Feature]:
    """Order a CDS's lines, which may cross the origin of a `circle` of this length."""
    if all(part.value("part").isdecimal() for part in parts):
        return sorted(parts, key=lambda part: int(part.value("part")))
    if len({part.strand for part in parts}) > 1:
        return list(parts)  # It is spliced in trans.
    along = sorted(parts, key=lambda part: part.start)
    if len(along) > 1 and along[0].start == 1 and along[-1].end == circle:
        cut = max(range(1, len(along)), key=lambda at: along[at].start - along[at - 1].end)
        along = along[cut:] + along[:cut]
    return along[::-1] if parts[0].strand == "-" else along


def _bases(part: _Feature, contig: Record) -> str:
    length = len(contig.residues)
    if part.start > length or part.end - part.start >= length:
        raise InputError(
            f"{part.place}: this CDS lies beyond the {length:,} letters of {contig.name}; "
            "give the sequences that were annotated"
        )
    # GFF3 writes a gene that crosses the origin of a circle as running on past the end.
    bases = (
        contig.residues[part.start - 1 : part.end] + contig.residues[: max(part.end - length, 0)]
    )
    return reverse_complement_text(bases, rna=False) if part.strand == "-" else bases


def _separate_proteins(parts: list[_Feature], contig: Record) -> Iterable[list[_Feature]]:
    """Tell the exons of one protein, which some programs give an ID each, from several proteins."""
    by_id = defaultdict(list)
    for part in parts:
        by_id[part.value("ID")].append(part)
    if len(by_id) == 1:
        return [parts]
    along = sorted(parts, key=lambda part: part.start)
    overlap = any(after.start <= before.end for before, after in pairwise(along))
    texts = (
        "".join(_bases(one, contig) for one in _in_reading_order(own)) for own in by_id.values()
    )
    are_whole = all(len(text) % 3 == 0 and text.endswith(_STOPS) for text in texts)
    return by_id.values() if overlap or are_whole else [parts]


def _longest_isoforms(transcripts: list[_Transcript]) -> list[_Transcript]:
    """Keep a gene's longest transcript. Of an operon's, keep those that lie in no longer one."""
    kept: list[_Transcript] = []
    for one in sorted(transcripts, key=lambda one: -len(one.bases)):
        start, end = one.span
        is_one_gene = bool(one.ancestors) and one.ancestors[-1].type.endswith("gene")
        shared = (min(end, own.span[1]) - max(start, own.span[0]) for own in kept)
        if not (kept and (is_one_gene or 2 * max(shared) > end - start)):
            kept.append(one)
    return kept


def _gene(transcript: _Transcript, is_alone: bool, genetic_code: int) -> Gene:
    first, (start, end) = transcript.parts[0], transcript.span
    features = [*transcript.parts, *(transcript.ancestors if is_alone else ())]
    top = features[-1].value("ID") if is_alone and transcript.ancestors else transcript.identifier
    tag = next(filter(None, (one.value("locus_tag") for one in features)), "")
    is_pseudo = any(
        one.type == "pseudogene" or one.value("pseudo") == "true" or one.value("pseudogene")
        for one in features
    )
    stated = first.value("transl_table")
    code = int(stated) if stated.isdecimal() else genetic_code
    protein = protein_of(
        transcript.bases[first.phase :], code, first.place, has_start=not first.phase
    )
    return Gene(
        tag or top or f"{first.contig}_{start}_{end}",
        "" if is_pseudo else protein,
        [one.line for one in features],
        next(filter(None, (one.value("product") for one in features)), ""),
        *(first.contig, start, end, first.strand),
    )
