"""A batch of queries in, its calls out."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, pairwise, repeat
from typing import NamedTuple, Protocol

import numpy as np

from blocksdb.core.alphabet import Alphabet
from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.calls import Call, Hit
from blocksdb.core.family import block_name
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import EncodedSequences, Record
from blocksdb.parallel.threads import on_threads

from .frames import QueryFrames, Windows, WindowSize
from .groups import HitGroups
from .overlaps import overlapped_by
from .prefilter.tiled import TiledPrefilter
from .rankings.chains import ChainRanking
from .search_options import SearchSettings
from .significance import BlockStatistics

BATCH_RESIDUES = 128_000
"""Enough that the arrays' overheads vanish, few enough that results come soon and threads share."""

_BATCH_CELLS = 4_000_000
"""Windows times families: the screen's scores for one batch."""

_SMALLEST_LOG = -300
"""Smaller E-values and significances are reported as 1e-300, which a float still holds."""


class Ranking(Protocol):
    window: WindowSize

    def find(self, windows: EncodedSequences, searched: Ints) -> HitGroups:
        """`searched` is, for each window, the length of all that is searched of its query."""

    def finish(self, groups: HitGroups, reading: QueryFrames) -> HitGroups:
        """From what was found in all windows, on the queries' strands, to what is reported."""


class QueryBatch(NamedTuple):
    queries: Sequence[Record]
    alphabet: Alphabet


def batches(queries: Iterable[Record], alphabet: Alphabet, families: int) -> Iterator[QueryBatch]:
    frames, residues_a_letter = (6, 2) if alphabet.name == "dna" else (1, 1)
    most = min(max(_BATCH_CELLS // (families * frames), 1), 4000)
    batch: list[Record] = []
    residues = 0
    for query in queries:
        batch.append(query)
        residues += len(query.residues) * residues_a_letter
        if residues >= BATCH_RESIDUES or len(batch) >= most:
            yield QueryBatch(batch, alphabet)
            batch, residues = [], 0
    if batch:
        yield QueryBatch(batch, alphabet)


class Searcher:
    """A database made ready for one kind of search. Threads may share it."""

    def __init__(self, models: PackedFamilies, settings: SearchSettings) -> None:
        self._models = models
        self._settings = settings
        self._chance = BlockStatistics(models)
        self._ranking = _ranking(models, self._chance, settings)

    def search(self, batch: QueryBatch, threads: int = 1) -> list[Call]:
        """Queries in order, each one's best call first. Threads serve only a very long query."""
        reading = QueryFrames(batch.queries, batch.alphabet, self._settings.genetic_code)
        parts = list(reading.windows(self._ranking.window, 2 * BATCH_RESIDUES))
        found = on_threads(partial(self._find, reading), parts, min(threads, len(parts)))
        groups = self._ranking.finish(HitGroups.joined(found), reading)
        calls, queries = self._calls(groups, reading)
        if not self._settings.all:
            return calls
        by_query: list[list[Call]] = [[] for _ in batch.queries]
        for query, call in zip(queries.tolist(), calls, strict=True):
            by_query[query].append(call)
        return list(
            chain.from_iterable(
                own or [Call(query.name, release=self._models.release)]
                for query, own in zip(batch.queries, by_query, strict=True)
            )
        )

    def _find(self, reading: QueryFrames, windows: Windows) -> HitGroups:
        groups = self._ranking.find(reading.encoded(windows), reading.searched(windows.strands))
        return reading.on_strands(groups, windows)

    def _reported(self, groups: HitGroups, reading: QueryFrames) -> tuple[HitGroups, Ints]:
        """In order and without duplicates; and for each, the family that overlaps it, or -1."""
        rows = groups.rows
        keys = (groups.starts, rows["sequence"], rows["family"], -rows["bits"], rows["log_evalue"])
        groups = groups.select(np.lexsort((*keys, rows["sequence"] // 2)))
        strands, families = groups.rows["sequence"], groups.rows["family"]
        span = reading.forward(strands, groups.starts, groups.ends)
        better = overlapped_by(strands // 2, families, *span)
        rivals = np.where(better < 0, -1, families[better])
        first = np.diff(strands // 2, prepend=-1) > 0
        kept = np.flatnonzero(first if self._settings.best else rivals != families)
        return groups.select(kept), rivals[kept]

    def _calls(self, groups: HitGroups, reading: QueryFrames) -> tuple[list[Call], Ints]:
        """And each one's query."""
        groups, rivals = self._reported(groups, reading)
        rows, hits, models = groups.rows, groups.hits, self._models
        strands, families, firsts = rows["sequence"], rows["family"].tolist(), groups.bounds[:-1]
        # Rounded down, so that a hit shown as 1000 is one that can anchor.
        scores = np.floor(self._chance.scale.calibrated(hits["raw"], hits["block"])).astype(int)
        starts, ends = reading.forward(strands, groups.starts, groups.ends)
        frames = hits["start"] % 3 + 1
        shifted = np.maximum.reduceat(frames, firsts) > np.minimum.reduceat(frames, firsts)
        dna, nothing = reading.translated, repeat(None)
        columns = (
            [reading.queries[query].name for query in (strands // 2).tolist()],
            [models.names[family] for family in families],
            [models.descriptions[family] for family in families],
            _three_digits(rows["log_evalue"]),
            _three_digits(rows["log_p"]),
            np.maximum.reduceat(scores, firsts).tolist(),
            rows["size"].tolist(),
            np.diff(models.block_bounds)[rows["family"]].tolist(),
            starts.tolist(),
            ends.tolist(),
            ["+-"[strand % 2] for strand in strands.tolist()] if dna else nothing,
            frames[firsts].tolist() if dna else nothing,
            repeat(models.release),
            [None if rival < 0 else models.names[rival] for rival in rivals.tolist()],
            shifted.tolist() if dna else nothing,
            [models.members.names[m - 1] if m else None for m in rows["member"].tolist()],
            self._hits(groups, scores, reading) if self._settings.hits else repeat(()),
        )
        return list(map(Call, *columns)), strands // 2

    def _hits(self, groups: HitGroups, scores: Ints, reading: QueryFrames) -> list[tuple[Hit, ...]]:
        hits = groups.hits
        families, strands = (groups.rows[name][groups.owners] for name in ("family", "sequence"))
        names = [self._models.names[family] for family in families.tolist()]
        indices = hits["block"] - self._models.block_bounds[families]
        starts, ends = reading.forward(strands, hits["start"], hits["end"])
        numbers = (column.tolist() for column in (starts, ends, scores, hits["rank"]))
        ranges = (column.tolist() for column in (strands, hits["start"], hits["end"]))
        blocks = map(block_name, names, indices.tolist())
        listed = list(map(Hit, blocks, *numbers, map(reading.residues, *ranges)))
        return [tuple(listed[low:high]) for low, high in pairwise(groups.bounds.tolist())]


def _ranking(models: PackedFamilies, chance: BlockStatistics, settings: SearchSettings) -> Ranking:
    """Each is imported only if it is asked for, since start-up counts."""
    if settings.rank == "hypergeometric":
        from .rankings.hypergeometric import HypergeometricRanking

        return HypergeometricRanking(models, chance, settings.evalue)
    if settings.fast:
        from .prefilter.seeded import SeedPrefilter

        return ChainRanking(models, chance, settings.evalue, SeedPrefilter(models))
    screen = TiledPrefilter(models, settings.evalue, thorough=settings.sensitive)
    chains = ChainRanking(models, chance, settings.evalue, screen)
    if settings.sensitive:
        from .rankings.sensitive import SensitiveRanking

        return SensitiveRanking(chains, models, settings.evalue)
    return chains


def _three_digits(logs: Floats) -> list[float]:
    """More would claim too much, and would differ between processors."""
    return [float(f"{value:.3g}") for value in (10 ** np.maximum(logs, _SMALLEST_LOG)).tolist()]
