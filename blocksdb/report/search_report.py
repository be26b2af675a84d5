"""The content of a search's report: domain tracks, a summary, a table of calls and block maps.

`Database.report` and the server add each query's result, then render `search_report.html`. The
block maps of a small report are drawn here, and those of a large one by the page's script.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from blocksdb.core.calls import COLUMNS, Call, called_model, table_row
from blocksdb.core.family import ModelKey, model_key
from blocksdb.formats.results.family_counts import CountTable
from blocksdb.formats.results.margins import is_close, is_weak

from . import tracks
from .block_logos import core_hit_logos, hit_logos
from .call_alignment import aligned_pieces
from .domain_track import FamilyColours, domains, swatch
from .family_view import FamilyView
from .genome_map import Arrow, GenomeMap
from .listings import accession_of, heat_map
from .map_data import LOOK, call_data, family_data
from .packing import CompressedPieces, PieceAddress
from .pages import environment
from .placement import BlockMapLayout, QueryResult
from .score_chart import call_scores
from .spreadsheet import spreadsheet
from .svg import SvgFragment
from .wording import reasons, standing


@dataclass(frozen=True)
class ReportLimits:
    """A report holds at most this much, and past a limit its page says what it leaves out.

    The summary by family always counts every call.
    """

    rows: int = 50_000
    maps: int = 10_000
    logo_columns: int = 2_000_000
    """The families that the maps show may have this many columns together."""
    maps_at_once: int = 5
    """A report with more maps than this shows one query at a time, and this many of its maps."""
    tracks_on_top: int = 8
    """If no more queries than this have a call, all their domain tracks open the report."""
    named_domains: int = 30
    """So many of a query's domains are named under its track."""
    track_bases: int = 20_000
    """On longer DNA a gene is a sliver of a track, so the calls go on a map that zooms."""


REPORT_LIMITS = ReportLimits()

_FAMILIES_AT_ONCE = 32
_COUNTED = ("queries", "called", "members", "relatives", "calls", "rows", "maps")


@dataclass
class _FamilyTotals:
    description: str | None
    accession: str | None
    best: float
    queries: int = 0
    domains: int = 0
    members: int = 0
    relatives: int = 0
    overlapped: int = 0
    distinct_members: int = 0


class _CallRow(NamedTuple):
    call: Call
    map: int | None
    """This is the number of the call's block map, from 1, if it has one."""
    close: bool
    weak: bool


class _MappedQuery(NamedTuple):
    """A query whose first calls have block maps."""

    numbers: range
    """These are the numbers of its maps, from 1."""
    heading: str
    track: str
    """This is empty for a contig, which is on the genome's map instead."""


class SearchReport:
    """A search report takes the queries' results one by one, in bounded memory."""

    def __init__(
        self,
        views_of: Callable[[Collection[ModelKey]], Iterable[FamilyView]],
        margins: Mapping[ModelKey, float],
        link: Callable[..., str] | None = None,
        limits: ReportLimits = REPORT_LIMITS,
    ) -> None:
        """Start an empty report.

        Args:
            views_of: Gives the views of the models with these keys, in any order.
            margins: Each model's margin.
            link: Gives the address of a family's page by its name, and any `subfamily`. By default,
                there are no links.
            limits: How much the report may hold.
        """
        self._views_of, self._link, self._limits = views_of, link, limits
        self._macros: Any = environment().get_template("maps.html").module
        self._families: dict[str, _FamilyTotals] = {}
        self._rows: list[_CallRow] = []
        self._margins, self._colours = margins, FamilyColours()
        self._counts = dict.fromkeys(_COUNTED, 0)
        self._queries: list[_MappedQuery] = []
        self._maps: dict[ModelKey, list[tuple[int, QueryResult, Call]]] = {}
        """The numbered calls that get a map wait here by family, which is then read only once."""
        self._logo_columns = 0
        self._genome_map = GenomeMap()
        self._linkers: Sequence[Sequence[str]] = ()

    def add(self, result: QueryResult, uncalled: Iterable[Call] = ()) -> None:
        """Add a query's result. `uncalled` holds the row, if any, to list when it has no call."""
        counts = self._counts
        counts["queries"] += 1
        counts["called"] += bool(result.calls)
        counts["calls"] += len(result.calls)
        counts["members"] += sum(call.verdict == "member" for call in result.calls)
        counts["relatives"] += sum(call.verdict == "relative" for call in result.calls)
        for call in result.calls:
            family, evalue = str(call.family), call.evalue or 0.0
            if not (totals := self._families.get(family)):
                accession = accession_of(family, call.accession)
                totals = self._families[family] = _FamilyTotals(call.description, accession, evalue)
            totals.best, totals.domains = min(totals.best, evalue), totals.domains + 1
            totals.members += call.verdict == "member"
            totals.relatives += call.verdict == "relative"
            totals.overlapped += bool(call.overlaps)
            totals.distinct_members += call.verdict == "member" and not call.overlaps
        for family in {str(call.family) for call in result.calls}:
            self._families[family].queries += 1

        first, rows = counts["maps"] + 1, result.calls or tuple(uncalled)
        listed = rows[: self._limits.rows - len(self._rows)]
        drawn = self._add_maps(result, listed) if result.calls else 0
        counts["rows"] += len(rows)
        for index, call in enumerate(listed):
            # A report is passed around, so it names a query's file without its folder.
            source = call.source and re.split(r"[/\\]", call.source)[-1]
            close = bool(call.family) and is_close(call, self._margins[called_model(call)])
            number = first + index if index < drawn else None
            kept = call._replace(hits=(), source=source)
            self._rows.append(_CallRow(kept, number, close, is_weak(call)))
            if self._is_contig(result) and call.family and not call.overlaps:
                self._genome_map.add(
                    source or "", result.query, result.length, self._arrow(call, number)
                )

    def _is_contig(self, result: QueryResult) -> bool:
        return result.dna and result.length > self._limits.track_bases

    def _arrow(self, call: Call, number: int | None) -> Arrow:
        facts = (call.description, call.accession, reasons(call, self._margins[called_model(call)]))
        return Arrow(
            *(call.start or 1, call.end or 1, call.strand or "+", call.family),
            is_relative=call.verdict == "relative",
            name=call.verdict or "",
            words="; ".join(filter(None, facts)),
            anchor=f"map-{number}" if number else "",
        )

    def context(
        self,
        provenance: Mapping[str, object],
        advice: Sequence[str] = (),
        files: Mapping[str, str] | None = None,
        counts: CountTable | None = None,
        linkers: Sequence[Sequence[str]] = (),
    ) -> dict[str, object]:
        """Finish the report and return the variables of the template `search_report.html`.

        `advice` says what was searched and what to try, if there is no call. `files` holds the
        text of further downloads, by their names. The `counts` of several sources become a heat
        map. `linkers` has the residues between the hits of the first calls, for their alignments.
        """
        self._linkers = linkers
        calls, packs = [row.call for row in self._rows], CompressedPieces()
        table = spreadsheet("tsv", COLUMNS, map(table_row, calls))
        downloads = packs.add_files({"calls.tsv": table, **(files or {})})
        optional = ("description", "verdict", "strand", "overlaps", "nearest_member", "subfamily")
        contigs = self._genome_map.packed(packs)
        on_top = self._counts["called"] <= self._limits.tracks_on_top
        small = self._counts["maps"] <= self._limits.maps_at_once
        views = [] if small else self._packed_views(packs, with_tracks=not on_top)
        return {
            "counts": self._counts,
            "advice": advice,
            "tracks": [own for own in self._queries if own.track] if on_top else [],
            "contigs": contigs,
            "heat": heat_map(packs, counts) if counts and len(counts.sources) > 1 else None,
            "families": sorted(
                self._families.items(),
                key=lambda f: (-f[1].distinct_members, -f[1].members, -f[1].queries, f[0]),
            ),
            "rows": self._rows,
            "has": {name: any(getattr(call, name) for call in calls) for name in optional}
            | {"probability": any(call.probability is not None for call in calls)}
            | {"accession": any(own.accession for own in self._families.values())}
            | {"source": len({call.source for call in calls}) > 1},
            "unpacked": self._drawn_maps(with_tracks=not on_top) if small else None,
            "packed": {
                "files": downloads,
                "maps": self._counts["maps"],
                "views": views,
                "look": LOOK,
                "packs": packs.finished(),
            },
            "link": self._link,
            "most_stretches": self._limits.maps,
            "provenance": provenance,
        }

    def _add_maps(self, result: QueryResult, calls: Iterable[Call]) -> int:
        """Give a block map to as many of the calls as the limits allow, and count them.

        Once there is no room, there is none for any later call.
        """
        counts, limits, first = self._counts, self._limits, self._counts["maps"] + 1
        for call in calls:
            model = called_model(call)
            if model not in self._maps:
                self._logo_columns += call.family_length or 0
            if counts["maps"] >= limits.maps or self._logo_columns > limits.logo_columns:
                break
            counts["maps"] += 1
            self._maps.setdefault(model, []).append((counts["maps"], result, call))
        if numbers := range(first, counts["maps"] + 1):
            self._colours.add(result.calls)
            anchors = [f"map-{number}" for number in numbers]
            track = "" if self._is_contig(result) else self._domain_track(result, anchors)
            self._queries.append(_MappedQuery(numbers, self._macros.query(result), track))
        return len(numbers)

    def _domain_track(self, result: QueryResult, anchors: list[str]) -> str:
        named = [
            (call, *self._marks(call), anchor)
            for call, anchor in zip(result.calls, anchors, strict=False)
            if call.verdict == "member" or not call.overlaps
        ]
        named.sort(key=lambda own: own[0].verdict != "member")
        shown = sorted(named[: self._limits.named_domains], key=lambda own: own[0].start or 0)
        picture = domains(result, self._margins.__getitem__, self._colours, anchors)
        track: str = self._macros.domain_track(picture, shown, len(named) - len(shown))
        return track

    def _marks(self, call: Call) -> tuple[SvgFragment, str]:
        margin = self._margins[called_model(call)]
        return swatch(call, self._colours, margin), standing(call, margin)

    def _layouts(self, view: FamilyView) -> Iterator[tuple[int, BlockMapLayout]]:
        for number, result, call in self._maps[model_key(view.family)]:
            yield number, BlockMapLayout(result, call, view)

    def _figure(self, number: int, layout: BlockMapLayout, *pictures: object) -> str:
        """Write a map's caption, over its pictures or room for them."""
        call, view = layout.call, layout.view
        verdict = (*self._marks(call), reasons(call, view.margin))
        pieces = (
            aligned_pieces(layout, self._linkers[number - 1])
            if number <= len(self._linkers)
            else []
        )
        markup: str = self._macros.block_map(
            f"map-{number}", call, *verdict, self._link, pieces, *pictures
        )
        return markup

    def _drawn_maps(self, with_tracks: bool) -> list[str]:
        """Draw all the maps under their queries' headings, for a page that needs no script."""
        figures = {
            number: self._figure(
                number,
                own,
                call_scores(view, own.call),
                tracks.overview(own),
                core_hit_logos(own),
                hit_logos(own),
            )
            for view in self._views_of(self._maps)
            for number, own in self._layouts(view)
        }
        return [
            piece
            for numbers, heading, track in self._queries
            for piece in (heading, *[track] * with_tracks, *map(figures.__getitem__, numbers))
        ]

    def _packed_views(
        self, packs: CompressedPieces, with_tracks: bool
    ) -> list[tuple[int, PieceAddress, list[PieceAddress]]]:
        """Pack the maps' data, and list what is on the screen at one time.

        A view is the number of its first map, and the addresses of its query and of its maps.
        """
        maps = {}
        unread = iter(self._views_of(self._maps))
        # Each step is done for several families in turn, which suits the processor's caches.
        while some := list(islice(unread, _FAMILIES_AT_ONCE)):
            families = {view: packs.add("family", family_data(view)) for view in some}
            layouts = [numbered for view in some for numbered in self._layouts(view)]
            figures = [self._figure(*numbered) for numbered in layouts]
            for (number, layout), figure in zip(layouts, figures, strict=True):
                maps[number] = packs.add("map", (figure, families[layout.view], call_data(layout)))
        views = []
        for numbers, heading, track in self._queries:
            size = self._limits.maps_at_once if track else 1
            query = packs.add("query", heading + track if with_tracks else heading)
            for at in range(0, len(numbers), size):
                views.append((numbers[at], query, [maps[own] for own in numbers[at : at + size]]))
        return views
