"""The content of a search's report: domain tracks, a summary, a table of calls and block maps.

`Database.report` and the server add each query's result, then render `search_report.html`.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from blocksdb.core.calls import COLUMNS, Call, table_row
from blocksdb.formats.results.margins import is_close, is_weak

from . import tracks
from .block_logos import core_hit_logos, hit_logos, logo_definitions
from .domain_track import FamilyColours, domains, swatch
from .family_view import FamilyView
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
    logo_columns: int = 500_000
    """The logos of all the blocks that the maps show may have this many columns together."""
    maps_at_once: int = 5
    """A report with more maps than this shows one query at a time, and this many of its maps."""
    tracks_on_top: int = 8
    """If no more queries than this have a call, all their domain tracks open the report."""
    named_domains: int = 30
    """So many of a query's domains are named under its track."""
    full_maps: int = 100
    """After so many maps, that of a relative under a better call has no logos."""


REPORT_LIMITS = ReportLimits()

_COUNTED = ("queries", "called", "members", "relatives", "calls", "rows", "maps")


@dataclass
class _FamilyTotals:
    description: str | None
    best: float
    queries: int = 0
    domains: int = 0
    members: int = 0
    relatives: int = 0


class _CallRow(NamedTuple):
    call: Call
    map: int | None
    """This is the number of the call's block map, from 1, if it has one."""
    close: bool
    weak: bool


class _MapGroup(NamedTuple):
    """A group of maps is on the screen at one time. `page.js` reads these fields by position."""

    first: int
    """This is the number of the group's first map, from 1."""
    pieces: list[PieceAddress]


class SearchReport:
    """A search report takes the queries' results one by one, in bounded memory."""

    def __init__(
        self,
        view_of: Callable[[str], FamilyView],
        link: Callable[[str], str] | None = None,
        limits: ReportLimits = REPORT_LIMITS,
        margins: Mapping[str, float] | None = None,
    ) -> None:
        """Start an empty report.

        Args:
            view_of: Gives the view of a family by its name.
            link: Gives the address of a family's page by its name. By default, there are no links.
            limits: How much the report may hold.
            margins: Each family's margin, so that a family without a map need not be read.
        """
        self._view_of, self._link, self._limits = view_of, link, limits
        self._macros: Any = environment().get_template("maps.html").module
        self._families: dict[str, _FamilyTotals] = {}
        self._rows: list[_CallRow] = []
        self._margins, self._colours = margins, FamilyColours()
        self._tracks: list[tuple[str, str, PieceAddress]] = []
        """These are the first queries' headings and tracks, and the address of each track."""
        self._counts = dict.fromkeys(_COUNTED, 0)
        self._packs = CompressedPieces()
        self._groups: list[_MapGroup] = []
        self._logos: dict[tuple[str, int], PieceAddress | None] = {}
        self._logo_columns = 0
        self._has_room = True
        self._unpacked: list[tuple[PieceAddress, str]] = []
        """These pieces stand uncompressed in a report that is small enough to show them all."""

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
            totals = self._families.setdefault(family, _FamilyTotals(call.description, evalue))
            totals.best, totals.domains = min(totals.best, evalue), totals.domains + 1
            totals.members += call.verdict == "member"
            totals.relatives += call.verdict == "relative"
        for family in {str(call.family) for call in result.calls}:
            self._families[family].queries += 1

        first, rows = counts["maps"] + 1, result.calls or tuple(uncalled)
        listed = rows[: self._limits.rows - len(self._rows)]
        drawn = self._draw(result, listed) if result.calls else 0
        counts["rows"] += len(rows)
        for index, call in enumerate(listed):
            # A report is passed around, so it names a query's file without its folder.
            source = call.source and re.split(r"[/\\]", call.source)[-1]
            close = bool(call.family) and is_close(call, self._margin(str(call.family)))
            number = first + index if index < drawn else None
            kept = call._replace(hits=(), source=source)
            self._rows.append(_CallRow(kept, number, close, is_weak(call)))

    def context(
        self,
        provenance: Mapping[str, object],
        advice: Sequence[str] = (),
        files: Mapping[str, str] | None = None,
    ) -> dict[str, object]:
        """Finish the report and return the variables of the template `search_report.html`.

        `advice` says what was searched and what to try, if there is no call. `files` holds the
        text of further downloads, by their names.
        """
        calls, small = [row.call for row in self._rows], self._is_small()
        packs = CompressedPieces() if small else self._packs
        table = packs.add("table", spreadsheet("tsv", COLUMNS, map(table_row, calls)))
        optional = ("description", "verdict", "strand", "overlaps", "nearest_member")
        on_top = self._tracks if self._counts["called"] <= self._limits.tracks_on_top else []
        moved = {address for _, _, address in on_top}
        groups = [
            (first, [piece for piece in pieces if piece not in moved])
            for first, pieces in ([] if small else self._groups)
        ]
        unpacked = [piece for address, piece in self._unpacked if address not in moved]
        return {
            "counts": self._counts,
            "advice": advice,
            "tracks": on_top,
            "families": sorted(
                self._families.items(), key=lambda f: (-f[1].members, -f[1].queries, f[0])
            ),
            "rows": self._rows,
            "has": {name: any(getattr(call, name) for call in calls) for name in optional},
            "unpacked": unpacked if small else None,
            "packed": {
                "table": table,
                "files": {name: packs.add(name, text) for name, text in (files or {}).items()},
                "maps": self._counts["maps"],
                "views": groups,
                "packs": packs.finished(),
            },
            "link": self._link,
            "most_stretches": self._limits.maps,
            "provenance": provenance,
        }

    def _margin(self, family: str) -> float:
        return self._view_of(family).margin if self._margins is None else self._margins[family]

    def _is_small(self) -> bool:
        return self._counts["maps"] <= self._limits.maps_at_once

    def _draw(self, result: QueryResult, calls: Iterable[Call]) -> int:
        """Draw the block maps of as many of the calls as the limits allow, and count them."""
        layouts, first = [], self._counts["maps"] + 1
        for call in calls if self._has_room else ():
            layout = BlockMapLayout(result, call, self._view_of(str(call.family)))
            if not self._reserve(layout):
                break
            layouts.append(layout)
            self._counts["maps"] += 1
        if not layouts:
            return 0
        anchors = [f"map-{first + index}" for index in range(len(layouts))]
        heading = self._draw_query(result, anchors)
        for index, (anchor, layout) in enumerate(zip(anchors, layouts, strict=True)):
            if index % self._limits.maps_at_once == 0:
                self._groups.append(_MapGroup(first + index, list(heading)))
            pieces, has_logos = self._groups[-1].pieces, self._has_logos(layout, first + index)
            logos = [
                self._logo_address(layout, placed.block) for placed in layout.hits if has_logos
            ]
            pieces += [logo for logo in logos if logo not in pieces]
            pieces.append(self._pack("map", self._block_map(anchor, layout, has_logos)))
        return len(layouts)

    def _draw_query(self, result: QueryResult, anchors: list[str]) -> list[PieceAddress]:
        """Draw a query's heading and its domain track, and return the addresses of the two."""
        self._colours.add(result.calls)
        named = [
            (call, *self._marks(call), anchor)
            for call, anchor in zip(result.calls, anchors, strict=False)
            if call.verdict == "member" or not call.overlaps
        ]
        named.sort(key=lambda own: own[0].verdict != "member")
        shown = sorted(named[: self._limits.named_domains], key=lambda own: own[0].start or 0)
        picture = domains(result, self._margin, self._colours, anchors)
        track = self._macros.domain_track(picture, shown, len(named) - len(shown))
        heading = self._macros.query(result)
        addresses = [self._pack("map", heading), self._pack("map", track)]
        if len(self._tracks) < self._limits.tracks_on_top:
            self._tracks.append((heading, track, addresses[1]))
        return addresses

    def _marks(self, call: Call) -> tuple[SvgFragment, str]:
        margin = self._margin(str(call.family))
        return swatch(call, self._colours, margin), standing(call, margin)

    def _block_map(self, anchor: str, layout: BlockMapLayout, has_logos: bool) -> str:
        call, view = layout.call, layout.view
        verdict = (*self._marks(call), reasons(call, view.margin), call_scores(view, call))
        pictures = (
            tracks.overview(layout),
            core_hit_logos(layout),
            hit_logos(layout) if has_logos else [],
        )
        markup: str = self._macros.block_map(anchor, call, *verdict, *pictures, self._link)
        return markup

    def _has_logos(self, layout: BlockMapLayout, number: int) -> bool:
        is_minor = layout.call.verdict == "relative" and layout.call.overlaps
        return number <= self._limits.full_maps or not is_minor

    def _reserve(self, layout: BlockMapLayout) -> bool:
        """Count a map's new logos against the limits, and tell whether there is room for it.

        Once there is no room, there is none for any later call.
        """
        family = layout.view.family
        hits = layout.hits if self._has_logos(layout, self._counts["maps"] + 1) else []
        self._logo_columns += sum(
            family.blocks[placed.block].width
            for placed in hits
            if (family.name, placed.block) not in self._logos
        )
        self._has_room = (
            self._counts["maps"] < self._limits.maps
            and self._logo_columns <= self._limits.logo_columns
        )
        for placed in hits:
            self._logos.setdefault((family.name, placed.block), None)
        return self._has_room

    def _logo_address(self, layout: BlockMapLayout, block: int) -> PieceAddress:
        """Return the address of a block's logo, drawing it when a map first needs it."""
        key, motif = (layout.view.family.name, block), layout.view.motifs[block]
        if (address := self._logos[key]) is None:
            logo = self._macros.definitions(logo_definitions([motif]))
            self._logos[key] = address = self._pack("logo", logo)
        return address

    def _pack(self, kind: str, piece: str) -> PieceAddress:
        address = self._packs.add(kind, piece)
        if self._is_small():
            self._unpacked.append((address, piece))
        return address
