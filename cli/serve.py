"""The `blocksdb serve` command, which starts the server in `blocksdb.web`."""

import signal
from typing import Annotated

import typer

from blocksdb.core.errors import InputError

from . import options
from .messages import say
from .options import flag

app = typer.Typer()


@app.command(rich_help_panel="Families")
def serve(
    db: options.Db = options.DEFAULT_DB,
    host: Annotated[
        str,
        flag("ADDRESS", "The address to listen on. 0.0.0.0 lets in other machines, with no login."),
    ] = "127.0.0.1",
    port: Annotated[int, flag("N", "The port to listen on. 0 takes any free one.")] = 8000,
    allow_host: Annotated[
        list[str] | None, flag("NAME", "Answer to this name too, as behind a proxy.")
    ] = None,
    max_upload: Annotated[float, flag("MB", "The largest upload, also when unpacked.")] = 5,
    threads: Annotated[int, flag("N", "The number of searches that run at once.")] = 2,
    url_prefix: Annotated[
        str, flag("PATH", "Where a proxy shows the pages, such as /blocks.", show_default=False)
    ] = "",
) -> None:
    """Browse and search a database in a web browser, or through a JSON API. It only reads.

    \b
    blocksdb serve --db families.db
    """
    from blocksdb import web

    if not 1e-6 <= max_upload <= 1e6:
        raise InputError(f"--max-upload {max_upload:g}: give a size in megabytes, such as 5")
    # There is nothing to clean up, and an exception in uvicorn's loop would print tracebacks.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
    web.serve(
        db,
        host,
        port,
        limits=web.ServerLimits(upload=round(max_upload * 1e6), searches=threads),
        allow_hosts=allow_host or (),
        url_prefix=url_prefix,
        ready=lambda address: say(f"serving at {address} until Ctrl+C"),
    )
