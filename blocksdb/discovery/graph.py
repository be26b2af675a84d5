"""The graph start (GraphGibbs): words that the most travelled edges of a triplet graph spell.

A vertex is three bases or one residue, and an edge is one directly after another. Edges are weighed
by their excess over the background, since raw counts lead to poly-A.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import kl_div

from blocksdb.core.alphabet import DNA
from blocksdb.core.arrays import Floats, Ints

from .discovery_settings import GraphSettings
from .search_space import SearchSpace, SiteAlignment

Edge = tuple[int, int]


class Word(NamedTuple):
    starts: Ints
    """Its occurrences, in the text followed by its other strand."""
    length: int
    expected: float


def graph_starts(land: SearchSpace, wanted: int) -> list[SiteAlignment]:
    """The occurrences of up to `wanted` different words, the most promising first."""
    settings, size = land.settings, land.text.letters
    text = land.text.with_reverse() if settings.both_strands else land.text
    step = 3 if size == len(DNA) else 1
    words = text.words(2 * step)
    seen = np.bincount(words + 1, minlength=size ** (2 * step) + 1)[1:]
    expected = _expected(land, 2 * step)
    weights = excess(seen, expected).reshape(size**step, -1)
    starts: dict[bytes, SiteAlignment] = {}
    length = -(-settings.widths[1] // step) - 1
    for source, target in ranked_edges(weights, length, settings.graph):
        number = source * size**step + target
        if len(starts) == wanted or seen[number] <= max(expected[number], 1):
            continue
        word = Word(np.flatnonzero(words == number), 2 * step, expected[number])
        start = _as_sites(land, _grown(land, text.codes, word))
        starts.setdefault(np.sort(start.sites // 2).tobytes(), start)
    return list(starts.values())


def _expected(land: SearchSpace, length: int) -> Floats:
    """Each word's count in the background: by the mean of its chances where it occurs."""
    both = land.settings.both_strands
    seen = land.text.word_counts(length, both)
    rarities = land.text.word_counts(length, both, land.windows(length).rarity)
    return np.asarray(seen.sum() * np.maximum(seen, 1) / np.maximum(rarities, 1))


def excess(seen: Ints, expected: Floats) -> Floats:
    """The log of the Poisson likelihood ratio, or 0 for no more than were expected."""
    return np.asarray(kl_div(np.maximum(seen, expected) + 1e-9, expected + 1e-9)).round(6)


def ranked_edges(weights: Floats, length: int, settings: GraphSettings) -> Iterator[Edge]:
    """By turns the most visited and the heaviest, since a motif of one word makes no walk."""
    successors = np.argsort(-weights, axis=1, kind="stable")[:, : settings.edges]
    roots = np.argsort(-weights.max(axis=1), kind="stable")[: settings.roots]
    visits = count_visits(roots.tolist(), successors.tolist(), length, settings)
    visited = [(vertex, int(successors[vertex, 0])) for vertex, _ in visits.most_common()]
    for rank, number in enumerate(np.argsort(-weights.ravel(), kind="stable").tolist()):
        yield divmod(number, len(weights))
        if rank < len(visited):
            yield visited[rank]


def count_visits(
    roots: list[int], successors: list[list[int]], length: int, settings: GraphSettings
) -> Counter[int]:
    """How often each vertex is on the walks of `length` edges, which are listed breadth first."""
    walks: list[tuple[int, ...]] = [(root,) for root in roots]
    for _ in range(min(length, settings.longest_walk)):
        walks = [
            (*walk, vertex)
            for walk in walks
            for vertex in successors[walk[-1]]
            if walk.count(vertex) < settings.visits
        ]
    return Counter(vertex for walk in walks for vertex in walk)


def _grown(land: SearchSpace, codes: Ints, word: Word) -> Word:
    """Leftwards and then rightwards, while it is in half the sequences or gains in excess."""
    size, half = land.text.letters, max((len(land.text.bounds) - 1) // 2, 2)
    for leftwards in (True, False):
        while word.length < land.settings.widths[1]:
            following = codes[word.starts + (-1 if leftwards else word.length)]
            seen = np.bincount(following, minlength=size + 1)[:size]
            expected = word.expected * land.markov.composition
            gains = excess(np.append(seen, len(word.starts)), np.append(expected, word.expected))
            letter = int(gains[:size].argmax())
            if seen[letter] < (2 if gains[letter] > gains[size] else half):
                break
            starts = word.starts[following == letter] - leftwards
            word = Word(starts, word.length + 1, expected[letter])
    return word


def _as_sites(land: SearchSpace, word: Word) -> SiteAlignment:
    length = len(land.text.codes)
    facing = 2 * length - 1 - word.length - word.starts
    sites = np.where(word.starts < length, 2 * word.starts, 2 * facing + 1)
    return SiteAlignment.certain(np.sort(sites), word.length)
