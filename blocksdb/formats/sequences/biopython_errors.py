"""This module turns the many failures of Biopython's parsers into an `InputError`.

The readers of FASTQ, flat files and Stockholm use it, so that a bad file gives a message that names
the place.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from blocksdb.core.errors import InputError


def malformed(place: str, format_name: str, error: Exception) -> InputError:
    """Make the error for a file that a parser failed on, quoting the parser's reason."""
    cause = " ".join(str(error).split())[:200] or "a line is out of place"
    return InputError(f"{place}: malformed or truncated {format_name}: {cause}")


@contextmanager
def parsing(place: str, format_name: str) -> Iterator[None]:
    """Report a parser's failure as bad input, be it a ValueError or even an AssertionError."""
    from Bio import BiopythonParserWarning

    try:
        with warnings.catch_warnings():
            # The warnings concern annotation, which is not used. The callers check the lengths.
            warnings.simplefilter("ignore", BiopythonParserWarning)
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise malformed(place, format_name, error) from None
