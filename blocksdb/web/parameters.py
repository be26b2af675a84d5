"""The parameters that several routes share, as annotations that FastAPI fills in.

Their descriptions appear in the OpenAPI document.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query, Request

from .catalogue import Catalogue, Item, Page, page_of
from .server_limits import ServerLimits
from .workers import Workers

PER_PAGE = 50


async def _catalogue(request: Request) -> Catalogue:
    catalogue: Catalogue = request.app.state.catalogue
    return catalogue


async def _limits(request: Request) -> ServerLimits:
    limits: ServerLimits = request.app.state.limits
    return limits


async def _workers(request: Request) -> Workers:
    workers: Workers = request.app.state.workers
    return workers


async def _release(
    release: Annotated[
        str, Query(description="The release to use. By default, the working state.")
    ] = "",
) -> str | None:
    return release or None


Served = Annotated[Catalogue, Depends(_catalogue)]
"""A parameter of this type receives the catalogue of the database that is served."""
Working = Annotated[Workers, Depends(_workers)]
"""A parameter of this type receives the processes that do the slow work."""
Allowed = Annotated[ServerLimits, Depends(_limits)]
"""A parameter of this type receives the server's limits."""
ReleaseName = Annotated[str | None, Depends(_release)]
"""A parameter of this type receives the release asked for, or None for the working state."""
Name = Annotated[str, Query(description="The name, exactly as it is listed.")]


def _family_name(
    catalogue: Served,
    release: ReleaseName,
    name: Annotated[str, Query(description="The family's name as it is listed, or its accession.")],
) -> str:
    return catalogue.name_of(name, release)


FamilyName = Annotated[str, Depends(_family_name)]
"""A parameter of this type receives the name of the family that was asked for."""
Words = Annotated[
    str, Query(description="Words that must all be in the name, description, accession or clan.")
]
PageNumber = Annotated[int, Query(ge=1, le=10**9, description="From 1.")]
PerPage = Annotated[int, Query(ge=1, le=1000, description="Up to 1000.")]


@dataclass
class _ListParameters:
    """A list's query string gives the words to look for and the page to show."""

    q: Words = ""
    page: PageNumber = 1
    per_page: PerPage = PER_PAGE

    def page_of(self, items: Sequence[Item]) -> Page[Item]:
        return page_of(items, self.page, self.per_page)


ListParameters = Annotated[_ListParameters, Depends(_ListParameters)]
