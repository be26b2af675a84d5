"""What several routes take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query, Request

from .catalogue import Catalogue, Item, Page, page_of
from .server_limits import ServerLimits

PER_PAGE = 50


async def _catalogue(request: Request) -> Catalogue:
    catalogue: Catalogue = request.app.state.catalogue
    return catalogue


async def _limits(request: Request) -> ServerLimits:
    limits: ServerLimits = request.app.state.limits
    return limits


async def _release(
    release: Annotated[str, Query(description="By default, the working state.")] = "",
) -> str | None:
    return release or None


Served = Annotated[Catalogue, Depends(_catalogue)]
Allowed = Annotated[ServerLimits, Depends(_limits)]
ReleaseName = Annotated[str | None, Depends(_release)]
Name = Annotated[str, Query(description="Exactly as it is listed.")]
Words = Annotated[str, Query(description="Words that must all be in the name or description.")]
PageNumber = Annotated[int, Query(ge=1, le=10**9, description="From 1.")]
PerPage = Annotated[int, Query(ge=1, le=1000, description="Up to 1000.")]


@dataclass
class _Wanted:
    q: Words = ""
    page: PageNumber = 1
    per_page: PerPage = PER_PAGE

    def of(self, items: Sequence[Item]) -> Page[Item]:
        return page_of(items, self.page, self.per_page)


Listing = Annotated[_Wanted, Depends(_Wanted)]
