"""The rounds of enrichment: searching a pool with the families, and building them again.

`builder/enrichment/recruiting.py` chooses among the calls, and `builder/enrichment/growth.py`
builds with the chosen.
"""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.enrichment.growth import Growth, drift_note
from blocksdb.builder.enrichment.recruiting import CallLimits, Shortlist, origin_of
from blocksdb.builder.judging.notes import with_remark
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.calls import Call, called_model
from blocksdb.core.family import Family, ModelKey, NoteKind, Recruit, model_key, models_of
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.sequence import Record
from blocksdb.parallel.threads import on_threads
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher, batches

from .build_batches import grown_batches
from .pool import Pool


@dataclass(frozen=True)
class EnrichmentRounds:
    """The enrichment of one build.

    Attributes:
        pool: The sequences to recruit from.
        settings: The settings of the build.
        threads: The number of threads.
        scheduler: The address of a Dask scheduler whose workers are to build, if there is one.
        barred: A function that tells whether a family must not recruit from some residues.
        progress: A function that is told now and then how many rounds are done, with a fraction.
    """

    pool: Pool
    settings: BuildSettings
    threads: int
    scheduler: str | None
    barred: Callable[[str, str], bool]
    progress: Callable[[float], object]

    def enriched(self, growths: Sequence[Growth], rivals: Sequence[Family]) -> list[Family]:
        """Grow each model until it finds nothing new, drifts, or has had its rounds.

        A stretch goes only to the family that scores it best, and to none if that is a rival.
        """
        growing = {model_key(growth.base): growth for growth in growths}
        models = {model_key(one): one for one in models_of([*rivals, *(g.base for g in growths)])}
        for round in range(1, self.pool.rounds + 1):
            due = []
            for key, recruits in self._recruits(models, growing, round).items():
                family, growth = models[key], growing.pop(key)
                if set(map(origin_of, recruits)) == set(map(origin_of, family.recruits)):
                    continue
                if note := drift_note(growth.base, recruits, round):
                    models[key] = with_remark(family, NoteKind.DRIFTED, note)
                else:
                    growing[key] = growth
                    due.append(growth._replace(recruits=recruits))
            if not due:
                break
            done = 0
            for batch in grown_batches(due, self.settings, self.threads, self.scheduler):
                models.update((model_key(model), model) for model in batch)
                done += len(batch)
                self.progress(round - 0.5 + done / len(due) / 2)
        return [models[model_key(growth.base)] for growth in growths]

    def _recruits(
        self, models: dict[ModelKey, Family], growing: Container[ModelKey], round: int
    ) -> dict[ModelKey, tuple[Recruit, ...]]:
        """Search the pool, and choose the recruits of the models that are still growing."""
        lists = {key: Shortlist(one, round) for key, one in models.items() if key in growing}
        searches = [_PoolSearch(list(models.values()), self.pool.size)]
        if len(lists) < len(models) / 2:  # The others need only see what these few find.
            searches.insert(0, _PoolSearch([models[key] for key in lists], self.pool.size))
        done = 0
        for source, size, found in on_threads(partial(_search, searches), self.pool, self.threads):
            for record, call in found:
                if (
                    called_model(call) in lists
                    and not call.overlaps
                    and not self.barred(str(call.family), record.residues)
                ):
                    lists[called_model(call)].offer(call, record, source)
            done += size
            self.progress(round - 1 + done / self.pool.size / 2)
        return {key: shortlist.recruits() for key, shortlist in lists.items()}


class _PoolSearch:
    """Some families, made ready to find the calls that are good enough to recruit."""

    def __init__(self, families: Sequence[Family], pool_size: int) -> None:
        self._limits = CallLimits(pool_size, len(families))
        options = SearchOptions(evalue=self._limits.searched, hits=False)
        self._searcher = Searcher(PackedFamilies.of(families), options)

    def found(self, records: list[Record]) -> list[tuple[Record, list[Call]]]:
        """List the sequences that have such calls, each with them."""
        queries = batches(records, PROTEIN, self._searcher.packed)
        calls = chain.from_iterable(map(self._searcher.search, queries))
        good = (list(filter(self._limits.admit, own)) for own in calls)
        return [(record, own) for record, own in zip(records, good, strict=True) if own]


def _search(
    searches: Sequence[_PoolSearch], part: tuple[str, list[Record]]
) -> tuple[str, int, list[tuple[Record, Call]]]:
    """Return the last search's calls, in those sequences in which the others have any."""
    source, records = part
    for search in searches:
        found = search.found(records)
        records = [record for record, _ in found]
    return source, len(part[1]), [(record, call) for record, calls in found for call in calls]
