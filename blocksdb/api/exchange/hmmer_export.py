"""Writing families as Stockholm alignments and as HMMER's profiles, for `exporting`.

A built family's profile is the one that hmmbuild makes of its alignment, so one GA suits both.
Each subfamily of a divided family is an entry of its own.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, tee
from typing import TYPE_CHECKING

import numpy as np

from blocksdb.api.searches.classifying import Search, SearchCache
from blocksdb.builder import imported
from blocksdb.builder.judging.cutoffs import tested_members
from blocksdb.builder.judging.notes import remarks_on
from blocksdb.builder.profiles.gathering import gathering_cutoff
from blocksdb.builder.profiles.member_alignment import align_members
from blocksdb.core.alphabet import PROTEIN
from blocksdb.core.calls import called_model
from blocksdb.core.errors import InputError, warn
from blocksdb.core.family import ABSENT, CURATED, Family, ModelKey, NoteKind, model_key
from blocksdb.core.sequence import Record
from blocksdb.formats.families.blocks import PADDING
from blocksdb.formats.families.hmmer import build_profile, parse_profile, to_text
from blocksdb.formats.families.stockholm_writing import stockholm_text
from blocksdb.formats.files.names import examples, first_word, one_line, one_word
from blocksdb.formats.sequences.family_comment import FamilyComment
from blocksdb.parallel.threads import on_threads
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.searcher import Searcher, batches
from blocksdb.store import Repository, Stored

if TYPE_CHECKING:
    from pyhmmer.plan7 import HMM


class HmmerExport:
    """The families of one state of a database, written for HMMER. Threads may share it."""

    def __init__(
        self,
        repository: Repository,
        release: str | None,
        threads: int,
        among: set[str] | None = None,
    ) -> None:
        """Prepare for all families. Only the members of those `among` them may raise a GA."""
        summaries = repository.summaries(release)
        accessions = Counter(
            one.accession for one in summaries if one.accession for _ in range(one.subfamilies)
        )
        self._shared = {accession for accession, times in accessions.items() if times > 1}
        self._threads = threads
        built = {
            one.family
            for one in summaries
            if one.members and (among is None or one.family in among)
        }
        learned = any(
            one.cutoff is not None and one.cutoff_origin not in CURATED for one in summaries
        )
        self._sisters = _sisters(repository, release, built, threads) if learned and built else {}

    def texts(self, format: str, families: Iterable[Stored]) -> Iterator[str]:
        """Yield the text of each model in the format `hmm` or `stockholm`."""
        if format == "hmm" and self._shared:
            warn(
                "hmmpress takes an accession only once, so built families lose those that several "
                f"families or subfamilies have: {examples(sorted(self._shared))}"
            )
        models = (one._replace(family=own) for one in families for own in one.family.models)
        return on_threads(partial(self._text, format), models, self._threads)

    def _text(self, format: str, stored: Stored) -> str:
        family, settings, _ = stored
        if family.profile is not None:
            return to_text(_as_curated(parse_profile(family.profile), family))
        if settings.get("method") == imported.METHOD:
            family = without_filler(family)
        write = partial(stockholm_text, family, *align_members(family))
        comment = FamilyComment(clan=family.clan, cutoff=family.cutoff, origin=family.cutoff_origin)
        if family.cutoff_origin not in CURATED and remarks_on(family, NoteKind.RAISED):
            comment = comment._replace(raised_to=family.cutoff)
        try:
            model = build_profile(write(FamilyComment()))
        except InputError as error:
            raise InputError(f"family {family.name}: {error}") from None
        gathering = self._gathering(family, model)
        if format == "stockholm":
            return write(comment._replace(GA=gathering), settings.get("notice", ""))
        if family.accession in self._shared:
            model.accession = None
        if gathering is not None:
            model.cutoffs.gathering = gathering, gathering
        return to_text(model)

    def _gathering(self, family: Family, model: "HMM") -> float | None:
        if family.cutoff is None:
            return None
        if family.cutoff_origin == "file":  # It was in HMMER's bits when it came.
            return round(family.cutoff, 2)
        return gathering_cutoff(
            family, family.cutoff, model, self._sisters.get(model_key(family), ())
        )


def family_text(cache: SearchCache, stored: Stored, release: str | None, format: str) -> str:
    """Write one family. Its sisters are looked for only in the families that its members match."""
    members = (
        []
        if stored.family.profile
        else list(chain.from_iterable(map(tested_members, stored.family.models)))
    )
    calls = (
        Search(cache, members, SearchOptions(release=release, hits=False, threads=1)).calls()
        if members
        else ()
    )
    export = HmmerExport(cache.repository, release, 1, {str(call.family) for call in calls})
    return "".join(export.texts(format, [stored]))


def _sisters(
    repository: Repository, release: str | None, built: set[str], threads: int
) -> dict[ModelKey, list[Record]]:
    """Find for each model the members of others that reach its cutoff, but do better elsewhere."""
    packed = repository.models(release)
    search = Searcher(packed, SearchOptions(hits=False)).search
    models = (model for family in repository.families(release, built) for model in family.models)
    records, queries = tee(chain.from_iterable(map(tested_members, models)))
    found = on_threads(search, batches(queries, PROTEIN, packed), threads)
    sisters = defaultdict(list)
    for record, calls in zip(records, chain.from_iterable(found), strict=True):
        own = {call.family for call in calls if call.verdict == "member"}
        for call in calls:
            index = packed.index_of(called_model(call))
            # In a field, a call's own cutoff already keeps a sister out.
            cutoff = packed.cutoffs[index] if packed.in_field[index] else call.cutoff
            if call.family not in own and cutoff and (call.bits or 0) >= cutoff:
                sisters[called_model(call)].append(record)
    return sisters


def _as_curated(model: "HMM", family: Family) -> "HMM":
    """Give an imported model the name, description and cutoff that a curator has since given it."""
    if model.name != family.name:
        model.name = first_word(family.name)
    if (model.description or "") != family.description:
        model.description = one_line(family.description) or None
    if model.accession != family.accession:
        model.accession = family.accession and one_word(family.accession)
    if family.cutoff is None:
        model.cutoffs.gathering = None
    elif family.cutoff_origin != "file":
        second = family.cutoff if family.domain_cutoff is None else family.domain_cutoff
        model.cutoffs.gathering = family.cutoff, second
    return model


def without_filler(family: Family) -> Family:
    """Drop the unknown residues before the first segment of each member from BLOCKS text."""
    offsets = np.array([block.offsets for block in family.blocks])
    starts = np.where(offsets == ABSENT, offsets.max(), offsets).min(axis=0)
    moved = np.where(offsets == ABSENT, ABSENT, offsets - starts)
    return replace(
        family,
        members=tuple(
            member._replace(residues=member.residues[start:].replace(PADDING, "X"))
            for member, start in zip(family.members, starts.tolist(), strict=True)
        ),
        blocks=tuple(replace(b, offsets=own) for b, own in zip(family.blocks, moved, strict=True)),
    )
