"""Making families from their drafts, with all that was decided about them, and saving them.

Building, rebuilding, the edits of members and cross-validation all come through here.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

from blocksdb.api.results import BuildResult
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.builder.enrichment.growth import Growth, with_kept_recruits
from blocksdb.builder.subfamilies.dividing import BuildFailure
from blocksdb.builder.subfamilies.whole_family import rejoined
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.errors import option, warn
from blocksdb.core.family import CURATED, Family, NoteKind
from blocksdb.formats.files.names import examples
from blocksdb.parallel.threads import Progress
from blocksdb.store import Repository, Stored
from blocksdb.store.inheritance import inheriting

from .build_batches import built_batches, work_of
from .family_drafts import Draft
from .negatives import Negatives
from .pool import Pool
from .summary import names_with, result_of, warn_of_lost_members

Outcomes = list[Family | BuildFailure]

OVERTAKEN = "another writer changed it meanwhile, and it was left so"


@dataclass(frozen=True)
class BuildJob:
    """Some families to make with the same settings, and how."""

    drafts: Sequence[Draft]
    settings: BuildSettings
    threads: int = 1
    scheduler: str | None = None
    progress: Progress | None = None
    negatives: Negatives = field(default_factory=Negatives)

    def saved(
        self, repository: Repository, pool: Pool | None = None, *, afresh: bool = False
    ) -> dict[str, BuildResult]:
        """Make and save the families, say what they have lost, and return their results by name."""
        results, settings, losses = dict[str, BuildResult](), self.settings.as_json(), _Losses()
        self._show(0, 0)
        for outcomes in self._enriched(repository, pool) if pool else self.made(afresh=afresh):
            made = [one for one in outcomes if isinstance(one, Family)]
            stored = [Stored(one, settings, self._by_name[one.name].recipe) for one in made]
            origins = {one.name: self._by_name[one.name].origins for one in made}
            results |= {one.name: result_of(one) for one in outcomes}
            results |= {one.name: BuildResult(one.name, "failed", note=OVERTAKEN) for one in made}
            for family in repository.put_remade(stored, origins):
                results[family.name] = losses.result(self._by_name[family.name], family, bool(pool))
            self._show(len(results), self._share_done(len(results)))
        losses.tell()
        return results

    def made(self, *, afresh: bool = False) -> Iterator[Outcomes]:
        """Make the families. Each keeps the recruits that it has, unless it is made `afresh`."""
        for outcomes in self._built():
            for index, one in enumerate(outcomes):
                if isinstance(one, Family) and not afresh:
                    had = self._by_name[one.name].recruits
                    kept = [
                        own for own in had if not self._holds_barred(one.name, own.record.residues)
                    ]
                    outcomes[index] = with_kept_recruits(
                        one, kept, self.settings, keep_blocks=self._keeps_blocks(one)
                    )
            yield self._as_decided(outcomes)

    def _enriched(self, repository: Repository, pool: Pool) -> Iterator[Outcomes]:
        """Make the families and enrich them. They come in one batch, since they compete."""
        from .enriching import EnrichmentRounds

        outcomes: Outcomes = []

        def show(rounds_done: float) -> None:
            # No family is done before the last round, so the count follows the share of the work.
            share = (self._share_done(len(outcomes)) + rounds_done) / (1 + pool.rounds)
            self._show(int(share * len(self.drafts)), share)

        def is_barred(family: str, residues: str) -> bool:
            return residues in negatives or residues in self._barred[family]

        negatives = self.negatives.residues
        for batch in self._built():
            outcomes += batch
            show(0)
        built = [one for one in outcomes if isinstance(one, Family)]
        growths = [Growth(own, (), self._keeps_blocks(one)) for one in built for own in one.models]
        if growths:
            rounds = EnrichmentRounds(
                pool, self.settings, self.threads, self.scheduler, is_barred, show
            )
            models = rounds.enriched(growths, _rivals(repository, built))
            grown = {family.name: family for family in rejoined(built, models)}
            outcomes = [grown.get(one.name, one) for one in outcomes]
        if outcomes:
            yield self._as_decided(outcomes)

    def _built(self) -> Iterator[Outcomes]:
        training = [draft.training for draft in self.drafts]
        return built_batches(training, self.settings, self.threads, self.scheduler)

    def _as_decided(self, outcomes: Outcomes) -> Outcomes:
        """Give families their known non-members, and then the labels and cutoffs that were set."""
        families = [
            replace(one, decisions=self._by_name[one.name].decisions)
            for one in outcomes
            if isinstance(one, Family)
        ]
        decided = {
            one.name: inheriting(one, self._by_name[one.name].curation)
            for one in self.negatives.applied_to(families, self.threads)
        }
        return [decided.get(one.name, one) for one in outcomes]

    def _show(self, families: int, share: float) -> None:
        if self.progress:
            self.progress(families, share)

    def _share_done(self, families: int) -> float:
        """Estimate the share of the time that the first so many families take."""
        return self._work[families] / self._work[-1]

    @cached_property
    def _work(self) -> list[float]:
        return [0, *accumulate(work_of(one.training, self.settings) for one in self.drafts)]

    @cached_property
    def _by_name(self) -> dict[str, Draft]:
        return {one.name: one for one in self.drafts}

    @cached_property
    def _barred(self) -> dict[str, set[str]]:
        """The residues of each family's known non-members and removed members."""
        return {
            one.name: {own.residues for own in (*one.decisions.non_members, *one.decisions.removed)}
            for one in self.drafts
        }

    def _holds_barred(self, family: str, stretch: str) -> bool:
        return any(stretch in residues for residues in self._barred[family])

    def _keeps_blocks(self, base: Family) -> bool:
        """Tell whether the blocks are of the curator's alignment, or have the curator's cutoff."""
        draft = self._by_name[base.name]
        records, origin = draft.training.records, draft.curation and draft.curation.cutoff_origin
        aligned = len(records) > 1 and self.settings.takes_alignment(records)
        return aligned or base.cutoff_origin in CURATED or origin == "set"


def _rivals(repository: Repository, built: Sequence[Family]) -> list[Family]:
    """Read the database's other families. Imported profiles are too broad to be rivals."""
    names = {one.family for one in repository.summaries() if one.members}
    names -= {family.name for family in built}
    families = repository.families(None, names) if names else ()
    return [family for family in families if family.alphabet == PROTEIN]


class _Losses:
    """What the saved families have lost of those that they replace, or have failed to reach."""

    def __init__(self) -> None:
        self._names: defaultdict[str, list[str]] = defaultdict(list)

    def result(self, draft: Draft, family: Family, enriched: bool) -> BuildResult:
        """Take note of one family, and return its row, which names each member that has gone."""
        names, result, name, old = self._names, result_of(family), family.name, draft.curation
        names["unfound"] += names_with(NoteKind.LOST, [family])
        names["drifted"] += names_with(NoteKind.DRIFTED, [family])
        names["recruits"] += [name] * bool(draft.recruits and not (family.recruits or enriched))
        if draft.background not in (None, family.background):
            names["background"].append(f"{name} ({draft.background})")
        if old and old.cutoff_origin == "file" and family.cutoff != old.cutoff:
            names["cutoff"].append(f"{name} ({old.cutoff:g})")
        if not draft.lost:
            return result
        names["members"].append(f"{name} ({examples(draft.lost)})")
        gone = f"no longer members, since the input lacks them: {', '.join(draft.lost)}"
        return result._replace(note="; ".join(filter(None, (gone, result.note))))

    def tell(self) -> None:
        """Give one warning for each kind of loss."""
        warn_of_lost_members(self._names["unfound"])
        sentences = {
            "members": "members that the input lacks are gone: {}; the summary names them all",
            "cutoff": "the input no longer states the cutoffs that these had from a file: {}",
            "recruits": "now built from their members alone, without the recruits that they had: "
            f"{{}}; {option('enrich')} finds new ones",
            "background": "now calibrated against the built-in proteins, and no longer against "
            "others: {}; `blocksdb calibrate` changes that",
            "drifted": "families that drifted from their members: {}; each was left as the round "
            "before had made it, and `blocksdb show` describes it",
        }
        for kind, sentence in sentences.items():
            if self._names[kind]:
                warn(sentence.format(examples(self._names[kind])))
