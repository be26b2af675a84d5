"""This module writes a search's calls as the tables of hmmscan's `--tblout` and `--domtblout`.

Parsers need a number in every numeric field, so those that blocksdb does not compute are 0.
`docs/hmmer.md` says what each field holds.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from blocksdb.core.calls import Call
from blocksdb.core.packed_families import PackedFamilies
from blocksdb.core.profile_scores import ProfileScores, profile_scores
from blocksdb.core.version import VERSION
from blocksdb.formats.files.names import first_word, one_line, one_word

HMMER_TABLES = ("tblout", "domtblout")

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


def write_hmmer_table(
    out: TextIO,
    format: str,
    queries: Iterable[Sequence[Call]],
    packed: PackedFamilies,
    *,
    members: bool,
) -> None:
    """Write one of `HMMER_TABLES`, given each query's calls and the families that were searched.

    A search for `members` lists only the domains that reach their cutoffs, as `--cut_ga` does. A
    query without a call has no line, since a reader would take even a comment for the end.
    """
    families = len(packed.names)
    lines = (line for own in queries for line in _lines_of_query(format, own, families, members))
    first = next(lines, "")  # A file of the wrong kind is to get its message and no header.
    out.write("\n".join((*_HEADERS[format], first)))
    out.writelines(lines)
    out.write(
        "#\n# Program:         blocksdb\n"
        f"# Version:         {VERSION}\n"
        "# Pipeline mode:   SCAN\n"
        f"# Release:         {one_line(packed.release)}\n"
        f"# Families (Z):    {families}\n"
        f"# Not computed:    {_NOT_COMPUTED[format]}, and the bias of built families (all 0)\n"
        "# [ok]\n"
    )


def _lines_of_query(
    format: str, calls: Sequence[Call], families: int, members: bool
) -> Iterator[str]:
    """Yield a query's lines: its families from the best, and each one's domains from the left."""
    by_family: dict[str, list[Call]] = {}
    for call in calls:
        if call.family is not None:
            by_family.setdefault(call.family, []).append(call)
    pairs = list(map(_scored, by_family.values()))
    if all(map(profile_scores, calls)):  # Then the order is hmmscan's too.
        pairs.sort(key=lambda pair: min((s.sequence_evalue, -s.sequence_bits) for _, s in pair))
    for pair in pairs:
        listed = [(call, own) for call, own in pair if own.reaches_cutoff or not members]
        if format == "tblout":
            yield _sequence_line(pair, len(listed))
        else:
            # A conditional E-value counts only the families that are reported for the query.
            yield from _domain_lines(listed, len(pairs) / families)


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


def _sequence_line(domains: Sequence[_Domain], listed: int) -> str:
    call, best = max(domains, key=lambda domain: domain[1].bits)
    found = len(domains) if call.strand else best.domains
    included = sum(
        scores.reaches_cutoff if one.verdict else (one.evalue or 0) <= _INCLUDED
        for one, scores in domains
    )
    return (
        f"{_target(call)} {_query(call)} {_of_sequence(best)} "
        f"{call.evalue:9.3g} {best.bits:6.1f} {best.bias:5.1f}   0.0   0   0   0   0 "
        f"{found:3} {listed:3} {included:3} {_description(call)}\n"
    )


def _domain_lines(domains: Sequence[_Domain], reported_share: float) -> Iterator[str]:
    for number, (call, own) in enumerate(sorted(domains, key=lambda one: one[0].start or 0), 1):
        yield (
            f"{_target(call)} {call.family_length:5} {_query(call)} {call.query_length:5} "
            f"{_of_sequence(own)} {number:3} {len(domains):3} "
            f"{(call.evalue or 0) * reported_share:9.3g} {call.evalue:9.3g} "
            f"{own.bits:6.1f} {own.bias:5.1f} {call.family_start:5} {call.family_end:5} "
            f"{own.alignment_start:5} {own.alignment_end:5} {call.start:5} {call.end:5} "
            f"0.00 {_description(call)}\n"
        )


def _target(call: Call) -> str:
    return f"{first_word(str(call.family)):20} {one_word(call.accession or ''):10}"


def _query(call: Call) -> str:
    return f"{one_word(call.query):20} {'-':10}"


def _of_sequence(scores: ProfileScores) -> str:
    return f"{scores.sequence_evalue:9.3g} {scores.sequence_bits:6.1f} {scores.sequence_bias:5.1f}"


def _description(call: Call) -> str:
    """Return the last field, which also holds the strand and frame for want of any other."""
    place = f" [strand={call.strand} frame={call.frame}]" if call.strand else ""
    return one_line((call.description or "") + place) or "-"
