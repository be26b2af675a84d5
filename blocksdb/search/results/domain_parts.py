"""The calls of a profile that are parts of one domain, which an insertion or a deletion has cut.

HMMER lists each part as a domain, and so does a search. Where a domain is counted, aligned or
chosen as a query's best, its parts are one.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from blocksdb.core.calls import Call
from blocksdb.core.profile_scores import ProfileCall, profile_scores


def whole_domains(calls: Sequence[Call]) -> list[Call]:
    """Join the parts among one query's calls. Each domain takes the place of its best part."""
    return [joined(parts) for parts in _parts(calls)]


def best_parts(calls: Sequence[Call]) -> list[Call]:
    """Return the parts of one query's best domain, from the best.

    As in hmmscan, profiles are ranked by the E-value of the whole protein.
    """
    domains = _parts(calls)
    built = next((parts for parts in domains if not profile_scores(parts[0])), [])
    scored = [(own, parts) for parts in domains if (own := profile_scores(parts[0]))]
    if not scored:
        return built
    scores, parts = min(
        scored,
        key=lambda one: (one[0].sequence_evalue, -one[0].sequence_bits, -_bits(one[1])),
    )
    return built if built and _bits(built) >= scores.sequence_bits else parts


def joined(parts: Sequence[Call]) -> Call:
    """Make one call of a domain's parts, of which the first is the best."""
    best, scores = parts[0], profile_scores(parts[0])
    if len(parts) == 1 or not scores:
        return best
    ordered = sorted(parts, key=lambda call: call.family_start or 0)
    hits = list(ordered[0].hits)
    for hit in (hit for call in ordered[1:] for hit in call.hits):
        if (len(hit.block), hit.block) > (len(hits[-1].block), hits[-1].block):
            hits.append(hit)
    bits = max(min(_bits(parts), scores.sequence_bits), scores.bits)
    evalue = max((best.evalue or 0) * 2 ** (scores.bits - bits), scores.sequence_evalue)
    whole = best._replace(
        bits=round(bits, 1),
        evalue=float(f"{min(evalue, best.evalue or 0):.3g}"),
        start=min(call.start or 0 for call in parts),
        end=max(call.end or 0 for call in parts),
        family_start=ordered[0].family_start,
        family_end=ordered[-1].family_end,
        hits=tuple(hits),
        blocks_hit=min(sum(call.blocks_hit or 0 for call in parts), best.blocks_total or 0),
    )
    if best.strand:
        shifts = any(call.frameshift or call.frame != best.frame for call in parts)
        stops = sum(call.stops or 0 for call in parts)
        whole = whole._replace(frame=ordered[0].frame, frameshift=shifts, stops=stops)
    call = ProfileCall(*whole)
    call.scores = scores
    return call


def _parts(calls: Sequence[Call]) -> list[list[Call]]:
    along = defaultdict(list)
    for index, call in enumerate(calls):
        if scores := profile_scores(call):
            place = -(call.end or 0) if call.strand == "-" else call.start
            along[call.family, call.strand, scores.sequence_bits].append((place, index))
    first_parts = list(range(len(calls)))
    for own in along.values():
        for (_, before), (_, after) in pairwise(sorted(own)):
            if _continues(calls[before], calls[after]):
                first_parts[after] = first_parts[before]
    domains = defaultdict(list)
    for first, call in zip(first_parts, calls, strict=True):
        domains[first].append(call)
    return list(domains.values())


def _continues(before: Call, after: Call) -> bool:
    """Tell whether a call takes up its profile about where another of its protein has left it."""
    first, second = profile_scores(before), profile_scores(after)
    (a, b), (c, d) = ((call.family_start or 0, call.family_end or 0) for call in (before, after))
    return bool(first and second and first.number < second.number and b - c < min(b - a, d - c) / 2)


def _bits(parts: Sequence[Call]) -> float:
    return sum(call.bits or 0 for call in parts)
