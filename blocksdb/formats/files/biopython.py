"""Biopython's parsers, with their many kinds of failure turned into one."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from blocksdb.core.errors import InputError


def malformed(place: str, format_name: str, error: Exception) -> InputError:
    cause = " ".join(str(error).split())[:200] or "a line is out of place"
    return InputError(f"{place}: malformed or truncated {format_name}: {cause}")


@contextmanager
def parsing(place: str, format_name: str) -> Iterator[None]:
    """On bad input the parsers raise anything from ValueError to AssertionError."""
    from Bio import BiopythonParserWarning

    try:
        with warnings.catch_warnings():
            # They concern annotation, which is not used; lengths are checked by the callers.
            warnings.simplefilter("ignore", BiopythonParserWarning)
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise malformed(place, format_name, error) from None
