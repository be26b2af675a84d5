"""The ASGI application, and how it answers a mistake."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from functools import partial
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from blocksdb.api.database import or_default
from blocksdb.api.explaining import short_name
from blocksdb.core.errors import BlocksError, DatabaseError
from blocksdb.core.version import VERSION
from blocksdb.formats.files.source import FilePath
from blocksdb.store import open_repository

from . import api_routes, page_routes
from .catalogue import Catalogue
from .guard import Guard
from .notes import routed_warnings
from .responses import as_json
from .server_limits import Refusal, ServerLimits

_RETRY_SECONDS = 5


def create_app(
    location: FilePath | None = None,
    *,
    limits: ServerLimits | None = None,
    allow_hosts: Collection[str] = (),
) -> FastAPI:
    """For any ASGI server, at the root of its site. `location` is what `blocksdb.open` takes.

    On loopback it answers only to loopback's names and to `allow_hosts`, such as a proxy's.
    """
    repository = open_repository(or_default(location))

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with repository, routed_warnings():
            yield

    app = FastAPI(
        title="blocksdb",
        version=VERSION,
        description="Read-only. Positions count from 1, inclusive, on the forward strand.",
        openapi_url="/api/openapi.json",
        docs_url=None,  # These two would load their scripts from the network.
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        lifespan=lifespan,
    )
    app.state.catalogue, app.state.limits = Catalogue(repository), limits or ServerLimits()
    app.include_router(api_routes.router)
    app.include_router(page_routes.router)
    for kind in (BlocksError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _answer)
    refuse = partial(_answer, bare=True)
    app.add_middleware(Guard, limits=app.state.limits, hosts=allow_hosts, refuse=refuse)
    return app


def _answer(request: Request, error: Exception, bare: bool = False) -> Response:
    status, cause = _status_and_cause(request, error)
    if request.scope["path"].startswith("/api/"):
        response = as_json({"detail": cause}, status)
    else:
        title = HTTPStatus(status).phrase
        response = page_routes.render(
            request, "problem.html", status, bare=bare, title=title, cause=cause, anonymous=bare
        )
    if status == HTTPStatus.SERVICE_UNAVAILABLE:
        response.headers["Retry-After"] = str(_RETRY_SECONDS)
    if isinstance(error, HTTPException):
        response.headers.update(error.headers or {})
    return response


def _status_and_cause(request: Request, error: Exception) -> tuple[int, str]:
    match error:
        case Refusal():
            return error.status, str(error)
        case DatabaseError():
            repository = request.app.state.catalogue.repository
            return 503, str(error).replace(repository.location, short_name(repository))
        case RequestValidationError():
            return 400, "; ".join(f"{own['loc'][-1]}: {own['msg']}" for own in error.errors())
        case HTTPException():
            return error.status_code, f"{request.method} {request.scope['path']}: {error.detail}"
    return 400, str(error)
