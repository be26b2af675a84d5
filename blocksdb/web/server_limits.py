"""How much work a server accepts, and the errors with which it refuses a request.

`guard` enforces the limits on size and waiting, `searching` those on a search, and
`workers` that on time.
"""

from dataclasses import dataclass, fields

from blocksdb.core.errors import BlocksError, InputError
from blocksdb.formats.files.limits import Limits

LARGEST_EVALUE = 10
"""A search may ask for E-values up to this. A larger one would call every family everywhere."""


@dataclass(frozen=True)
class ServerLimits:
    """These limits bound the work that a server accepts.

    They are far lower than the command line's, since many people share a server.

    Attributes:
        upload: The most bytes in a request's body, and in what it unpacks to.
        queries: The most sequences in one search.
        calls: The most rows that one search may give.
        seconds: The longest that one search, alignment or comparison may take.
        searches: How many searches run at once, each in a process of its own.
        waiting: How many searches may wait for their turn. As many other requests may wait in a
            queue of their own.
        patience: The seconds that a request may take to arrive, and then to wait for its turn.

    Raises:
        InputError: If a limit is not positive. Only `waiting` may be 0.
    """

    upload: int = 5_000_000
    queries: int = 10_000
    calls: int = 50_000
    seconds: float = 60
    searches: int = 2
    waiting: int = 64
    patience: float = 20

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not (value >= 0 if field.name == "waiting" else value > 0):
                raise InputError(f"the server's limit on {field.name} cannot be {value}")

    def on_input(self) -> Limits:
        """Express these limits as limits on reading an upload.

        Returns:
            The limits for the sequence reader. Input past them is refused with HTTP status 413.
        """
        return _UploadLimits(
            record_length=self.upload,
            line_length=self.upload,
            members=self.queries,
            decompressed_size=self.upload,
            loaded_size=self.upload,
        )


class Refusal(BlocksError):
    """A request is refused with this HTTP status, and the message gives the cause."""

    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status

    def __reduce__(self) -> tuple[type["Refusal"], tuple[int, str]]:
        return Refusal, (self.status, str(self))


class TooLarge(Refusal, InputError):
    """A request asks for more than the server's limits allow, and gets status 413."""

    def __init__(self, what: str) -> None:
        super().__init__(413, f"{what}; send less, or run `blocksdb classify`")


class _UploadLimits(Limits):
    def refusal(self, limit: str, place: str) -> InputError:
        most = getattr(self, limit)
        return TooLarge(f"{place}: unpacked, it is past this server's limit of {most:,} bytes")
