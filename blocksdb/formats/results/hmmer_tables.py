"""This module writes a search's calls as HMMER's tables, `--tblout` and `--domtblout`.

Parsers need a number in every numeric field, so those that blocksdb does not compute are 0.
`docs/hmmer.md` says which fields differ from HMMER's.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple, TextIO

from blocksdb.core.calls import Call
from blocksdb.core.errors import InputError, check_choice, option
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.profile_scores import ProfileScores, profile_scores
from blocksdb.core.sequence import Record
from blocksdb.core.version import VERSION
from blocksdb.formats.files.names import first_word, one_line, one_word

HMMER_TABLES = ("tblout", "domtblout")

PROGRAMS = ("hmmscan", "hmmsearch")
"""The first lists each sequence's families, and the second each family's sequences."""

_Domain = tuple[Call, ProfileScores]

_INCLUDED = 0.01
"""Where a family has no cutoff, a domain of this E-value counts as included, as in HMMER."""

_HEADERS = {
    "tblout": (
        f"#{'':63}--- full sequence ---- --- best 1 domain ---- --- domain number estimation ----",
        "# target name        accession  query name           accession    E-value  score  bias"
        "   E-value  score  bias   exp reg clu  ov env dom rep inc description of target",
        "#------------------- ---------- -------------------- ---------- --------- ------ -----"
        " --------- ------ -----   --- --- --- --- --- --- --- --- ---------------------",
    ),
    "domtblout": (
        f"#{'':76}--- full sequence --- -------------- this domain -------------"
        "   hmm coord   ali coord   env coord",
        "# target name        accession   tlen query name           accession   qlen   E-value"
        "  score  bias   #  of  c-Evalue  i-Evalue  score  bias  from    to  from    to  from    to"
        "  acc description of target",
        "#------------------- ---------- ----- -------------------- ---------- ----- ---------"
        " ------ ----- --- --- --------- --------- ------ ----- ----- ----- ----- ----- ----- -----"
        " ---- ---------------------",
    ),
}
_NOT_COMPUTED = {"tblout": "exp, reg, clu, ov, env", "domtblout": "acc"}


class _Side(NamedTuple):
    """A family or a sequence, as the target or the query of a line."""

    names: str
    length: int
    description: str


class _Pair(NamedTuple):
    """One family's domains in one sequence."""

    family: _Side
    sequence: _Side
    domains: list[_Domain]

    @property
    def rank(self) -> tuple[float, float]:
        return min((own.sequence_evalue, -own.sequence_bits) for _, own in self.domains)


def check_program(like: str, format: str) -> None:
    """Raise `InputError` unless this is one of the `PROGRAMS`, and the format can be like its."""
    check_choice("like", like, PROGRAMS)
    if like != PROGRAMS[0] and format not in HMMER_TABLES:
        raise InputError(f"{option('like')} goes with the formats tblout and domtblout")


def write_hmmer_table(
    out: TextIO,
    format: str,
    queries: Iterable[tuple[Record, Sequence[Call]]],
    packed: PackedFamilies,
    *,
    members: bool,
    like: str = "hmmscan",
) -> None:
    """Write one of `HMMER_TABLES` as one of the `PROGRAMS` does, given each query with its calls.

    A search for `members` lists only the domains that reach their cutoffs, as `--cut_ga` does. A
    query without a call has no line, since a reader would take even a comment for the end.
    """
    by_query: Iterable[list[_Pair]] = (_pairs(*query) for query in queries)
    targets = models = len(packed.names)
    if like == "hmmsearch":
        by_query, targets = _by_family(by_query)

    def lines() -> Iterator[str]:
        for pairs in by_query:
            for family, sequence, domains in pairs:
                sides = (family, sequence) if like == "hmmscan" else (sequence, family)
                listed = [own for own in domains if own[1].reaches_cutoff or not members]
                if format == "tblout":
                    yield _sequence_line(*sides, domains, len(listed), targets / models)
                else:
                    # A conditional E-value counts only the targets that are reported.
                    yield from _domain_lines(*sides, listed, targets / models, len(pairs) / models)

    rest = lines()
    first = next(rest, "")  # A file of the wrong kind is to get its message and no header.
    out.write("\n".join((*_HEADERS[format], first)))
    out.writelines(rest)
    mode, counted = ("SCAN", "Families") if like == "hmmscan" else ("SEARCH", "Sequences")
    out.write(
        "#\n# Program:         blocksdb\n"
        f"# Version:         {VERSION}\n"
        f"# Pipeline mode:   {mode}\n"
        f"# Release:         {one_line(packed.release)}\n"
        f"# {counted + ' (Z):':17}{targets}\n"
        f"# Not computed:    {_NOT_COMPUTED[format]}, and the bias of built families (all 0)\n"
        "# [ok]\n"
    )


def _pairs(query: Record, calls: Sequence[Call]) -> list[_Pair]:
    """Gather a query's calls by family, from the best."""
    by_family, pairs = defaultdict(list), []
    for call in calls:
        if call.family is not None:
            by_family[call.family].append(call)
    for name, (call, *others) in by_family.items():
        names = f"{first_word(name):20} {one_word(call.accession or ''):10}"
        family = _Side(names, call.family_length or 0, call.description or "")
        length = len(query.residues) + getattr(query, "final_stops", 0)
        sequence = _Side(f"{first_word(query.name):20} {'-':10}", length, query.description)
        pairs.append(_Pair(family, sequence, _scored([call, *others])))
    if all(map(profile_scores, calls)):  # Then the order is hmmscan's too.
        pairs.sort(key=attrgetter("rank"))
    return pairs


def _by_family(by_sequence: Iterable[list[_Pair]]) -> tuple[list[list[_Pair]], int]:
    """Sort all pairs by family and then from the best, and count the sequences."""
    families, count = defaultdict(list), 0
    for pairs in by_sequence:
        count += 1
        for pair in pairs:
            families[str(pair.domains[0][0].family)].append(pair)
    return [sorted(families[name], key=attrgetter("rank")) for name in sorted(families)], count


def _scored(calls: Sequence[Call]) -> list[_Domain]:
    """Pair the calls of one family with HMMER's values, or with their like for a built family."""
    # The domains on a contig belong to different genes, so their sum would mean nothing.
    total = None if calls[0].strand else sum(call.bits or 0 for call in calls)
    lowest = min(call.evalue or 0 for call in calls)

    def of_built(call: Call) -> ProfileScores:
        return ProfileScores(
            sequence_bits=(call.bits or 0) if total is None else total,
            sequence_bias=0,
            sequence_evalue=(call.evalue or 0) if total is None else lowest,
            bits=call.bits or 0,
            bias=0,
            alignment_start=call.start or 0,
            alignment_end=call.end or 0,
            number=0,
            domains=len(calls),
            reaches_cutoff=call.verdict == "member",
        )

    return [(call, profile_scores(call) or of_built(call)) for call in calls]


def _sequence_line(
    target: _Side, query: _Side, domains: Sequence[_Domain], listed: int, scale: float
) -> str:
    """Write a line of `tblout`, whose E-values are so many times those of the calls."""
    call, best = max(domains, key=lambda domain: domain[1].bits)
    found = len(domains) if call.strand else best.domains
    included = sum(
        scores.reaches_cutoff if one.verdict else (one.evalue or 0) <= _INCLUDED
        for one, scores in domains
    )
    return (
        f"{target.names} {query.names} {_of_sequence(best, scale)} "
        f"{(call.evalue or 0) * scale:9.3g} {best.bits:6.1f} {best.bias:5.1f} "
        f"  0.0   0   0   0   0 {found:3} {listed:3} {included:3} {_description(target, call)}\n"
    )


def _domain_lines(
    target: _Side, query: _Side, domains: Sequence[_Domain], scale: float, conditional: float
) -> Iterator[str]:
    """Write lines of `domtblout`, whose two E-values are so many times those of the calls."""
    for number, (call, own) in enumerate(sorted(domains, key=lambda one: one[0].start or 0), 1):
        evalue = call.evalue or 0
        yield (
            f"{target.names} {target.length:5} {query.names} {query.length:5} "
            f"{_of_sequence(own, scale)} {number:3} {len(domains):3} "
            f"{evalue * conditional:9.3g} {evalue * scale:9.3g} "
            f"{own.bits:6.1f} {own.bias:5.1f} {call.family_start:5} {call.family_end:5} "
            f"{own.alignment_start:5} {own.alignment_end:5} {call.start:5} {call.end:5} "
            f"0.00 {_description(target, call)}\n"
        )


def _of_sequence(scores: ProfileScores, scale: float) -> str:
    evalue = scores.sequence_evalue * scale
    return f"{evalue:9.3g} {scores.sequence_bits:6.1f} {scores.sequence_bias:5.1f}"


def _description(target: _Side, call: Call) -> str:
    """Return the last field, which also holds the strand and frame for want of any other."""
    place = f" [strand={call.strand} frame={call.frame}]" if call.strand else ""
    return one_line(target.description + place) or "-"
