"""This module reads label tables, which say which sequence is in which family.

`training` uses it for a build with labels. One of the readers in `layouts/` turns the table into
assignments, and this module finds the sequence, and the span of it, that each of them means.
"""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from blocksdb.core.errors import InputError, warn
from blocksdb.formats.files.names import counted, examples
from blocksdb.formats.files.source import Source
from blocksdb.formats.files.table import TableRow, read_table

from .identifiers import comparable, fields_of, match_labels, short_forms
from .layouts.assignments import Assignment, Assignments, Span
from .layouts.cdhit import read_cdhit
from .layouts.column_titles import is_plain_header
from .layouts.columns import ColumnTable
from .layouts.dbcan import is_dbcan_header, read_dbcan
from .layouts.interproscan import is_interproscan_row, read_interproscan
from .layouts.orthofinder import is_orthofinder_header, read_group_lines, read_orthofinder
from .layouts.pfam_scan import is_pfam_scan_row, read_pfam_scan
from .layouts.roary import is_roary_header, read_roary

_READERS = (
    *(read_cdhit, read_roary, read_orthofinder, read_interproscan),
    *(read_pfam_scan, read_dbcan, read_group_lines),
)
_TELLING_ROWS = (
    *(is_plain_header, is_roary_header, is_orthofinder_header),
    *(is_dbcan_header, is_interproscan_row, is_pfam_scan_row),
)
"""A row that one of these accepts shows which delimiter, or which sheet, is the right one."""
_REFUSED = {
    "a table of HMMER's hits": r"#\s*target name\s+accession\b",
    "GFF": r"##gff-version",
    "JSON": r"[{\[]\s*(?:$|[{\"])",
    "XML": r"<\?xml",
}
_RANGE_IN_NAME = re.compile(r"/(\d{1,12})-(\d{1,12})$")
_FLANK_RESIDUES, _FLANK_SHARE = 30, 0.1
"""A domain that leaves out no more of its protein than both of these stands for the protein."""
_MANY_FAMILIES = 5
"""If this many families or more have one member each, the wrong column may have been read."""

_log = logging.getLogger(__name__)


class SequenceLabel(NamedTuple):
    """A SequenceLabel puts one sequence, or a span of it, in one family."""

    name: str
    """This is the sequence's identifier, as its own file spells it."""
    assignment: Assignment


class LabelTable:
    """A LabelTable is read at once, and matched when the sequences are known."""

    def __init__(self, source: Source) -> None:
        self._source = source
        rows = read_table(source, lambda row: any(tells(row) for tells in _TELLING_ROWS))
        if not rows:
            raise InputError(f"{source.name}: the label table is empty")
        own_layout = next(filter(None, (read(source, rows) for read in _READERS)), None)
        if not own_layout:
            _refuse_other_formats(source, rows)
        self._table = table = own_layout or ColumnTable(source, rows)
        self._respell = own_layout.respell if own_layout else None
        words = (
            table.mentions
            if isinstance(table, ColumnTable)
            else (one.identifier for one in table.rows)
        )
        self._mentioned = {
            form for word in set(words) for form in (comparable(word), *fields_of(word))
        }

    def may_label(self, name: str) -> bool:
        """Tell whether any row could mean this sequence. If none can, it need not be kept."""
        mentioned = self._mentioned
        if comparable(self._respell(name) if self._respell else name) in mentioned:
            return True
        return not mentioned.isdisjoint(short_forms(name))

    def labels(
        self, lengths: Mapping[str, int], example_names: Sequence[str]
    ) -> list[SequenceLabel]:
        """Return the labels of the sequences, given their names and lengths, and warn of the rest.

        How the table was read is logged. If no label matches, the error shows `example_names` as
        the names that the sequences have.
        """
        table = self._source.name
        read = self._table.read(lengths) if isinstance(self._table, ColumnTable) else self._table
        labels, missing, ambiguous = [], dict[str, None](), dict[str, None]()
        for one, candidates in zip(read.rows, _candidates(read, lengths), strict=True):
            if len(candidates) == 1:
                self._check_name(one)
                labels.append(SequenceLabel(candidates[0], one))
            elif candidates:
                ambiguous[f"{one.identifier} ({examples(candidates)})"] = None
            else:
                missing[one.identifier] = None

        remedy = f"; {read.remedy}" if read.remedy else ""
        if not labels:
            raise InputError(
                f"{table}: no label matches {'just one' if ambiguous else 'a'} sequence, when it "
                f"is read as {read.layout}. The table has "
                f"{examples([*ambiguous, *missing]) or 'no row with a family'}; "
                f"the sequences are called {examples(example_names)}{remedy}"
            )
        if missing:
            warn(
                f"{table}: labels without a sequence, left out: {len(missing):,} "
                f"({examples(missing)})"
            )
        if ambiguous:
            warn(
                f"{table}: labels that fit several sequences, left out: {len(ambiguous):,} "
                f"({examples(ambiguous)}){remedy}"
            )
        labels = self._with_checked_spans(labels, lengths)
        self._report(labels, read.layout)
        return labels

    def _check_name(self, one: Assignment) -> None:
        if not one.family or "\n" in one.family or "\t" in one.family:
            raise InputError(
                f"{self._source.place(one.line)}: the family {one.family[:40]!r} is empty, or has "
                "a line break or tab in it; give each family a row of its own"
            )

    def _with_checked_spans(
        self, labels: list[SequenceLabel], lengths: Mapping[str, int]
    ) -> list[SequenceLabel]:
        """Make sure that each span lies on its sequence, unless the spans are those of genes."""
        spans = [(one.span, lengths[name]) for name, one in labels if one.span]
        # A gene has at least three bases for each residue of its protein.
        genes = sum(abs(end - start) + 1 >= 3 * (length - 1) for (start, end), length in spans)
        if 2 * genes > len(spans) and isinstance(self._table, ColumnTable):
            warn(
                f"{self._source.name}: the positions are those of genes on DNA, not of domains, "
                "so the members are whole proteins"
            )
            return [SequenceLabel(name, one._replace(span=None)) for name, one in labels]
        return [
            SequenceLabel(
                name,
                one._replace(span=self._span_on(name, lengths[name], one)) if one.span else one,
            )
            for name, one in labels
        ]

    def _span_on(self, name: str, length: int, one: Assignment) -> Span | None:
        """Return an assignment's span on the sequence that it matched, or None for all of it."""
        if one.span is None:
            return None
        place, (start, end) = self._source.place(one.line), one.span
        piece = _RANGE_IN_NAME.search(name)
        if piece and not _RANGE_IN_NAME.search(one.identifier):
            # The table counts on the whole protein, of which this sequence is a piece.
            start, end = (position - int(piece[1]) + 1 for position in one.span)
        elif one.length is not None and one.length - length not in (0, 1):
            raise InputError(
                f"{place}: {one.identifier} has {one.length:,} residues here, but {length:,} in "
                "its file; give the sequences that the table was made from"
            )
        end -= end == length + 1 > start  # The tool counted the stop.
        if not 1 <= start <= end <= length:
            raise InputError(
                f"{place}: {one.span[0]} to {one.span[1]} is no stretch of {name}, which has "
                f"{length:,} residues; positions count residues from 1, and include the end"
            )
        flanks = length - (end - start + 1)
        return None if flanks <= min(_FLANK_RESIDUES, _FLANK_SHARE * length) else (start, end)

    def _report(self, labels: Sequence[SequenceLabel], layout: str) -> None:
        """Say how the table was read, and warn of families that are probably slips."""
        table = self._source.name
        members = {(one.family, name, one.span) for name, one in labels}
        sizes = Counter(family for family, _, _ in members)
        domains = sum(span is not None for _, _, span in members)
        _log.info(
            "%s: read as %s: %s with %s%s",
            *(
                table,
                layout,
                counted(len(sizes), "family", "families"),
                counted(len(members), "member"),
            ),
            f", of which {domains:,} cut to a domain" if domains else "",
        )
        spellings = defaultdict(list)
        for family in sorted(sizes):
            spellings[" ".join(comparable(family).rstrip(".,;").split())].append(family)
        if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
            warn(
                f"{table}: families whose names are nearly the same are kept apart: "
                f"{examples(alike)}"
            )
        if len(members) == len(sizes) >= _MANY_FAMILIES:
            warn(f"{table}: every family has just one member, when it is read as {layout}")


def _refuse_other_formats(source: Source, rows: Sequence[TableRow]) -> None:
    is_fasta = rows[0].cells[0].startswith(">") and len(rows[-1].cells) == 1
    found = [
        name for name, start in _REFUSED.items() for row in rows[:3] if re.match(start, row.text)
    ]
    if is_fasta or found:
        kind = "FASTA" if is_fasta else found[0]
        raise InputError(f"{source.name}: this is {kind}, not a table of sequence and family")


def _candidates(read: Assignments, lengths: Mapping[str, int]) -> list[list[str]]:
    """List for each assignment the names of the sequences that it may mean."""
    matches = match_labels((one.identifier for one in read.rows), lengths)
    respelled = defaultdict(list)
    if read.respell:
        for name in lengths:
            respelled[read.respell(name)].append(name)
    found = []
    for one in read.rows:
        names = respelled.get(one.identifier) or matches.get(one.identifier, [])
        if len(names) > 1:
            names = [name for name in names if _agrees(one, name, lengths[name])] or names
        found.append(names)
    return found


def _agrees(one: Assignment, name: str, length: int) -> bool:
    """Tell whether a sequence has the range in its name, or the length, that a row states."""
    if one.span:
        return name.endswith("/{}-{}".format(*one.span))
    return one.length == length
