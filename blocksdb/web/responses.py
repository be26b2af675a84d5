"""The HTTP responses that the routes make, in which a user's text stays text."""

import json
import re
from urllib.parse import quote

from fastapi import Response

_TYPES = {
    "tsv": "text/tab-separated-values",
    "csv": "text/csv",
    "svg": "image/svg+xml",
}
_LONGEST_STEM = 60


def as_json(content: object, status: int = 200) -> Response:
    """Answer with content as JSON."""
    return Response(json.dumps(content), status, media_type="application/json")


def as_html(page: str, status: int = 200) -> Response:
    """Answer with a rendered page, replacing any character that UTF-8 cannot hold."""
    return Response(page.encode("utf-8", "replace"), status, media_type="text/html")


def attachment(content: str, name: str, ending: str) -> Response:
    """Answer with a file that the browser saves as `name.ending`.

    The name loses all that a file system, a shell or a header could misread.
    """
    stem = re.sub(r"[^\w.-]+", "_", name)[:_LONGEST_STEM].strip("._-") or "blocksdb"
    file = f"{stem}.{ending}"
    in_ascii = re.sub(r"[^ -~]", "_", file)
    disposition = f"attachment; filename=\"{in_ascii}\"; filename*=UTF-8''{quote(file)}"
    return Response(
        content.encode("utf-8", "replace"),
        media_type=_TYPES.get(ending, "text/plain"),
        headers={"Content-Disposition": disposition},
    )
