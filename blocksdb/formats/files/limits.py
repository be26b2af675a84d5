"""How large an input may be."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Self

from blocksdb.core.errors import InputError


@dataclass(frozen=True)
class Limits:
    """Sizes past which input is refused. On the command line: `--limit NAME=N`."""

    record_length: int = 2_000_000_000
    """Letters and gaps in one sequence."""
    line_length: int = 100_000_000
    """Characters in one line. A line of FASTA sequence is held to `record_length` alone."""
    members: int = 1_000_000
    """Sequences in one family."""
    decompressed_size: int = 10_000_000_000_000
    """Bytes that one compressed file unpacks to."""
    loaded_size: int = 4_000_000_000
    """Characters of what is read whole: a table, an alignment, a flat file's entry, a family."""

    @classmethod
    def parse(cls, settings: Iterable[str]) -> Self:
        """The defaults, changed by settings such as `record-length=5e9`."""
        names = [field.name.replace("_", "-") for field in fields(cls)]
        changes = {}
        for setting in settings:
            name, _, number = setting.partition("=")
            try:
                value = int(float(number.replace(",", "")))
            except (ValueError, OverflowError):
                value = 0
            if name.replace("_", "-") not in names or value < 1:
                raise InputError(
                    f"--limit {setting}: write NAME=N, with a positive number for N "
                    f"and one of these for NAME: {', '.join(names)}"
                )
            changes[name.replace("-", "_")] = value
        return cls(**changes)

    def refusal(self, limit: str, place: str) -> InputError:
        """The error for input that is past the field named `limit`."""
        name = limit.replace("_", "-")
        return InputError(
            f"{place}: past the {name} limit of {getattr(self, limit):,}; "
            f"raise it with --limit {name}=N"
        )


DEFAULT_LIMITS = Limits()
