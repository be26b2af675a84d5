"""The families that a build has to make, from their members and any recruits.

`building.py` decides which they are, and saves each batch that this module yields.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.enrichment.growth import Growth, with_kept_recruits
from blocksdb.builder.subfamilies.dividing import BuildFailure
from blocksdb.builder.subfamilies.whole_family import rejoined
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import option, warn
from blocksdb.core.family import CURATED, Family
from blocksdb.core.sequence import TrainingSet
from blocksdb.formats.files.names import examples
from blocksdb.parallel.threads import Progress
from blocksdb.store import FamilySummary, Repository

from .build_batches import built_batches, work_of
from .negatives import Negatives
from .pool import Pool

Outcomes = list[Family | BuildFailure]


@dataclass(frozen=True)
class BuildJob:
    """Some families to build for a database, and how."""

    repository: Repository
    due: Sequence[TrainingSet]
    settings: BuildSettings
    threads: int
    scheduler: str | None
    progress: Progress | None

    def built(self, afresh: bool) -> Iterator[Outcomes]:
        """Build the families. Each keeps the recruits that it has, unless it is built `afresh`."""
        enriched = {
            name for name in self._given if name in self._stored and self._stored[name].recruits
        }
        families = self.repository.families(None, enriched) if enriched else ()
        had = {family.name: family.recruits for family in families}
        lost = []
        for outcomes in built_batches(self.due, self.settings, self.threads, self.scheduler):
            for index, one in enumerate(outcomes):
                if isinstance(one, Family) and one.name in had:
                    recruits, keep = () if afresh else had[one.name], self._keeps_blocks(one)
                    outcomes[index] = one = with_kept_recruits(
                        one, recruits, self.settings, keep_blocks=keep
                    )
                    lost += [one.name] * (not one.recruits)
            yield outcomes
        if lost:
            warn(
                f"now built from their members alone, without the recruits that they had: "
                f"{examples(lost)}; {option('enrich')} finds new ones"
            )

    def enriched(self, pool: Pool, rounds: int, negatives: Negatives) -> Iterator[Outcomes]:
        """Build the families and enrich them. They come in one batch, since they compete."""
        from .enriching import EnrichmentRounds

        outcomes: Outcomes = []

        def show(rounds_done: float) -> None:
            if self.progress:
                share = self.share_done(len(outcomes))
                self.progress(len(outcomes), (share + rounds_done) / (1 + rounds))

        for batch in built_batches(self.due, self.settings, self.threads, self.scheduler):
            outcomes += batch
            show(0)
        built = [one for one in outcomes if isinstance(one, Family)]
        growths = [Growth(own, (), self._keeps_blocks(one)) for one in built for own in one.models]
        if growths:
            how = (self.settings, self.threads, self.scheduler, negatives.residues, show)
            models = EnrichmentRounds(pool, rounds, *how).enriched(growths, self._rivals(growths))
            grown = {family.name: family for family in rejoined(built, models)}
            outcomes = [grown.get(one.name, one) for one in outcomes]
        if outcomes:
            yield outcomes

    def share_done(self, families: int) -> float:
        """Estimate the share of the time that the first so many families take."""
        return self._work[families] / self._work[-1]

    @cached_property
    def _work(self) -> list[float]:
        return [0, *accumulate(work_of(one, self.settings) for one in self.due)]

    @cached_property
    def _stored(self) -> dict[str, FamilySummary]:
        return {one.family: one for one in self.repository.summaries()}

    @cached_property
    def _given(self) -> dict[str, TrainingSet]:
        return {one.name: one for one in self.due}

    def _keeps_blocks(self, base: Family) -> bool:
        """Tell whether the blocks are of the curator's alignment, or have the curator's cutoff."""
        records, old = self._given[base.name].records, self._stored.get(base.name)
        aligned = len(records) > 1 and self.settings.takes_alignment(records)
        curated = base.cutoff_origin in CURATED or (old is not None and old.cutoff_origin == "set")
        return aligned or curated

    def _rivals(self, growths: Sequence[Growth]) -> list[Family]:
        """Read the database's other families. Imported profiles are too broad to be rivals."""
        names = {name for name, one in self._stored.items() if one.members}
        names -= {growth.base.name for growth in growths}
        families = self.repository.families(None, names) if names else ()
        return [family for family in families if family.alphabet == PROTEIN]
