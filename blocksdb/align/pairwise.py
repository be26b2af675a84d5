"""The public `Aligner`, which aligns queries to targets by seeds or exactly.

It checks the options, reads the targets, runs `seeded_search` or `exact`, and reports the traces
that they find as `Alignment` rows.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf, isfinite
from typing import Any

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.errors import InputError, check_choice, option
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.matrices.ncbi_matrix import chosen_matrix
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.kernels.seeds.spaced_seeds import SpacedSeed
from blocksdb.parallel.threads import thread_count

from .align_settings import FOR_SMALL_DNA, METHODS, SMALL_DNA
from .alignment import Alignment, as_text, cigar_and_rows
from .exact import align_exactly
from .index import SeedIndex
from .input_pairs import read_queries, read_targets
from .scheme import ScoringScheme
from .seed_extension import SeedExtender
from .seed_input import Seeds, parse_seeds
from .seeded_search import align_by_seeds
from .statistics import gapped_statistics
from .traces import TargetTrace

_ALPHABETS = {"auto": None, "dna": DNA, "rna": DNA, "protein": PROTEIN}
_STRANDS = {"both": (False, True), "forward": (False,), "reverse": (True,)}
_USUAL_EVALUE = 0.01
_LIGHTEST = {DNA: 4, PROTEIN: 2}
"""A seed of less weight hits nearly everywhere, which is slower than the exact way."""


class Aligner:
    """An aligner reads and indexes its targets once, and aligns any number of queries to them.

    Args:
        targets: The sequences to align to, which are held in memory: a file, several files, a
            mapping from names to residues, or records.
        seeds: Masks such as `110101`. By default they suit the alphabet and the targets' size.
        exact: Whether to find each pair's one best alignment over the whole matrix, without seeds.
        mode: `local` for Smith-Waterman or, with `exact`, `global` for Needleman-Wunsch.
        evalue: The highest E-value to report. By default it is 0.01, and with `exact` every pair
            is reported.
        alphabet: `protein`, `dna` or `rna`. By default, or with `auto`, the sequences tell it.
        strand: The strands of a DNA query to align: `both`, `forward` or `reverse`.
        mask: Whether to take no seeds from the queries' stretches of low complexity.
        copies: The most copies of a repeat to align to, by default 250.
        matrix: The name or file of a substitution matrix for proteins, by default BLOSUM62.
        match: The score of two equal nucleotides, by default 2.
        mismatch: The score of two different nucleotides, by default -3.
        gap_open: The cost that a gap has once. With the default scores it is 5, for proteins 11.
        gap_extend: The cost of each residue in a gap. With the default scores it is 2, for
            proteins 1.
        threads: The number of threads, by default one for each core.
        limits: The limits on the size of the input.

    Raises:
        InputError: If an option is out of range or does not go with the others, or if the targets
            cannot be read, are empty, are too large or mix nucleotides with proteins.

    Example:
        >>> from blocksdb.align import Aligner
        >>> aligner = Aligner("target.fa")
        >>> best = next(aligner.align("query.fa"))
        >>> best.strand, best.length >= 400
        ('+', True)
    """

    def __init__(
        self,
        targets: Sequences,
        *,
        seeds: Seeds | None = None,
        exact: bool = False,
        mode: str = "local",
        evalue: float | None = None,
        alphabet: str | None = None,
        strand: str = "both",
        mask: bool = True,
        copies: int | None = None,
        matrix: FilePath | None = None,
        match: int | None = None,
        mismatch: int | None = None,
        gap_open: int | None = None,
        gap_extend: int | None = None,
        threads: int | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        alphabet = alphabet or "auto"
        _check(seeds, exact, mode, evalue, alphabet, strand, copies)
        chosen = None if seeds is None else parse_seeds(seeds)
        self._threads, self._limits = thread_count(threads), limits
        self._local, self._stated = mode == "local", _ALPHABETS[alphabet]
        self._evalue = evalue or (inf if exact else _USUAL_EVALUE)
        kind, self._targets = read_targets(targets, self._stated, limits)
        self._scheme = _scheme(kind, matrix, match, mismatch, gap_open, gap_extend)
        if kind is PROTEIN and strand == "reverse":
            raise InputError(f"{option('strand', strand)}: proteins have no reverse strand")
        self._strands = _STRANDS[strand if kind is DNA else "forward"]
        self._encoded = EncodedSequences.of([record.residues for record in self._targets], kind)
        self._statistics = gapped_statistics(self._scheme) if self._local else None
        if self._local and not self._statistics and (evalue or not exact):
            raise InputError(
                "with these scores even random sequences align from end to end, so there are no "
                "E-values; raise the costs of mismatches or gaps, "
                f"or use {option('exact')} without {option('evalue')}"
            )
        self._extender = None if exact else self._seeded(chosen, mask, copies)

    @property
    def target_lengths(self) -> list[tuple[str, int]]:
        """The name and the length of each target, in their order."""
        return [(record.name, len(record.residues)) for record in self._targets]

    def align(
        self, queries: Sequences, done: Callable[[Record], None] | None = None
    ) -> Iterator[Alignment]:
        """Align each query to the targets.

        Args:
            queries: The sequences to align, in any form that the targets may have.
            done: A function to call with each query after its alignments, also if it has none.

        Yields:
            The alignments of the queries in their order, and for each query the best first.

        Raises:
            InputError: If the queries cannot be read, are not the targets' kind of molecule, or
                are too long.
        """
        records = read_queries(queries, self._scheme.alphabet, self._stated, self._limits)
        strands, threads, statistics = self._strands, self._threads, self._statistics
        if self._extender:
            results = align_by_seeds(records, self._extender, strands, self._evalue, threads)
        else:
            results = align_exactly(
                records, self._encoded, self._scheme, strands, self._local, threads
            )
        for query, placed in results:
            placed.sort(
                key=lambda own: (-own.trace.score, own.target, own.reverse, own.trace.start)
            )
            space = self._space(query) if placed else 0
            for own in placed:
                if statistics and statistics.evalue(own.trace.score, space) > self._evalue:
                    break
                yield self._reported(query, own, space)
            if done:
                done(query)

    def text(self, alignment: Alignment) -> str:
        """Show an alignment with one sequence above the other, in lines of 60 columns.

        Args:
            alignment: An alignment that this aligner found.

        Returns:
            The text, which starts with the names and the scores, and ends with a newline.
        """
        return "".join(f"{line}\n" for line in as_text(alignment, self._scheme))

    def _seeded(
        self, seeds: tuple[str, ...] | None, mask: bool, copies: int | None
    ) -> SeedExtender:
        kind = self._scheme.alphabet
        small = kind is DNA and not seeds and len(self._encoded.codes) <= SMALL_DNA
        usual = FOR_SMALL_DNA if small else METHODS[kind]
        seeds = seeds or usual.seeding.seeds
        lightest = min(map(SpacedSeed, seeds), key=lambda seed: seed.weight)
        if lightest.weight < _LIGHTEST[kind]:
            raise InputError(
                f"seed {lightest} would hit nearly everywhere; give it {_LIGHTEST[kind]} or more "
                f"1s, or use {option('exact')}"
            )
        seeding = replace(usual.seeding, seeds=seeds, copies=copies or usual.seeding.copies)
        method = replace(usual, seeding=seeding, masking=usual.masking if mask else None)
        assert self._statistics
        return SeedExtender(
            SeedIndex(self._encoded, seeding), self._scheme, self._statistics, method
        )

    def _space(self, query: Record) -> float:
        if self._statistics is None:
            return 0
        sizes = np.array([len(query.residues)]), len(self._encoded.codes), len(self._encoded)
        return float(self._statistics.space(*sizes)[0])

    def _reported(self, query: Record, placed: TargetTrace, space: float) -> Alignment:
        target, trace, kind = self._targets[placed.target], placed.trace, self._scheme.alphabet
        (first, start), (last, end), columns = trace.start, trace.end, trace.columns
        if placed.reverse:
            first, last = len(query.residues) - last, len(query.residues) - first
        letters = query.residues[first:last], target.residues[start:end]
        cigar, above, below = cigar_and_rows(columns, *letters, placed.reverse)
        codes = kind.encode(above)
        same = int(np.count_nonzero((codes == kind.encode(below)) & (codes != kind.unknown)))
        gaps, statistics = above.count("-") + below.count("-"), self._statistics
        return Alignment(
            query=query.name,
            target=target.name,
            query_start=first + 1,
            query_end=last,
            target_start=start + 1,
            target_end=end,
            strand="+-"[placed.reverse] if kind is DNA else None,
            identity=round(same / len(columns), 4),
            score=trace.score,
            evalue=float(f"{statistics.evalue(trace.score, space):.3g}") if statistics else None,
            bits=round(statistics.bits(trace.score), 1) if statistics else None,
            length=len(columns),
            mismatches=len(columns) - same - gaps,
            gaps=gaps,
            query_length=len(query.residues),
            target_length=len(target.residues),
            cigar=cigar,
            query_aligned=above,
            target_aligned=below,
        )


def align(queries: Sequences, targets: Sequences, **options: Any) -> Iterator[Alignment]:
    """Align queries to targets in one call.

    Args:
        queries: The sequences to align: a file, several files, a mapping from names to residues,
            or records.
        targets: The sequences to align to, in any of those forms.
        **options: The keyword arguments of `Aligner`.

    Returns:
        An iterator over the alignments of the queries in their order, for each the best first.

    Raises:
        InputError: If an option or a sequence cannot be used. A fault in the queries is raised
            during the iteration.

    Example:
        >>> from blocksdb.align import align
        >>> found = next(align({"q": "GATTACAGGC"}, {"t": "CCGATTACAGGCTT"}, exact=True))
        >>> found.target_start, found.cigar, found.score
        (3, '10M', 20)
    """
    return Aligner(targets, **options).align(queries)


def _check(
    seeds: Seeds | None,
    exact: bool,
    mode: str,
    evalue: float | None,
    alphabet: str,
    strand: str,
    copies: int | None,
) -> None:
    check_choice("mode", str(mode), ("local", "global"))
    check_choice("alphabet", alphabet, _ALPHABETS)
    check_choice("strand", str(strand), _STRANDS)
    if exact and seeds is not None:
        either = f"{option('seeds')} or {option('exact')}"
        raise InputError(f"{option('exact')} uses no seeds; leave out {either}")
    if mode == "global" and not exact:
        raise InputError(f"{option('mode', mode)} goes with {option('exact')}")
    if mode == "global" and evalue is not None:
        raise InputError(f"a global alignment has no {option('evalue')}")
    if evalue is not None and not (evalue > 0 and isfinite(evalue)):
        raise InputError(f"{option('evalue')} is above 0")
    if copies is not None and copies < 1:
        raise InputError(f"{option('copies')} is 1 or more")


def _scheme(
    alphabet: Alphabet,
    matrix: FilePath | None,
    match: int | None,
    mismatch: int | None,
    *gaps: int | None,
) -> ScoringScheme:
    for_dna = f"{option('match')} and {option('mismatch')}"
    if alphabet is DNA:
        if matrix is not None:
            raise InputError(f"{option('matrix')} is for proteins; nucleotides take {for_dna}")
        return ScoringScheme.for_dna(match, mismatch, *gaps)
    if (match, mismatch) != (None, None):
        raise InputError(f"{for_dna} are for nucleotides; proteins take {option('matrix')}")
    return ScoringScheme.for_protein(chosen_matrix(matrix), *gaps)
