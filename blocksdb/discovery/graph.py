"""The graph start (GraphGibbs), which gives the sampler promising words to start from.

The words are those that the most travelled edges of a triplet graph spell. A vertex is three bases
or one residue, and an edge is one directly after another. Edges are weighed by their excess over
the background, since raw counts lead to poly-A.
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
"""An edge is the numbers of the vertices that it leads from and to."""


class GraphWord(NamedTuple):
    """A word that is being grown from an edge.

    Attributes:
        starts: Where it occurs, in the text followed by its other strand.
        length: The number of its letters.
        expected: How often the background expects it.
    """

    starts: Ints
    length: int
    expected: float


def graph_starts(space: SearchSpace, wanted: int) -> list[SiteAlignment]:
    """List the occurrences of up to `wanted` different words, the most promising word first."""
    settings, size = space.settings, space.text.letters
    text = space.text.with_reverse() if settings.both_strands else space.text
    step = 3 if size == len(DNA) else 1
    words = text.words(2 * step)
    seen = np.bincount(words + 1, minlength=size ** (2 * step) + 1)[1:]
    expected = _expected(space, 2 * step)
    weights = excess(seen, expected).reshape(size**step, -1)
    starts: dict[bytes, SiteAlignment] = {}
    length = -(-settings.widths[1] // step) - 1
    for source, target in ranked_edges(weights, length, settings.graph):
        number = source * size**step + target
        if len(starts) == wanted or seen[number] <= max(expected[number], 1):
            continue
        word = GraphWord(np.flatnonzero(words == number), 2 * step, expected[number])
        start = _as_sites(space, _grown(space, text.codes, word))
        starts.setdefault(np.sort(start.sites // 2).tobytes(), start)
    return list(starts.values())


def _expected(space: SearchSpace, length: int) -> Floats:
    """Estimate each word's count in the background, from its mean chance where it occurs."""
    text, both = space.text, space.settings.both_strands
    seen = text.word_counts(length, both)
    rarities = text.word_counts(length, both, space.windows(length).rarity)
    return np.asarray(seen.sum() * np.maximum(seen, 1) / np.maximum(rarities, 1))


def excess(seen: Ints, expected: Floats) -> Floats:
    """Compute the log of the Poisson likelihood ratio, or 0 for no more than were expected."""
    return np.asarray(kl_div(np.maximum(seen, expected) + 1e-9, expected + 1e-9)).round(6)


def ranked_edges(weights: Floats, length: int, settings: GraphSettings) -> Iterator[Edge]:
    """Yield the most visited and the heaviest edges by turns, as a one-word motif makes no walk."""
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
    """Count how often each vertex is on the walks of `length` edges, listed breadth first."""
    walks: list[tuple[int, ...]] = [(root,) for root in roots]
    for _ in range(min(length, settings.longest_walk)):
        walks = [
            (*walk, vertex)
            for walk in walks
            for vertex in successors[walk[-1]]
            if walk.count(vertex) < settings.visits
        ]
    return Counter(vertex for walk in walks for vertex in walk)


def _grown(space: SearchSpace, codes: Ints, word: GraphWord) -> GraphWord:
    """Grow a word leftwards, then rightwards, while it gains excess or is in half the sequences."""
    size, half = space.text.letters, max((len(space.text.bounds) - 1) // 2, 2)
    for leftwards in (True, False):
        while word.length < space.settings.widths[1]:
            following = codes[word.starts + (-1 if leftwards else word.length)]
            seen = np.bincount(following, minlength=size + 1)[:size]
            expected = word.expected * space.markov.composition
            gains = excess(np.append(seen, len(word.starts)), np.append(expected, word.expected))
            letter = int(gains[:size].argmax())
            if seen[letter] < (2 if gains[letter] > gains[size] else half):
                break
            starts = word.starts[following == letter] - leftwards
            word = GraphWord(starts, word.length + 1, expected[letter])
    return word


def _as_sites(space: SearchSpace, word: GraphWord) -> SiteAlignment:
    length = len(space.text.codes)
    facing = 2 * length - 1 - word.length - word.starts
    sites = np.where(word.starts < length, 2 * word.starts, 2 * facing + 1)
    return SiteAlignment.certain(np.sort(sites), word.length)
