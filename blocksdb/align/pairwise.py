"""Aligning queries to targets, by seeds or exactly."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf, isfinite
from typing import Any

import numpy as np

from blocksdb.core.alphabet import DNA, PROTEIN, Alphabet
from blocksdb.core.errors import InputError
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.matrices.ncbi_matrix import chosen_matrix
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import thread_count

from .align_settings import FOR_SMALL_DNA, METHODS, SMALL_DNA
from .alignment import Alignment, as_text, written_out
from .exact import exactly
from .index import SeedIndex
from .input_pairs import read_queries, read_targets
from .scheme import Scheme
from .seed_extension import Extender
from .seeded import by_seeds
from .spaced_seeds import Seeds, parse_seeds, weight_of
from .statistics import gapped_statistics
from .traces import TargetTrace

_ALPHABETS = {"auto": None, "dna": DNA, "rna": DNA, "protein": PROTEIN}
_STRANDS = {"both": (False, True), "forward": (False,), "reverse": (True,)}
_USUAL_EVALUE = 0.01
_LIGHTEST = {DNA: 4, PROTEIN: 2}
"""A seed of less weight hits nearly everywhere, which is slower than the exact way."""


class Aligner:
    """Targets, read and indexed once, to align any number of queries to.

    `exact` gives each pair's one best alignment, local or by `mode` global. It reports every pair
    unless `evalue` is given; a search by seeds reports E-values up to 0.01.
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
            raise InputError("--strand reverse: proteins have no reverse strand")
        self._strands = _STRANDS[strand if kind is DNA else "forward"]
        self._encoded = EncodedSequences.of([record.residues for record in self._targets], kind)
        self._statistics = gapped_statistics(self._scheme) if self._local else None
        if self._local and not self._statistics and (evalue or not exact):
            raise InputError(
                "with these scores even random sequences align from end to end, so there are no "
                "E-values; raise the costs of mismatches or gaps, or use --exact without --evalue"
            )
        self._extender = None if exact else self._seeded(chosen, mask, copies)

    @property
    def target_lengths(self) -> list[tuple[str, int]]:
        """Each target's name and length, in their order."""
        return [(record.name, len(record.residues)) for record in self._targets]

    def align(
        self, queries: Sequences, done: Callable[[Record], None] | None = None
    ) -> Iterator[Alignment]:
        """Queries in their order, and for each the best alignment first.

        `done` is called with each query after its alignments, also if it has none.
        """
        records = read_queries(queries, self._scheme.alphabet, self._stated, self._limits)
        strands, threads = self._strands, self._threads
        if self._extender:
            results = by_seeds(records, self._extender, strands, self._evalue, threads)
        else:
            results = exactly(records, self._encoded, self._scheme, strands, self._local, threads)
        for query, placed in results:
            placed.sort(key=lambda own: (-own.path.score, own.target, own.reverse, own.path.start))
            space = self._space(query) if placed else 0
            for own in placed:
                if (
                    self._statistics
                    and self._statistics.evalue(own.path.score, space) > self._evalue
                ):
                    break
                yield self._reported(query, own, space)
            if done:
                done(query)

    def text(self, alignment: Alignment) -> str:
        """The two sequences one above the other, in lines of 60 columns."""
        return "".join(f"{line}\n" for line in as_text(alignment, self._scheme))

    def _seeded(self, seeds: tuple[str, ...] | None, mask: bool, copies: int | None) -> Extender:
        kind = self._scheme.alphabet
        small = kind is DNA and not seeds and len(self._encoded.codes) <= SMALL_DNA
        usual = FOR_SMALL_DNA if small else METHODS[kind]
        seeds = seeds or usual.seeding.seeds
        if weight_of(lightest := min(seeds, key=weight_of)) < _LIGHTEST[kind]:
            raise InputError(
                f"seed {lightest} would hit nearly everywhere; give it {_LIGHTEST[kind]} or more "
                "1s, or use --exact"
            )
        seeding = replace(usual.seeding, seeds=seeds, copies=copies or usual.seeding.copies)
        method = replace(usual, seeding=seeding, masking=usual.masking if mask else None)
        assert self._statistics
        index = SeedIndex(self._encoded, kind, seeding)
        return Extender(index, self._scheme, self._statistics, method)

    def _space(self, query: Record) -> float:
        if self._statistics is None:
            return 0
        sizes = np.array([len(query.residues)]), len(self._encoded.codes), len(self._encoded)
        return float(self._statistics.space(*sizes)[0])

    def _reported(self, query: Record, placed: TargetTrace, space: float) -> Alignment:
        target, path, kind = self._targets[placed.target], placed.path, self._scheme.alphabet
        (first, start), (last, end), columns = path.start, path.end, path.columns
        if placed.reverse:
            first, last = len(query.residues) - last, len(query.residues) - first
        letters = query.residues[first:last], target.residues[start:end]
        cigar, above, below = written_out(columns, *letters, placed.reverse)
        codes = kind.encode(above)
        same = int(np.count_nonzero((codes == kind.encode(below)) & (codes != kind.unknown)))
        gaps, statistics = above.count("-") + below.count("-"), self._statistics
        return Alignment(
            query.name,
            target.name,
            first + 1,
            last,
            start + 1,
            end,
            "+-"[placed.reverse] if kind is DNA else None,
            round(same / len(columns), 4),
            path.score,
            float(f"{statistics.evalue(path.score, space):.3g}") if statistics else None,
            round(statistics.bits(path.score), 1) if statistics else None,
            len(columns),
            len(columns) - same - gaps,
            gaps,
            len(query.residues),
            len(target.residues),
            cigar,
            above,
            below,
        )


def align(queries: Sequences, targets: Sequences, **options: Any) -> Iterator[Alignment]:
    """In one call, with the options of `Aligner`.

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
    for option, value, choices in (
        ("mode", mode, ("local", "global")),
        ("alphabet", alphabet, _ALPHABETS),
        ("strand", strand, _STRANDS),
    ):
        if value not in choices:
            raise InputError(f"--{option} {value}: choose from {', '.join(choices)}")
    for wrong, message in (
        (exact and seeds is not None, "--exact uses no seeds; leave out --seed or --exact"),
        (mode == "global" and not exact, "--mode global goes with --exact"),
        (mode == "global" and evalue is not None, "a global alignment has no --evalue"),
        (evalue is not None and not (evalue > 0 and isfinite(evalue)), "--evalue is above 0"),
        (copies is not None and copies < 1, "--copies is 1 or more"),
    ):
        if wrong:
            raise InputError(message)


def _scheme(
    alphabet: Alphabet,
    matrix: FilePath | None,
    match: int | None,
    mismatch: int | None,
    *gaps: int | None,
) -> Scheme:
    if alphabet is DNA:
        if matrix is not None:
            raise InputError("--matrix is for proteins; nucleotides take --match and --mismatch")
        return Scheme.for_dna(match, mismatch, *gaps)
    if (match, mismatch) != (None, None):
        raise InputError("--match and --mismatch are for nucleotides; proteins take --matrix")
    return Scheme.for_protein(chosen_matrix(matrix), *gaps)
