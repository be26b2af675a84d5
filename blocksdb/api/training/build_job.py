"""The families that a build has to make, from their members and any recruits.

`building.py` decides which they are, and saves each batch that this module yields.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.enrichment.growth import Growth, still_fitting
from blocksdb.builder.pipeline import BuildFailure
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import option, warn
from blocksdb.core.family import CURATED, Family
from blocksdb.core.sequence import TrainingSet
from blocksdb.formats.files.names import examples
from blocksdb.parallel.threads import Progress
from blocksdb.store import FamilySummary, Repository

from .build_batches import built_batches, grown_batches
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
        due = {one.name: one for one in self.due}
        enriched = {name for name in due if name in self._stored and self._stored[name].recruits}
        families = self.repository.families(None, enriched) if enriched else ()
        had = {family.name: family.recruits for family in families}
        lost = []
        for outcomes in built_batches(self.due, self.settings, self.threads, self.scheduler):
            growths = [
                self._growth(due[one.name], one)._replace(recruits=kept)
                for one in outcomes
                if isinstance(one, Family) and one.name in had and not afresh
                if (kept := still_fitting(one, had[one.name]))
            ]
            batches = grown_batches(growths, self.settings, self.threads, None)
            grown = {family.name: family for batch in batches for family in batch}
            built = (one.name for one in outcomes if isinstance(one, Family))
            lost += [name for name in built if name in had and name not in grown]
            yield [grown.get(one.name, one) for one in outcomes]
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
                self.progress(
                    len(outcomes), (len(outcomes) / len(self.due) + rounds_done) / (1 + rounds)
                )

        for batch in built_batches(self.due, self.settings, self.threads, self.scheduler):
            outcomes += batch
            show(0)
        pairs = zip(self.due, outcomes, strict=True)
        growths = [self._growth(given, one) for given, one in pairs if isinstance(one, Family)]
        if growths:
            how = (self.settings, self.threads, self.scheduler, negatives.residues, show)
            families = EnrichmentRounds(pool, rounds, *how).enriched(growths, self._rivals(growths))
            grown = {family.name: family for family in families}
            outcomes = [grown.get(one.name, one) for one in outcomes]
        if outcomes:
            yield outcomes

    @cached_property
    def _stored(self) -> dict[str, FamilySummary]:
        return {one.family: one for one in self.repository.summaries()}

    def _growth(self, given: TrainingSet, base: Family) -> Growth:
        """Keep the blocks if they are of the curator's alignment, or have the curator's cutoff."""
        rows, old = [record.aligned for record in given.records], self._stored.get(given.name)
        aligned = len(rows) > 1 and all(rows) and not self.settings.alignment.realign
        curated = base.cutoff_origin in CURATED or (old is not None and old.cutoff_origin == "set")
        return Growth(base, (), aligned or curated)

    def _rivals(self, growths: Sequence[Growth]) -> list[Family]:
        """Read the database's other families. Imported profiles are too broad to be rivals."""
        names = {name for name, one in self._stored.items() if one.members}
        names -= {growth.base.name for growth in growths}
        families = self.repository.families(None, names) if names else ()
        return [family for family in families if family.alphabet == PROTEIN]
