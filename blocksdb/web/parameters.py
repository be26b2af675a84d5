"""What several routes take."""

from typing import Annotated

from fastapi import Depends, Query, Request

from .catalogue import Catalogue
from .limits import ServerLimits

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
