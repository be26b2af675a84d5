"""Aligning new sequences to a family, for `Database.msa` and the server.

`align_to_family` is the method: it finds the family's domains in the queries, aligns each to the
profile of one of its models, and lays them out as rows.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from blocksdb.api.exchange.hmmer_export import without_filler
from blocksdb.api.searches.classifying import SearchCache
from blocksdb.builder import imported
from blocksdb.builder.profiles.family_profile import FamilyProfile, family_profile
from blocksdb.builder.profiles.member_alignment import DELETED, laid_out
from blocksdb.builder.profiles.profile_alignment import SETTINGS, kept_range, place_residues
from blocksdb.core.arrays import Ints
from blocksdb.core.errors import InputError, check_choice, option, warn
from blocksdb.core.family import Family, chosen_model, model_title
from blocksdb.core.sequence import Record
from blocksdb.formats.files.names import counted, examples
from blocksdb.formats.files.output import choose_format, opened
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.results.aligned_rows import ALIGNMENT_FORMATS, TreeNames, write_alignment
from blocksdb.formats.results.stretch_fasta import told
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import in_batches, on_threads, thread_count

from .msa_domains import FoundDomains, QueryDomain, find_domains
from .msa_options import MsaOptions

_BATCH = (200, 20_000)
"""So many domains, or so many residues, are aligned at a time."""


@dataclass(frozen=True)
class FamilyAlignment:
    """Sequences that are aligned to one family, as `Database.msa` returns them.

    Attributes:
        family: The family's name.
        rows: One record for each domain, whose `aligned` is its row. Their names all differ.
        profile_columns: For each column, whether it is the profile's and not an insertion.
    """

    family: str
    rows: tuple[Record, ...] = field(repr=False)
    profile_columns: tuple[bool, ...] = field(repr=False)

    def write(self, output: FilePath | TextIO, format: str | None = None) -> None:
        """Write the alignment.

        Args:
            output: A path or an open text file.
            format: `fasta`, `stockholm`, `a2m` or `phylip`. By default it follows the path's
                ending, and otherwise is `fasta`.

        Raises:
            InputError: If there is no such format, or the file cannot be written.
        """
        check_choice("format", format, ALIGNMENT_FORMATS)
        path = Path(output) if isinstance(output, str | os.PathLike) else None
        format = choose_format(format, path, ALIGNMENT_FORMATS)
        with opened(output) as out:
            write_alignment(out, format, self.family, self.rows, self.profile_columns)


class _Row(NamedTuple):
    identifier: str
    ending: str
    """This is `/start-end` for a row that holds only a part of its sequence."""
    description: str
    residues: str
    places: Ints


def align_to_family(
    cache: SearchCache, name: str, queries: Sequences, options: MsaOptions
) -> FamilyAlignment:
    """Align a family's domains in the queries. `Database.msa` describes the arguments."""
    family, settings, _ = cache.repository.stored(name, options.release)
    if options.with_members and not family.members:
        raise InputError(
            f"{name} is an imported profile and has no members; leave out {option('with_members')}"
        )
    if options.subfamily is not None:
        family = chosen_model(family, options.subfamily)

    @lru_cache(None)
    def prepared(subfamily: int | None) -> tuple[Family, FamilyProfile]:
        model = next((own for own in family.models if own.subfamily == subfamily), family.models[0])
        whole = without_filler(model) if settings.get("method") == imported.METHOD else model
        return whole, family_profile(whole)

    found = find_domains(cache, family, lambda number: prepared(number)[1], queries, options)
    whole, profile = prepared(found.subfamily)
    _tell_left_out(found, name, options)
    parts = in_batches(found.domains, _BATCH[0], lambda one: len(one.stretch.residues), _BATCH[1])
    aligned = on_threads(partial(_query_rows, profile), parts, thread_count(options.threads))
    rows: list[_Row] = []
    for more in aligned:
        rows += more
        if options.progress:
            options.progress(found.domains[len(rows) - 1].query + 1, len(rows) / len(found.domains))
    members = _member_rows(whole, profile) if options.with_members else ()
    if options.with_members and (others := len(family.members) - len(whole.members)):
        warn(
            f"the rows are aligned to subfamily {found.subfamily} of {name}, so the "
            f"{counted(others, 'member')} of its other subfamilies cannot be among them"
        )
    return _laid_out(name, [*members, *rows], options)


def _tell_left_out(found: FoundDomains, family: str, options: MsaOptions) -> None:
    """Warn of the queries that get no row, or refuse if that leaves nothing to write."""
    lacking = found.queries - len({domain.query for domain in found.domains})
    if found.elsewhere:
        others = (f"{count:,} of subfamily {number}" for number, count in found.elsewhere.items())
        warn(
            f"the subfamilies of {family} cannot be aligned to each other, so these domains are "
            f"left out: {examples(others)}; {option('subfamily', next(iter(found.elsewhere)))} "
            "aligns the first of those"
        )
    if found.elsewhere or options.subfamily:
        family = model_title((family, found.subfamily))
    what = f"member of {family}" if options.members else f"domain of {family}"
    if not found.domains and not options.with_members:
        remedy = f"leave out {option('members')} to align its relatives"
        if not options.members:
            remedy = f"{option('evalue', 1)} takes weaker matches, and {option('all')} any protein"
        searched = counted(found.queries, "sequence")
        raise InputError(f"no {what} in {searched}, so there is nothing to align; {remedy}")
    if lacking:
        warn(
            f"no {what} in {lacking:,} of {counted(found.queries, 'sequence')}, "
            f"which are left out: {examples(found.left_out)}"
        )


def _member_rows(family: Family, profile: FamilyProfile) -> Iterator[_Row]:
    for member, places in zip(family.members, profile.member_places, strict=True):
        start, end = kept_range(places, len(member.residues))
        ending = f"/{start + 1}-{end}" * (end - start < len(member.residues))
        description = f"{told(member_of=family.name)} {member.description}"
        yield _Row(member.name, ending, description, *_cut(member.residues, places, start, end))


def _query_rows(profile: FamilyProfile, domains: Sequence[QueryDomain]) -> list[_Row]:
    texts = [domain.stretch.residues for domain in domains]
    for domain, text in zip(domains, texts, strict=True):
        if len(text) * profile.model.M > SETTINGS.most_cells:
            raise InputError(
                f"{domain.call.query}: {len(text):,} residues against {profile.model.M:,} columns "
                f"are past the limit of {SETTINGS.most_cells:,} pairs; give it in shorter parts"
            )
    return list(map(_query_row, domains, place_residues(profile.model, texts)))


def _query_row(domain: QueryDomain, places: Ints) -> _Row:
    call, (residues, starts) = domain.call, domain.stretch
    length, step = call.query_length or 0, 3 if call.strand else 1
    beyond = starts[0] // step, (length - starts[-1]) // step - 1
    start, end = kept_range(places, len(residues), *beyond)
    first, last = starts[start] + 1, starts[end - 1] + step
    if call.strand == "-":
        first, last = length - last + 1, length - first + 1
    is_whole = (first - 1) // step == (length - last) // step == 0 or (
        step == 3 and first == 1 and length - last == 3  # A gene ends in a stop.
    )
    ending = "" if is_whole else f"/{first}-{last}"
    facts = told(evalue=call.evalue, strand=call.strand, frameshift=call.frameshift)
    description = f"{facts} {told(stops=call.stops, source=call.source)} {domain.description}"
    name = f"{domain.genome}|{call.query}" if domain.genome else call.query
    return _Row(name, ending, description, *_cut(residues, places, start, end))


def _cut(residues: str, places: Ints, start: int, end: int) -> tuple[str, Ints]:
    return residues[start:end], np.where(places == DELETED, DELETED, places - start)


def _laid_out(family: str, rows: list[_Row], options: MsaOptions) -> FamilyAlignment:
    places, limits = np.array([row.places for row in rows]), options.limits
    if options.trim:
        texts = ["".join(map(f"{row.residues}-".__getitem__, row.places.tolist())) for row in rows]
        own = np.ones(places.shape[1], bool)
    else:
        if len(rows) * _least_width(rows, places) > limits.loaded_size:
            raise limits.refusal("loaded_size", f"the alignment to {family}")
        texts, own = laid_out([row.residues for row in rows], places)
    names, records, renamed = TreeNames(), [], []
    for row, text in zip(rows, texts, strict=True):
        name, description = names.of(row.identifier, row.ending), row.description
        if name != row.identifier + row.ending:
            renamed.append(name)
            description = f"{told(name=row.identifier)} {description}"
        records.append(Record(name, text.replace("-", ""), " ".join(description.split()), text))
    if renamed:
        warn(
            f"{counted(len(renamed), 'name')} had to be changed, being repeated or unfit for a "
            f"tree ({examples(renamed)}); each row's description has the old one"
        )
    return FamilyAlignment(family, tuple(records), tuple(own.tolist()))


def _least_width(rows: list[_Row], places: Ints) -> int:
    """Count the profile's columns, and the longest insertion at each place between them."""
    passed = np.pad(np.maximum.accumulate(places + 1, axis=1), ((0, 0), (1, 0)))
    ends = np.column_stack([places, [len(row.residues) for row in rows]])
    return int(places.shape[1] + (ends - passed).clip(0).max(axis=0).sum())
