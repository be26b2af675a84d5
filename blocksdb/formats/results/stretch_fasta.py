"""This module writes the stretches that a search called as protein FASTA.

A record is named `query/start-end`, as in Pfam, and its header says which call it came from.
"""

from typing import TextIO

from blocksdb.core.calls import Call
from blocksdb.formats.files.names import UniqueNames, one_word

_LINE = 60
_TOLD = ("family", "verdict", "bits", "evalue", "strand", "frameshift", "stops", "source")


def fasta_record(header: str, letters: str) -> str:
    """Return the text of one FASTA record, in lines of the usual length."""
    lines = (letters[start : start + _LINE] for start in range(0, len(letters), _LINE))
    return "\n".join((f">{header}".rstrip(), *lines, ""))


def told(**facts: object) -> str:
    """Write `name=value` for each fact that is set. No value holds white space."""
    shown = {name: "true" if value is True else value for name, value in facts.items() if value}
    return " ".join(f"{name}={one_word(str(value))}" for name, value in shown.items())


class StretchWriter:
    """Writes one record for each call, under names that all differ."""

    def __init__(self, out: TextIO) -> None:
        self._out, self._names = out, UniqueNames()

    def write(self, call: Call, residues: str) -> None:
        """Write the residues that a call covers."""
        name = self._names.of(f"{one_word(call.query)}/{call.start}-{call.end}")
        facts = told(**{field: getattr(call, field) for field in _TOLD})
        self._out.write(fasta_record(f"{name} {facts}", residues))
