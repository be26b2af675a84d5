"""An index of spaced words, and the hits in it that survive an extension without gaps."""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from blocksdb.core.arrays import Codes, Ints
from blocksdb.kernels.pairwise.gapped import BORDER, XDrop
from blocksdb.kernels.simd.dispatch import active_path, native

LONGEST_SEED = 64
MOST_SEEDS = 64
NO_CLASS = 255

_MOST_BITS = 28
_DIAGONALS = 1 << 15
_CORE = 11
_EARNED = 2


class Words(NamedTuple):
    """A word's bucket is the top bits of the sum of its classes, each times its place's factor."""

    classes: Codes
    """Of each code; NO_CLASS where no word may use it."""
    factors: NDArray[np.uint32]
    """(seeds, LONGEST_SEED); 0 where a seed does not look. Odd factors mark a hash."""
    bits: int

    @classmethod
    def of(cls, seeds: Sequence[str], classes: Codes, residues: int) -> Self:
        """A bucket for each word if there are about as many residues as words; else a hash."""
        base = max(2, int(classes[classes != NO_CLASS].max()) + 1)
        heaviest = max(seed.count("1") for seed in seeds)
        bits = min((base**heaviest - 1).bit_length(), residues.bit_length() + 2, _MOST_BITS)
        factors = np.zeros((len(seeds), LONGEST_SEED), np.uint32)
        draw = random.Random(0).random
        for own, seed in zip(factors, seeds, strict=True):
            places = [place for place, mark in enumerate(seed) if mark == "1"]
            fits = base ** len(places) <= 1 << bits
            for rank, place in enumerate(places):
                own[place] = base**rank << (32 - bits) if fits else int(draw() * 2**32) | 1
        return cls(classes, factors, bits)


class WordTable(NamedTuple):
    target: Codes
    words: Words
    starts: NDArray[np.uint32]
    """(seeds, buckets + 1): where each bucket starts in the seed's positions."""
    positions: NDArray[np.int32]
    """(seeds, residues), rising within a bucket."""


class Lookup(NamedTuple):
    query: Codes
    seedable: Codes
    """The query again, with a code of no class where it is masked."""
    first: int
    least: NDArray[np.int32]
    """For each word to look up, from `first` on, the score that makes a hit an anchor."""


def index_words(target: Codes, words: Words, path: str | None = None) -> WordTable:
    starts = np.zeros((len(words.factors), (1 << words.bits) + 1), np.uint32)
    positions = np.zeros((len(words.factors), len(target)), np.int32)
    if (path or active_path()) != "numpy":
        native.index_words(target, words, starts, positions)
        return WordTable(target, words, starts, positions)
    for seed in range(len(words.factors)):
        buckets = _buckets(target, words, seed)
        usable = np.flatnonzero(buckets >= 0)
        starts[seed, 1:] = np.bincount(buckets[usable], minlength=1 << words.bits).cumsum()
        positions[seed, : len(usable)] = usable[np.argsort(buckets[usable], kind="stable")]
    return WordTable(target, words, starts, positions)


def find_anchors(
    lookup: Lookup,
    table: WordTable,
    pairs: NDArray[np.int8],
    limits: XDrop,
    copies: int,
    path: str | None = None,
) -> tuple[NDArray[np.int32], int]:
    """Rows of query position, target position and score; and how many words were thinned.

    An anchor lies in the middle of the best stretch of its segment, and a hit within the last
    segment of its diagonal is passed over. A word is thinned to its first `copies` places in the
    target, or fewer while the segments lie more than twice that deep over the query.
    """
    if (path or active_path()) == "numpy":
        return _find_plainly(lookup, table, pairs, limits, copies)
    room = 16 * len(lookup.least)  # Pages that are never written cost nothing.
    while True:
        found = np.empty((room, 3), np.int32)
        count, thinned = native.find_anchors(*lookup, *table, pairs, *limits, copies, found)
        if count <= room:
            return found[:count].copy(), thinned
        room = count


def _buckets(codes: Codes, words: Words, seed: int) -> Ints:
    """Of the word at each position, or -1."""
    classes = np.pad(words.classes[codes], (0, LONGEST_SEED), constant_values=NO_CLASS)
    sums, usable = np.zeros(len(codes), np.uint32), np.ones(len(codes), bool)
    for place in np.flatnonzero(words.factors[seed]):
        sums += classes[place : place + len(codes)] * words.factors[seed, place]
        usable &= classes[place : place + len(codes)] != NO_CLASS
    return np.where(usable, sums.astype(np.int64) >> (32 - words.bits), -1)


def _find_plainly(
    lookup: Lookup, table: WordTable, pairs: NDArray[np.int8], limits: XDrop, copies: int
) -> tuple[NDArray[np.int32], int]:
    query, target, scores = lookup.query.data, table.target.data, pairs.tolist()

    def run_on(q: int, t: int, step: int) -> list[int]:
        run: list[int] = []
        total = best = length = 0
        while len(run) < limits.reach and total >= best - limits.drop:
            if not (0 <= q < len(query) and 0 <= t < len(target)) or BORDER in (
                query[q],
                target[t],
            ):
                break
            run.append(scores[query[q]][target[t]])
            q, t, total = q + step, t + step, total + run[-1]
            if total > best:
                best, length = total, len(run)
        return run[:length]

    found, thinned = [], 0
    extended: dict[int, tuple[int, int]] = {}
    credit = full = _EARNED * copies * limits.reach
    passed = lookup.first
    for q, bucket, same in _hits(lookup, table):
        for code in query[passed : q + 1]:
            credit = full if code == BORDER else min(full, credit + _EARNED * copies)
        passed = q + 1
        for rank, t in enumerate(bucket):
            if rank == copies or credit <= 0:
                thinned += 1
                break
            diagonal, end = extended.get((t - q) % _DIAGONALS, (0, 0))
            if not same[rank] or (diagonal == t - q and q < end):
                continue
            left, right = run_on(q - 1, t - 1, -1), run_on(q, t, 1)
            segment = left[::-1] + right
            if sum(segment) >= lookup.least[q - lookup.first]:
                credit -= len(segment)
                extended[(t - q) % _DIAGONALS] = t - q, q + len(right)
                cores = [sum(segment[at : at + _CORE]) for at in range(len(segment) - _CORE + 1)]
                core = cores.index(max(cores)) + _CORE // 2 if cores else len(segment) // 2
                found.append((q - len(left) + core, t - len(left) + core, sum(segment)))
    return np.array(found, np.int32).reshape(-1, 3), thinned


def _hits(lookup: Lookup, table: WordTable) -> Iterator[tuple[int, list[int], list[bool]]]:
    """Each word's position, the places in its bucket, and which of them hold the same word."""
    words = table.words
    part = lookup.seedable[lookup.first :][: len(lookup.least) + LONGEST_SEED]
    seeds = range(len(words.factors))
    buckets = [_buckets(part, words, seed).tolist() for seed in seeds]
    places = [np.flatnonzero(factors) for factors in words.factors]
    for at in range(len(lookup.least)):
        for seed in seeds:
            if (bucket := buckets[seed][at]) < 0:
                continue
            start, end = table.starts[seed, bucket : bucket + 2].tolist()
            if start < end:
                hits = table.positions[seed, start:end]
                theirs = words.classes[table.target[hits[:, None] + places[seed]]]
                same = (theirs == words.classes[part[at + places[seed]]]).all(axis=1)
                yield lookup.first + at, hits.tolist(), same.tolist()
