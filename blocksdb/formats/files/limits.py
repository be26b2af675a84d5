"""This module sets how large an input may be.

Every reader checks the limits as it goes, so that a damaged or enormous file gives a message before
it fills the memory.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Self

from blocksdb.core.errors import InputError, option


@dataclass(frozen=True)
class Limits:
    """Limits are the sizes past which input is refused with an `InputError`.

    The functions that read files take one as their `limits` argument. On the command line, each is
    set with `--limit NAME=N`.

    Attributes:
        record_length: The most letters and gaps in one sequence.
        line_length: The most characters in one line. A line of sequence in a FASTA file is held
            only to `record_length`.
        members: The most sequences in one family.
        decompressed_size: The most bytes that one compressed file may unpack to.
        loaded_size: The most characters in anything that is read whole: a table, an alignment,
            an entry of a flat file, or a family.

    Example:
        >>> blocksdb.Limits(members=5000).members
        5000
    """

    record_length: int = 2_000_000_000
    line_length: int = 100_000_000
    members: int = 1_000_000
    decompressed_size: int = 10_000_000_000_000
    loaded_size: int = 4_000_000_000

    @classmethod
    def parse(cls, settings: Iterable[str]) -> Self:
        """Make limits from settings written as text, as they are on the command line.

        Args:
            settings: Texts of the form `NAME=N`. A name may have hyphens for its underscores,
                and a number may have commas or an exponent.

        Returns:
            The default limits, changed by the settings.

        Raises:
            InputError: If a setting names no limit, or its value is not a number of 1 or more.

        Example:
            >>> blocksdb.Limits.parse(["record-length=5e9"]).record_length
            5000000000
        """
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
                    f"{option('limits', setting)}: write NAME=N, with a positive number for N "
                    f"and one of these for NAME: {', '.join(names)}"
                )
            changes[name.replace("-", "_")] = value
        return cls(**changes)

    def refusal(self, limit: str, place: str) -> InputError:
        """Make the error for input that is past one of the limits.

        Args:
            limit: The name of the field, such as `record_length`.
            place: The file, and the line or record, with which the message starts.

        Returns:
            An error for the caller to raise. It gives the limit and says how to raise it.
        """
        return InputError(
            f"{place}: past the {limit.replace('_', '-')} limit of {getattr(self, limit):,}; "
            f"raise it with {option('limits.' + limit)}"
        )


DEFAULT_LIMITS = Limits()
