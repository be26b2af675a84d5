"""A read-only web server for a database, with pages to browse and search it and a JSON API.

`serve` runs it on a port, as `blocksdb serve` does, and `create_app` makes the ASGI application for
another server. A request passes `guard`, reaches a route in `page_routes` or `api_routes`, and
reads the database through `catalogue`. Importing this package needs the `web` extra.
"""

from importlib.util import find_spec

from blocksdb.core.errors import missing_extra

if not all(map(find_spec, ("fastapi", "python_multipart", "uvicorn"))):
    raise missing_extra("serving", "web")

from .application import create_app
from .server_limits import ServerLimits
from .serving import serve

__all__ = ["ServerLimits", "create_app", "serve"]
