"""What the report of a search holds: a summary, a table, and the block maps."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from blocksdb.core.calls import Call

from . import tracks
from .block_logos import hit_panels, logo_definitions
from .family_view import FamilyView
from .packing import Packs
from .pages import environment
from .placement import BlockMapLayout, QueryResult
from .spreadsheet import spreadsheet


@dataclass(frozen=True)
class ReportLimits:
    """The summary counts every call. Past these limits the page says what it leaves out."""

    rows: int = 50_000
    maps: int = 10_000
    logo_columns: int = 500_000
    """In the logos of all blocks that the maps show."""
    maps_at_once: int = 5
    """A report with more shows one query at a time, and this many of its maps."""


REPORT_LIMITS = ReportLimits()


@dataclass
class _Tally:
    description: str | None
    best: float
    queries: int = 0
    domains: int = 0


class _View(NamedTuple):
    """What is on the screen at one time."""

    first: int
    """The number of its first map."""
    pieces: list[tuple[int, int]]


class SearchReport:
    """Takes queries one by one, in bounded memory."""

    def __init__(
        self,
        portrait_of: Callable[[str], FamilyView],
        link: Callable[[str], str] | None = None,
        limits: ReportLimits = REPORT_LIMITS,
    ) -> None:
        """`link` gives the address of a family's page."""
        self._portrait_of, self._link, self._limits = portrait_of, link, limits
        self._parts: Any = environment().get_template("maps.html").module
        self._families: dict[str, _Tally] = {}
        self._rows: list[tuple[Call, int | None]] = []
        self._counts = dict.fromkeys(("queries", "called", "calls", "rows", "maps"), 0)
        self._packs = Packs()
        self._views: list[_View] = []
        self._logos: dict[tuple[str, int], tuple[int, int] | None] = {}
        self._logo_columns = 0
        self._drawing = True
        self._unpacked: list[str] = []
        """The pieces of a report that is small enough to show them all."""

    def add(self, searched: QueryResult, uncalled: Iterable[Call] = ()) -> None:
        """`uncalled` is the row to list for a query without a call, if any."""
        counts = self._counts
        counts["queries"] += 1
        counts["called"] += bool(searched.calls)
        counts["calls"] += len(searched.calls)
        for call in searched.calls:
            evalue = call.evalue or 0.0
            tally = self._families.setdefault(str(call.family), _Tally(call.description, evalue))
            tally.best, tally.domains = min(tally.best, evalue), tally.domains + 1
        for family in {str(call.family) for call in searched.calls}:
            self._families[family].queries += 1

        first, rows = counts["maps"] + 1, searched.calls or tuple(uncalled)
        listed = rows[: self._limits.rows - len(self._rows)]
        drawn = self._draw(searched, listed) if searched.calls else 0
        counts["rows"] += len(rows)
        self._rows += [
            (call._replace(hits=()), first + index if index < drawn else None)
            for index, call in enumerate(listed)
        ]

    def context(self, provenance: Mapping[str, object]) -> dict[str, object]:
        """For `search_report.html`."""
        calls, small = [call for call, _ in self._rows], self._is_small()
        packs = Packs() if small else self._packs
        table = packs.add("table", spreadsheet("tsv", Call._fields[:-1], calls))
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
                "views": [] if small else self._views,
                "packs": packs.finished(),
            },
            "link": self._link,
            "provenance": provenance,
        }

    def _is_small(self) -> bool:
        return self._counts["maps"] <= self._limits.maps_at_once

    def _draw(self, searched: QueryResult, calls: Iterable[Call]) -> int:
        """Of the first so many calls that the limits allow."""
        placements, first = [], self._counts["maps"] + 1
        for call in calls if self._drawing else ():
            placement = BlockMapLayout(searched, call, self._portrait_of(str(call.family)))
            if not self._has_room(placement):
                break
            placements.append(placement)
            self._counts["maps"] += 1
        if not placements:
            return 0
        anchors = [f"map-{first + index}" for index in range(len(placements))]
        best = placements[0]
        says_more = len(searched.calls) > 1 or best.shown != (0, best.length)
        track = tracks.domains(searched, anchors) if says_more else None
        heading = self._add("map", self._parts.query(searched, track))
        for index, (anchor, placement) in enumerate(zip(anchors, placements, strict=True)):
            if index % self._limits.maps_at_once == 0:
                self._views.append(_View(first + index, [heading]))
            pictures = tracks.overview(placement), hit_panels(placement)
            figure = self._add(
                "map", self._parts.block_map(anchor, placement.call, *pictures, self._link)
            )
            pieces = self._views[-1].pieces
            logos = (self._logo(placement, one.block) for one in placement.hits)
            pieces += [*(logo for logo in logos if logo not in pieces), figure]
        return len(placements)

    def _has_room(self, placement: BlockMapLayout) -> bool:
        """For one more map. Once there is none, there is none for any later call."""
        family = placement.portrait.family
        self._logo_columns += sum(
            family.blocks[one.block].width
            for one in placement.hits
            if (family.name, one.block) not in self._logos
        )
        self._drawing = (
            self._counts["maps"] < self._limits.maps
            and self._logo_columns <= self._limits.logo_columns
        )
        for one in placement.hits:
            self._logos.setdefault((family.name, one.block), None)
        return self._drawing

    def _logo(self, placement: BlockMapLayout, block: int) -> tuple[int, int]:
        """Its address. It is drawn when a map first needs it."""
        key, motif = (placement.portrait.family.name, block), placement.portrait.motifs[block]
        if (address := self._logos[key]) is None:
            logo = self._parts.definitions(logo_definitions([motif]))
            self._logos[key] = address = self._add("logo", logo)
        return address

    def _add(self, kind: str, piece: str) -> tuple[int, int]:
        if self._is_small():
            self._unpacked.append(piece)
        return self._packs.add(kind, piece)
