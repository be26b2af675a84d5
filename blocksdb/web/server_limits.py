"""What a server takes on, and its refusals."""

from dataclasses import dataclass, fields

from blocksdb.core.errors import BlocksError, InputError
from blocksdb.formats.files.limits import Limits

LARGEST_EVALUE = 10
"""A larger one would call every family in every query."""


@dataclass(frozen=True)
class ServerLimits:
    """Far lower than the command line's, since many people share a server."""

    upload: int = 5_000_000
    """Bytes in a request's body, and in what it unpacks to."""
    queries: int = 10_000
    """Sequences in one search."""
    calls: int = 50_000
    """Rows that one search may give."""
    seconds: float = 60
    """That one search may take. It is checked between batches of queries."""
    searches: int = 2
    """That run at once, each on one thread."""
    waiting: int = 64
    """Searches that may wait for their turn; and, apart from them, as many other requests."""
    patience: float = 20
    """Seconds that a request may take to arrive, and then wait for its turn."""

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not (value >= 0 if field.name == "waiting" else value > 0):
                raise InputError(f"the server's limit on {field.name} cannot be {value}")

    def on_input(self) -> Limits:
        return _UploadLimits(self.upload, self.upload, self.queries, self.upload, self.upload)


class Refusal(BlocksError):
    """A request that is answered with an HTTP status and its cause."""

    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status


class TooLarge(Refusal, InputError):
    def __init__(self, what: str) -> None:
        super().__init__(413, f"{what}; send less, or run `blocksdb classify`")


class _UploadLimits(Limits):
    def refusal(self, limit: str, place: str) -> InputError:
        most = getattr(self, limit)
        return TooLarge(f"{place}: unpacked, it is past this server's limit of {most:,} bytes")
