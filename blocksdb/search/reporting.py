"""The last steps of a search: putting groups of hits in order, and making them into calls.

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

from .frames import QueryFrames
from .groups import HitGroups
from .search_options import SearchOptions
from .significance import BlockStatistics

SHARED = 0.5
"""Two calls overlap when they share more than this much of the shorter."""

_SMALLEST_LOG = -300
"""Smaller E-values and significances are reported as 1e-300, which a float still holds."""

_Row = TypeVar("_Row", Call, Hit)


def best_first(groups: HitGroups, frames: QueryFrames, *, only_best: bool) -> HitGroups:
    """Sort each query's groups from the best, drop duplicates, and mark overlaps in `rival`."""
    rows = groups.rows
    keys = (groups.starts, rows["sequence"], rows["family"], -rows["bits"], rows["log_evalue"])
    groups = groups.select(np.lexsort((*keys, rows["sequence"] // 2)))
    strands, families = groups.rows["sequence"], groups.rows["family"]
    span = frames.forward(strands, groups.starts, groups.ends)
    better = overlapped_by(strands // 2, families, *span)
    groups.rows["rival"] = np.where(better < 0, -1, families[better])
    is_first = np.diff(strands // 2, prepend=-1) > 0
    return groups.where(is_first if only_best else groups.rows["rival"] != families)


def to_calls(
    groups: HitGroups,
    frames: QueryFrames,
    packed: PackedFamilies,
    statistics: BlockStatistics,
    options: SearchOptions,
) -> list[list[Call]]:
    """Make a call of each group, and return a list of calls for each query of the batch."""
    rows, hits, firsts = groups.rows, groups.hits, groups.bounds[:-1]
    strands, families = rows["sequence"], rows["family"].tolist()
    # Scores are rounded down, so that a hit shown as 1000 is one that can be an anchor.
    scores = np.floor(statistics.scale.calibrated(hits["raw"], hits["block"])).astype(int)
    starts, ends = frames.forward(strands, groups.starts, groups.ends)
    columns: dict[str, Any] = {
        "query": [frames.queries[query].name for query in (strands // 2).tolist()],
        "family": [packed.names[family] for family in families],
        "description": [packed.descriptions[family] for family in families],
        "evalue": _three_digits(rows["log_evalue"]),
        "group_p": _three_digits(rows["log_p"]),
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
    }
    if frames.translated:
        frame = hits["start"] % 3 + 1
        columns |= {
            "strand": ["+-"[strand % 2] for strand in strands.tolist()],
            "frame": frame[firsts],
            "frameshift": np.maximum.reduceat(frame, firsts) > np.minimum.reduceat(frame, firsts),
        }
    if options.hits:
        columns["hits"] = _listed_hits(groups, scores, frames, packed)
    calls = _from_columns(Call, **columns)
    bounds = np.searchsorted(strands // 2, np.arange(len(frames.queries) + 1))
    return [
        calls[low:high] or ([Call(query.name, release=packed.release)] if options.all else [])
        for query, (low, high) in zip(frames.queries, pairwise(bounds.tolist()), strict=True)
    ]


def _listed_hits(
    groups: HitGroups, scores: Ints, frames: QueryFrames, packed: PackedFamilies
) -> list[tuple[Hit, ...]]:
    hits = groups.hits
    families, strands = (groups.rows[name][groups.owners] for name in ("family", "sequence"))
    names = [packed.names[family] for family in families.tolist()]
    starts, ends = frames.forward(strands, hits["start"], hits["end"])
    listed = _from_columns(
        Hit,
        block=map(block_name, names, (hits["block"] - packed.block_bounds[families]).tolist()),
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


def _three_digits(logs: Floats) -> list[float]:
    """Round powers of ten. More digits would claim too much, and differ between processors."""
    return [float(f"{value:.3g}") for value in (10 ** np.maximum(logs, _SMALLEST_LOG)).tolist()]


def overlapped_by(queries: Ints, families: Ints, starts: Ints, ends: Ints) -> Ints:
    """Return for each call the index of a better one that it overlaps, or -1.

    Calls come best first within each query, and positions are inclusive. A better call of the same
    family is preferred, since it shows the call to be a duplicate. A call of another family counts
    only if no better one overlaps it in turn.
    """
    better = np.full(len(starts), -1)
    # Lay the queries end to end and cut wherever no call spans: no overlap crosses such a cut.
    origins = queries << 40
    order = np.argsort(origins + starts, kind="stable")
    reach = np.maximum.accumulate((origins + ends)[order])
    cuts = np.flatnonzero((origins + starts)[order][1:] > reach[:-1]) + 1
    spans = list(zip(families.tolist(), starts.tolist(), ends.tolist(), strict=True))
    for low, high in pairwise([0, *cuts.tolist(), len(order)]):
        if high - low < 2:
            continue
        standing: list[int] = []
        kept: dict[int, list[int]] = {}
        for call in sorted(order[low:high].tolist()):
            family, start, end = spans[call]
            for rival in (*kept.get(family, ()), *standing):
                rival_family, rival_start, rival_end = spans[rival]
                shared = min(end, rival_end) - max(start, rival_start) + 1
                if shared > SHARED * (min(end - start, rival_end - rival_start) + 1):
                    better[call] = rival
                    if rival_family != family:
                        kept.setdefault(family, []).append(call)
                    break
            else:
                standing.append(call)
                kept.setdefault(family, []).append(call)
    return better
