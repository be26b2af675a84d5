"""The built-in server, which runs the application on a port with uvicorn.

`blocksdb serve` calls it.
"""

import logging
import os
import socket
from collections.abc import Callable, Collection
from contextlib import suppress
from urllib.parse import quote

import uvicorn

from blocksdb.core.errors import InputError, option, warn
from blocksdb.formats.files.source import FilePath

from .application import create_app
from .guard import is_loopback
from .server_limits import ServerLimits

_SECONDS_TO_FINISH = 5


def serve(
    location: FilePath | None = None,
    host: str = "127.0.0.1",
    port: int = 8000,
    *,
    limits: ServerLimits | None = None,
    allow_hosts: Collection[str] = (),
    ready: Callable[[str], object] | None = None,
    url_prefix: str = "",
) -> None:
    """Serve a database's pages and JSON API until the process is interrupted.

    There is no login, so a `BlocksWarning` is issued if the address is not on loopback.

    Args:
        location: The database, as `blocksdb.open` takes it.
        host: The address to listen on. "0.0.0.0" lets in other machines.
        port: The port to listen on, or 0 for any free one.
        limits: How much work the server accepts. By default, `ServerLimits()`.
        allow_hosts: More host names to answer to on loopback, such as a proxy's. Loopback's own
            names, `host` and the machine's name are always answered.
        ready: A function that is called with the server's URL once the port is open.
        url_prefix: The path under which a proxy shows the pages, such as "/blocks". The proxy may
            strip it or not.

    Raises:
        DatabaseError: If the database cannot be opened.
        InputError: If the host, port or prefix is not valid, or the port cannot be listened on.
    """
    names = [host, socket.gethostname(), *allow_hosts]
    app = create_app(location, limits=limits, allow_hosts=names, url_prefix=url_prefix)
    # A broken form is the client's mistake, and the client is told.
    logging.getLogger("python_multipart").setLevel(logging.ERROR)
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="error",
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
    )
    with _listen(host, port) as listener, suppress(KeyboardInterrupt):
        address, port = listener.getsockname()[:2]
        if not is_loopback(address):
            warn(f"there is no login: whoever reaches {host} can read the database and search it")
        if ready:
            ready(f"http://{f'[{host}]' if ':' in host else host}:{port}{quote(app.state.prefix)}/")
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    if not host or not 0 <= port <= 65535:
        raise InputError(
            f"give a {option('host')} such as 127.0.0.1, and a {option('port')} from 0 to 65535"
        )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, TypeError, ValueError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such host"
        raise InputError(
            f"cannot listen on {host}, port {port}: {cause}; "
            f"choose another {option('host')} or {option('port')}"
        ) from None
    # Connections inherit it. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
