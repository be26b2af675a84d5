"""The content of a search's HTML report: a summary by family, a table of calls and block maps.

`Database.report` and the server add each query's result, then render `search_report.html`.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from blocksdb.core.calls import COLUMNS, Call, table_row

from . import tracks
from .block_logos import hit_logos, logo_definitions
from .family_view import FamilyView
from .packing import CompressedPieces, PieceAddress
from .pages import environment
from .placement import BlockMapLayout, QueryResult
from .spreadsheet import spreadsheet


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


REPORT_LIMITS = ReportLimits()


@dataclass
class _FamilyTotals:
    description: str | None
    best: float
    queries: int = 0
    domains: int = 0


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
    ) -> None:
        """Start an empty report.

        Args:
            view_of: Gives the view of a family by its name.
            link: Gives the address of a family's page by its name. By default, there are no links.
            limits: How much the report may hold.
        """
        self._view_of, self._link, self._limits = view_of, link, limits
        self._macros: Any = environment().get_template("maps.html").module
        self._families: dict[str, _FamilyTotals] = {}
        self._rows: list[tuple[Call, int | None]] = []
        self._counts = dict.fromkeys(("queries", "called", "calls", "rows", "maps"), 0)
        self._packs = CompressedPieces()
        self._groups: list[_MapGroup] = []
        self._logos: dict[tuple[str, int], PieceAddress | None] = {}
        self._logo_columns = 0
        self._has_room = True
        self._unpacked: list[str] = []
        """These pieces stand uncompressed in a report that is small enough to show them all."""

    def add(self, result: QueryResult, uncalled: Iterable[Call] = ()) -> None:
        """Add a query's result. `uncalled` holds the row, if any, to list when it has no call."""
        counts = self._counts
        counts["queries"] += 1
        counts["called"] += bool(result.calls)
        counts["calls"] += len(result.calls)
        for call in result.calls:
            family, evalue = str(call.family), call.evalue or 0.0
            totals = self._families.setdefault(family, _FamilyTotals(call.description, evalue))
            totals.best, totals.domains = min(totals.best, evalue), totals.domains + 1
        for family in {str(call.family) for call in result.calls}:
            self._families[family].queries += 1

        first, rows = counts["maps"] + 1, result.calls or tuple(uncalled)
        listed = rows[: self._limits.rows - len(self._rows)]
        drawn = self._draw(result, listed) if result.calls else 0
        counts["rows"] += len(rows)
        self._rows += [
            (call._replace(hits=()), first + index if index < drawn else None)
            for index, call in enumerate(listed)
        ]

    def context(self, provenance: Mapping[str, object]) -> dict[str, object]:
        """Finish the report and return the variables of the template `search_report.html`."""
        calls, small = [call for call, _ in self._rows], self._is_small()
        packs = CompressedPieces() if small else self._packs
        table = packs.add("table", spreadsheet("tsv", COLUMNS, map(table_row, calls)))
        optional = ("description", "strand", "overlaps", "nearest_member")
        return {
            "counts": self._counts,
            "families": sorted(self._families.items(), key=lambda f: (-f[1].queries, f[0])),
            "rows": self._rows,
            "has": {name: any(getattr(call, name) for call in calls) for name in optional},
            "unpacked": self._unpacked if small else None,
            "packed": {
                "table": table,
                "maps": self._counts["maps"],
                "views": [] if small else self._groups,
                "packs": packs.finished(),
            },
            "link": self._link,
            "provenance": provenance,
        }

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
        best = layouts[0]
        says_more = len(result.calls) > 1 or best.visible != (0, best.length)
        track = tracks.domains(result, anchors) if says_more else None
        heading = self._pack("map", self._macros.query(result, track))
        for index, (anchor, layout) in enumerate(zip(anchors, layouts, strict=True)):
            if index % self._limits.maps_at_once == 0:
                self._groups.append(_MapGroup(first + index, [heading]))
            pictures = tracks.overview(layout), hit_logos(layout)
            figure = self._pack(
                "map", self._macros.block_map(anchor, layout.call, *pictures, self._link)
            )
            pieces = self._groups[-1].pieces
            logos = (self._logo_address(layout, placed.block) for placed in layout.hits)
            pieces += [*(logo for logo in logos if logo not in pieces), figure]
        return len(layouts)

    def _reserve(self, layout: BlockMapLayout) -> bool:
        """Count a map's new logos against the limits, and tell whether there is room for it.

        Once there is no room, there is none for any later call.
        """
        family = layout.view.family
        self._logo_columns += sum(
            family.blocks[placed.block].width
            for placed in layout.hits
            if (family.name, placed.block) not in self._logos
        )
        self._has_room = (
            self._counts["maps"] < self._limits.maps
            and self._logo_columns <= self._limits.logo_columns
        )
        for placed in layout.hits:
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
        if self._is_small():
            self._unpacked.append(piece)
        return self._packs.add(kind, piece)
