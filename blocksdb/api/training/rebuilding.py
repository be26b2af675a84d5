"""Making families again from what the database holds, for `Database.rebuild`."""

import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from blocksdb.api.results import BuildResult
from blocksdb.builder.build_settings import BuildSettings
from blocksdb.core.errors import DatabaseError, warn
from blocksdb.formats.files.names import examples
from blocksdb.parallel.threads import thread_count
from blocksdb.store import Repository

from .build_job import BuildJob
from .build_options import BuildOptions, TrainingOptions
from .building import with_scope
from .family_drafts import Draft, can_be_rebuilt, rebuildable, stored_settings
from .pool import Pool, with_pool

_log = logging.getLogger(__name__)


def rebuild(
    repository: Repository, names: Sequence[str], options: BuildOptions
) -> list[BuildResult]:
    """Make the named families again, or else all that have members. Return the rows by name."""
    threads, groups = thread_count(options.threads), drafts_by_settings(repository, names)
    pool = None if options.enrich is None else Pool(options.enrich, options.rounds, options.limits)
    results: dict[str, BuildResult] = {}
    total = sum(len(drafts) for _, drafts in groups)

    def show(size: int, done: int, share: float | None) -> None:
        if options.progress:
            options.progress(len(results) + done, (len(results) + size * (share or 0)) / total)

    for settings, drafts in groups:
        if pool:
            drafts = [replace(one, recipe=with_pool(one.recipe or "", pool)) for one in drafts]
        job = BuildJob(drafts, settings, threads, options.scheduler, partial(show, len(drafts)))
        results |= job.saved(repository, pool)
    return [results[name] for name in sorted(results)]


def drafts_by_settings(
    repository: Repository, names: Sequence[str] = ()
) -> list[tuple[BuildSettings, list[Draft]]]:
    """Draft the named families, or all that have members, and group them by today's settings.

    Families that an earlier version built get a scope as new ones would.
    """
    named = [rebuildable(repository.stored(name)) for name in dict.fromkeys(names)]
    groups: dict[str, tuple[BuildSettings, bool, list[Draft]]] = {}
    imported = []
    for stored in named or repository.all_stored():
        if not can_be_rebuilt(stored):
            imported.append(stored.family.name)
            continue
        settings, has_scope = stored_settings(stored).updated(), bool(stored.family.scope)
        key = json.dumps([settings.as_json(), has_scope])
        groups.setdefault(key, (settings, has_scope, []))[2].append(Draft.of(stored))
    if not groups:
        raise DatabaseError(
            f"{repository.location}: it has no families that were built from members"
        )
    if imported:
        warn(f"imported families have no whole members, and are left out: {examples(imported)}")

    def scoped() -> Iterator[tuple[BuildSettings, list[Draft]]]:
        for settings, has_scope, drafts in groups.values():
            if not has_scope:
                training, stored = [one.training for one in drafts], repository.summaries()
                settings, _ = with_scope(settings, TrainingOptions(), training, stored)
                _log.info("%s", f"families of an earlier version get the scope {settings.scope}")
            yield settings, drafts

    return list(scoped())
