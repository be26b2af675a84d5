"""The place of the pages within a site, such as /blocks behind a lab's proxy.

Routes and templates name a page by its path from the application's own root, such as /family.
`PrefixMiddleware` finds that path in a request, and `address` turns one into a link.
"""

from collections.abc import Collection
from urllib.parse import quote, unquote, urlencode

from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send

from blocksdb.core.errors import InputError, option


def checked_prefix(given: str, routes: Collection[str]) -> str:
    """Write a prefix with a slash before it and none after it, or as "" for the site's root.

    Raises:
        InputError: If it is no plain path, or if routes start with it too.
    """
    parts = [part for part in unquote(given).split("/") if part]
    prefix = "".join(f"/{part}" for part in parts)
    if {".", ".."} & set(parts) or set("?#\\") & set(prefix) or "://" in given:
        raise InputError(f"{option('url_prefix', given)}: give a path alone, such as /blocks")
    if prefix and any(route.startswith(f"{prefix}/") for route in routes):
        raise InputError(
            f"{option('url_prefix', given)}: the server's own routes start so; choose another"
        )
    return prefix


class PrefixMiddleware:
    """This ASGI middleware accepts a request with the prefix, or with the prefix stripped.

    It hands on both as ASGI prescribes: the prefix is the `root_path`, and `path` starts with it.
    """

    def __init__(self, app: ASGIApp, prefix: str, routes: Collection[str]) -> None:
        self._app, self._prefix, self._routes = app, prefix, routes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request."""
        if scope["type"] == "http":
            mounted_at = scope.get("root_path", "").rstrip("/")
            path = _below(mounted_at, scope["path"])
            if path not in self._routes:  # A page may be named like the prefix, as /motifs is.
                path = _below(self._prefix, path)
            root = self._prefix or mounted_at
            scope = {**scope, "root_path": root, "path": root + path}
        await self._app(scope, receive, send)


def _below(prefix: str, path: str) -> str:
    return (path.removeprefix(prefix) if f"{path}/".startswith(f"{prefix}/") else path) or "/"


def route_path(request: Request) -> str:
    """Give the path that was asked for, without any prefix."""
    path: str = request.scope["path"]
    return path.removeprefix(request.scope["root_path"])


def address(request: Request, path: str, /, **parameters: object) -> str:
    """Make a link from the requested page to a path with these parameters, less the empty ones.

    If no prefix is known the link is relative, so that it holds behind a proxy that strips one.
    Names go in the query string, where `/`, `..` and `#` mean nothing.
    """
    depth = route_path(request).count("/") - 1
    root = quote(request.scope["root_path"]) or "/".join([".."] * depth) or "."
    given = {name: value for name, value in parameters.items() if value}
    return root + path + (f"?{urlencode(given, errors='replace')}" if given else "")


def family_link(
    request: Request, name: str, release: str | None, subfamily: int | None = None
) -> str:
    """Make the link to a family's page, in a release or in the working state."""
    return address(request, "/family", name=name, subfamily=subfamily, release=release)
