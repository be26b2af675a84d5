"""The ASGI application, which joins the routes and the guard and turns errors into responses."""

from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, closing
from functools import partial
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Route

from blocksdb.api.database import or_default
from blocksdb.api.searches.explaining import short_name
from blocksdb.core.errors import BlocksError, DatabaseError
from blocksdb.core.version import VERSION
from blocksdb.formats.files.source import FilePath
from blocksdb.store import open_repository

from . import api_routes, extract_routes, page_routes
from .catalogue import Catalogue
from .guard import RequestGuard
from .request_warnings import routed_warnings
from .responses import as_json
from .server_limits import Refusal, ServerLimits
from .url_prefix import PrefixMiddleware, checked_prefix, route_path
from .workers import Workers

_RETRY_SECONDS = 5


def create_app(
    location: FilePath | None = None,
    *,
    limits: ServerLimits | None = None,
    allow_hosts: Collection[str] = (),
    url_prefix: str = "",
) -> FastAPI:
    """Make the ASGI application that serves a database, read-only.

    Any ASGI server can run it, and another application can mount it. The database is opened at
    once, and closed when the application shuts down.

    Args:
        location: The database, as `blocksdb.open` takes it.
        limits: How much work the server accepts. By default, `ServerLimits()`.
        allow_hosts: More host names to answer to, such as a proxy's. On a loopback address the
            application otherwise answers only to loopback's own names.
        url_prefix: The path under which a proxy shows the pages, such as "/blocks". The proxy may
            strip it or not.

    Returns:
        The FastAPI application.

    Raises:
        DatabaseError: If the database cannot be opened.
        InputError: If `url_prefix` is not a usable path.

    Example:
        >>> from blocksdb.web import ServerLimits, create_app
        >>> app = create_app("families.db", limits=ServerLimits(queries=100))
        >>> "/api/classify" in app.openapi()["paths"]
        True
    """
    routers = (api_routes.router, extract_routes.router, page_routes.router)
    paths = {route.path for own in routers for route in own.routes if isinstance(route, Route)}
    prefix = checked_prefix(url_prefix, paths)
    repository, limits = open_repository(or_default(location)), limits or ServerLimits()
    workers = Workers(or_default(location), catalogue := Catalogue(repository), limits)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with repository, closing(workers), routed_warnings():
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
    app.state.catalogue, app.state.limits, app.state.workers = catalogue, limits, workers
    for router in routers:
        app.include_router(router)
    for kind in (BlocksError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _error_response)
    refuse = partial(_error_response, bare=True)
    app.add_middleware(RequestGuard, limits=app.state.limits, hosts=allow_hosts, refuse=refuse)
    app.add_middleware(PrefixMiddleware, prefix=prefix, routes=paths)
    app.state.prefix = prefix
    return app


def _error_response(request: Request, error: Exception, bare: bool = False) -> Response:
    """Answer an error with JSON under /api/, and with a page elsewhere.

    A `bare` page neither reads nor names the database.
    """
    status, cause = _status_and_cause(request, error)
    if route_path(request).startswith("/api/"):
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
            return 400, "; ".join(f"{bad['loc'][-1]}: {bad['msg']}" for bad in error.errors())
        case HTTPException():
            return error.status_code, f"{request.method} {request.scope['path']}: {error.detail}"
    return 400, str(error)
