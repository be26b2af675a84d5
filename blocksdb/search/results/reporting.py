"""The last step of a search: making the groups of hits that are wanted into calls.

A new column of the results is a field of `Call` and one line of `to_calls`.
"""

from collections.abc import Iterable
from itertools import pairwise, repeat
from typing import Any, TypeVar

import numpy as np

from blocksdb.core.arrays import Floats, Ints
from blocksdb.core.calls import Call, Hit
from blocksdb.core.family import block_name
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.profile_scores import ProfileCall, ProfileScores
from blocksdb.core.strands import Strands
from blocksdb.search.engines.significance import BlockStatistics
from blocksdb.search.groups import HitGroups, Table
from blocksdb.search.queries.frames import QueryFrames
from blocksdb.search.queries.repaired_genes import crosses_frameshift
from blocksdb.search.search_options import SearchOptions
from blocksdb.search.stage_counts import StageCounts

from .domain_parts import best_parts, joined
from .stops import inner_stops

_SMALLEST_LOG = -300
"""Smaller E-values and significances are reported as 1e-300, which a float still holds."""

_Row = TypeVar("_Row", Call, Hit, ProfileScores)


class BatchCalls(list[list[Call]]):
    """The calls of each query of a batch, best first."""

    found = 0
    """So many calls were significant, before the options chose among them."""
    counts: StageCounts
    unjudged: set[str]
    """These families have no cutoff, and a search for members has left their calls out."""


def wanted(groups: HitGroups, packed: PackedFamilies, options: SearchOptions) -> HitGroups:
    """Keep only the members, the distinct groups or each query's best, as the options ask.

    The best domain of a profile may have several parts, so `to_calls` chooses that.
    """
    if options.members:
        groups = groups.where(groups.rows["is_member"])
    if options.distinct:
        groups = groups.where(groups.rows["rival"] < 0)
    if options.best and not packed.has_profile.any():
        groups = groups.where(np.diff(groups.strands.queries, prepend=-1) > 0)
    return groups


def to_calls(
    groups: HitGroups,
    frames: QueryFrames,
    packed: PackedFamilies,
    statistics: BlockStatistics,
    options: SearchOptions,
) -> list[list[Call]]:
    """Make a call of each group, and return a list of calls for each query of the batch."""
    rows, hits, firsts = groups.rows, groups.hits, groups.bounds[:-1]
    strands, families = groups.strands, rows["family"].tolist()
    # Scores are rounded down, so that a hit shown as 1000 is one that can be an anchor.
    scores = np.floor(statistics.scale.calibrated(hits["raw"], hits["block"])).astype(int)
    starts, ends = frames.forward(strands, groups.starts, groups.ends)
    first_columns, end_columns = groups.column_ranges(frames.step)
    family_bounds = packed.family_column_bounds()
    origins, sizes = family_bounds[rows["family"]], np.diff(family_bounds)[rows["family"]]
    profiled = np.flatnonzero(packed.has_profile[rows["family"]])
    domains = rows["profile"][profiled]
    envelopes = frames.forward(strands[profiled], domains["start"], domains["end"])
    starts[profiled], ends[profiled] = envelopes
    first_columns[profiled] = origins[profiled] + domains["first_column"]
    end_columns[profiled] = origins[profiled] + domains["last_column"] + 1
    cutoffs = _or_none(rows["cutoff"])
    verdicts = np.where(rows["is_member"], "member", "relative").tolist()
    columns: dict[str, Any] = {
        "query": [frames.queries[query].name for query in strands.queries.tolist()],
        "family": [packed.names[family] for family in families],
        "description": [packed.descriptions[family] for family in families],
        "evalue": three_digits(rows["log_evalue"]),
        "group_p": three_digits(rows["log_p"]),
        "score": np.maximum.reduceat(scores, firsts),
        "blocks_hit": rows["size"],
        "blocks_total": np.diff(packed.block_bounds)[rows["family"]],
        "start": starts,
        "end": ends,
        "release": repeat(packed.release),
        "overlaps": [None if f < 0 else packed.names[f] for f in rows["rival"].tolist()],
        "nearest_member": [
            packed.members.names[member - 1] if member else None
            for member in rows["member"].tolist()
        ],
        "bits": rows["domain_bits"] + 0.0,
        "verdict": [None if c is None else v for c, v in zip(cutoffs, verdicts, strict=True)],
        "cutoff": cutoffs,
        "query_length": frames.lengths[strands.queries],
        "family_start": first_columns - origins + 1,
        "family_end": end_columns - origins,
        "family_length": sizes,
        "accession": [packed.accessions[family] for family in families],
        "clan": [packed.clans[family] for family in families],
        "source": repeat(frames.source),
        "subfamily": [number or None for number in packed.subfamilies[rows["family"]].tolist()],
        "probability": _or_none(
            np.where(packed.has_probability[rows["family"]], rows["probability"], np.nan)
        ),
    }
    if frames.translated:
        columns |= {
            "strand": np.where(strands.reverse, "-", "+"),
            "frame": groups.starts % 3 + 1,
            "frameshift": crosses_frameshift(groups),
            "stops": inner_stops(groups, frames, packed),
        }
    if options.hits:
        columns["hits"] = _listed_hits(groups, scores, frames, packed)
    calls = _from_columns(Call, **columns)
    listed = _profile_scores(domains, strands[profiled], frames)
    for index, own_scores in zip(profiled.tolist(), listed, strict=True):
        call = calls[index] = ProfileCall(*calls[index])
        call.scores = own_scores
    bounds = np.searchsorted(strands.queries, np.arange(len(frames.queries) + 1))
    found = [calls[low:high] for low, high in pairwise(bounds.tolist())]
    if options.best and packed.has_profile.any():
        found = [own and [joined(best_parts(own))] for own in found]
    for query, own in zip(frames.queries, found, strict=True) if options.all else ():
        if not own:
            length, source = len(query.residues), frames.source
            own.append(Call(query.name, release=packed.release, query_length=length, source=source))
    return found


def _or_none(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _profile_scores(domains: Table, strands: Strands, frames: QueryFrames) -> list[ProfileScores]:
    starts, ends = frames.forward(strands, domains["alignment_start"], domains["alignment_end"])
    columns: dict[str, Any] = {name: domains[name] for name in domains.dtype.names or ()}
    columns |= {"alignment_start": starts, "alignment_end": ends}
    evalues = three_digits(domains["sequence_log_evalue"])
    return _from_columns(ProfileScores, **columns, sequence_evalue=evalues)


def _listed_hits(
    groups: HitGroups, scores: Ints, frames: QueryFrames, packed: PackedFamilies
) -> list[tuple[Hit, ...]]:
    hits = groups.hits
    families, strands = groups.rows["family"][groups.owners], groups.strands[groups.owners]
    names = [packed.names[family] for family in families.tolist()]
    indices = hits["block"] - packed.block_bounds[packed.first_models[families]]
    starts, ends = frames.forward(strands, hits["start"], hits["end"])
    listed = _from_columns(
        Hit,
        block=map(block_name, names, indices.tolist()),
        start=starts,
        end=ends,
        score=scores,
        rank=hits["rank"],
        segment=frames.texts(strands, hits["start"], hits["end"]),
    )
    return [tuple(listed[low:high]) for low, high in pairwise(groups.bounds.tolist())]


def _from_columns(kind: type[_Row], **columns: Iterable[Any]) -> list[_Row]:
    """Make named tuples from columns that are named after their fields. Others get defaults."""
    defaults = {name: repeat(value) for name, value in kind._field_defaults.items()}
    ordered = map((defaults | columns).__getitem__, kind._fields)
    return list(map(kind, *(c.tolist() if isinstance(c, np.ndarray) else c for c in ordered)))


def three_digits(logs: Floats) -> list[float]:
    """Round powers of ten. More digits would claim too much, and differ between processors."""
    return [float(f"{value:.3g}") for value in (10 ** np.maximum(logs, _SMALLEST_LOG)).tolist()]
