"""The checks that a request must pass before any work is done for it: host, size and turn.

`create_app` installs `RequestGuard` around all routes. It also adds the security headers to every
response.
"""

import asyncio
import re
from collections.abc import AsyncIterator, Callable, Collection, Iterator
from contextlib import asynccontextmanager, contextmanager
from ipaddress import ip_address

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from blocksdb.core.errors import option
from blocksdb.report.pages import content_policy

from .server_limits import Refusal, ServerLimits, TooLarge

_PAGES_AT_ONCE = 4
_PORT = re.compile(r":\d*\Z")


def is_loopback(host: str) -> bool:
    """Tell whether a host name or address means this machine's loopback interface."""
    try:
        return ip_address(host.removeprefix("[").removesuffix("]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class _RequestQueue:
    """A queue lets a few requests run at once, and bounds how many wait and for how long."""

    def __init__(self, at_once: int, limits: ServerLimits) -> None:
        self._turns = asyncio.Semaphore(at_once)
        self._places = at_once + limits.waiting
        self._patience = limits.patience

    @contextmanager
    def place(self) -> Iterator[None]:
        """Hold a place in the queue, or refuse the request if there is none.

        The place is taken before the body is read, so that memory is bounded too.
        """
        if not self._places:
            raise self._busy()
        self._places -= 1
        try:
            yield
        finally:
            self._places += 1

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Wait for a turn to run and hold it, or refuse the request if the wait is too long."""
        try:
            async with asyncio.timeout(self._patience):
                await self._turns.acquire()
        except TimeoutError:
            raise self._busy() from None
        try:
            yield
        finally:
            self._turns.release()

    def _busy(self) -> Refusal:
        return Refusal(503, "the server is busy; try again in a few seconds")


class RequestGuard:
    """This ASGI middleware admits a request to the application or refuses it.

    Searches and pages queue apart, so that browsing goes on while searches run.
    """

    def __init__(
        self,
        app: ASGIApp,
        limits: ServerLimits,
        hosts: Collection[str],
        refuse: Callable[[Request, Refusal], Response],
    ) -> None:
        self._app, self._limits, self._refuse = app, limits, refuse
        self._hosts = {host.lower() for host in hosts}
        self._searches = _RequestQueue(limits.searches, limits)
        self._pages = _RequestQueue(_PAGES_AT_ONCE, limits)
        self._headers = {
            "content-security-policy": f"{content_policy()}; frame-ancestors 'none'",
            "x-content-type-options": "nosniff",
            "referrer-policy": "no-referrer",
            "cache-control": "no-cache",
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Handle one request, holding back the answer until the work on it is done."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if scope["method"] == "HEAD":  # The server that runs the application drops the body.
            scope = {**scope, "method": "GET"}
        request, answer = Request(scope, receive), list[Message]()

        async def keep(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            answer.append(message)

        try:
            await self._admit(request, keep)
        except Refusal as refusal:
            await self._refuse(request, refusal)(scope, receive, keep)
        except ClientDisconnect:
            pass
        finally:
            # The answer is sent only now, so that a client that reads slowly holds no turn.
            for message in answer:
                await send(message)
        return None

    async def _admit(self, request: Request, send: Send) -> None:
        self._check_host(request)
        queue = self._searches if request.method == "POST" else self._pages
        declared = request.headers.get("content-length", "")
        self._check_size(int(declared) if declared.isdecimal() else 0)
        with queue.place():
            unread: list[Message] = [{"type": "http.request", "body": await self._body(request)}]

            async def replay() -> Message:
                return unread.pop() if unread else await request.receive()

            async with queue.turn():
                await self._app(request.scope, replay, send)

    def _check_host(self, request: Request) -> None:
        """Refuse a foreign host name on loopback.

        Otherwise any web site could read the server, by pointing its own name at loopback.
        """
        address = request.scope.get("server")
        host = _PORT.sub("", request.headers.get("host", "")).lower()
        if address and is_loopback(address[0]) and not (is_loopback(host) or host in self._hosts):
            raise Refusal(
                400,
                f"this server does not answer to the name {host[:80]!r}; "
                f"use localhost, or start it with {option('allow_hosts')}",
            )

    def _check_size(self, size: int) -> None:
        if size > (most := self._limits.upload):
            raise TooLarge(f"the upload is past this server's limit of {most:,} bytes")

    async def _body(self, request: Request) -> bytes:
        body, patience = bytearray(), self._limits.patience
        try:
            async with asyncio.timeout(patience):
                async for chunk in request.stream():
                    self._check_size(len(body) + len(chunk))
                    body += chunk
        except TimeoutError:
            raise Refusal(408, f"the upload did not arrive within {patience:g} s") from None
        return bytes(body)
