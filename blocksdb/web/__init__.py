"""The repository in a browser: read-only pages and a JSON API."""

from importlib.util import find_spec

from blocksdb.core.errors import missing_extra

if not all(map(find_spec, ("fastapi", "python_multipart", "uvicorn"))):
    raise missing_extra("serving", "web")

from .application import create_app
from .server_limits import ServerLimits
from .serving import serve

__all__ = ["ServerLimits", "create_app", "serve"]
