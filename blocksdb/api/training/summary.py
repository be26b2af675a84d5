"""The rows in which a build, an import or an edit says what became of each family."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from blocksdb.api.results import BuildResult
from blocksdb.builder.judging.notes import notes_of, remarks_on
from blocksdb.builder.subfamilies.dividing import BuildFailure
from blocksdb.core.errors import warn
from blocksdb.core.family import Family, NoteKind
from blocksdb.formats.files.names import examples
from blocksdb.store import FamilySummary, Repository


def with_unchanged(
    repository: Repository, names: Sequence[str], results: Mapping[str, BuildResult]
) -> list[BuildResult]:
    """Return for each name its result, or else one that describes what the database holds."""
    shared = set(BuildResult._fields).intersection(FamilySummary._fields)
    kept = {
        one.family: BuildResult(status="unchanged", **{name: getattr(one, name) for name in shared})
        for one in (repository.summaries() if len(results) < len(names) else [])
    }
    removed = "another writer removed it meanwhile"
    return [
        results.get(name) or kept.get(name) or BuildResult(name, "failed", note=removed)
        for name in names
    ]


def names_with(kind: NoteKind, families: Iterable[Family]) -> list[str]:
    """Name the families whose note has a remark of this kind."""
    return [family.name for family in families if remarks_on(family, kind)]


def warn_of_lost_members(lost: Sequence[str]) -> None:
    """Warn of the families that cannot find some of their own members."""
    if lost:
        warn(
            f"families that do not find all their own members: {examples(lost)}; the summary names "
            "those members, which may be unrelated to the rest or too short"
        )


def result_of(outcome: Family | BuildFailure) -> BuildResult:
    """Describe a family that was built, or its failure, as a row of the summary."""
    if isinstance(outcome, BuildFailure):
        return BuildResult(outcome.name, "failed", note=outcome.reason)
    reasons = (
        f"{', '.join(one.record.name for one in alike)}: {reason}"
        for reason, alike in groupby(outcome.dropped, lambda one: one.reason)
    )
    return BuildResult(
        outcome.name,
        "built",
        blocks=len(outcome.blocks),
        members=len(outcome.members),
        dropped=len(outcome.dropped),
        columns=sum(block.width for block in outcome.blocks),
        strength=max(block.calibration.strength for block in outcome.blocks),
        note="; ".join((*reasons, *notes_of(outcome))),
        cutoff=outcome.cutoff,
        recruits=len(outcome.recruits) or None,
        subfamilies=len(outcome.models),
        scope=outcome.scope,
    )
