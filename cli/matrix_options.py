"""The options that the `blocksdb matrix` commands share.

`MotifSource` gathers those that say where the motifs come from, and reads them. The others set a
scan's threshold, background and strands.
"""

import inspect
import os
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import blocksdb
from blocksdb.core.alphabet import ALPHABETS, DNA, PROTEIN
from blocksdb.core.errors import InputError, check_choice
from blocksdb.core.motif import Motif, alphabet_of_patterns
from blocksdb.core.pattern import is_prosite
from blocksdb.formats.files.limits import Limits
from blocksdb.formats.matrices.motif_files import holds_matrices, named, read_motifs
from blocksdb.formats.sequences.molecule_type import detect_alphabet
from blocksdb.formats.sequences.sequence_input import read_sequences

from . import options
from .options import argument, flag
from .result_files import check_files

_MOTIFS = "Motifs"
THRESHOLD = "Threshold"

Matrices = Annotated[
    str | None,
    argument("MATRICES", "A file of matrices, sites or patterns; or patterns: GATGAG,A.TTT"),
]
MatricesAndSequences = Annotated[
    list[str],
    argument(
        "MATRICES SEQUENCES...",
        "Files of motifs (none with --db or --pattern), then files of sequences.",
    ),
]
Db = Annotated[str | None, flag("DB", "Take the motifs from this database.", "--db", panel=_MOTIFS)]
Names = Annotated[
    list[str] | None,
    flag(
        "NAME",
        "Only the motif of this name or description, or this family's blocks. Repeatable.",
        "--motif",
        panel=_MOTIFS,
    ),
]
Patterns = Annotated[
    list[str] | None,
    flag(
        "PATTERN",
        "Scan for this pattern in place of MATRICES: PROSITE's, as "
        "'C-x(2,4)-H', or IUPAC. Repeatable.",
        "--pattern",
        panel=_MOTIFS,
    ),
]
Words = Annotated[
    str | None,
    flag(
        "KIND",
        "Whether lines of letters are the sites of one motif, or patterns.",
        "--from",
        panel=_MOTIFS,
    ),
]
Positions = Annotated[
    str | None,
    flag(
        "WAY",
        "Whether the positions of a matrix without letters are its rows or columns.",
        panel=_MOTIFS,
    ),
]
Alphabet = Annotated[
    str | None,
    flag(
        "NAME",
        "Read the letters as dna, rna or protein, if they are recognised wrongly.",
        panel=_MOTIFS,
    ),
]
Pvalue = Annotated[
    float | None, flag("P", "Keep the hits with this p-value or a lower one.", panel=THRESHOLD)
]
Score = Annotated[
    float | None, flag("S", "Keep the hits that score so many bits or more.", panel=THRESHOLD)
]
Percent = Annotated[
    float | None,
    flag("X", "Keep the hits with this percentage of the best possible score.", panel=THRESHOLD),
]
Mismatches = Annotated[int, flag("K", "Allow so many mismatches to a pattern.", panel=THRESHOLD)]
Background = Annotated[
    str,
    flag(
        "FILE",
        "Sequences, a MEME background, uniform, uniprot, or A=0.3,C=0.2,G=0.2,T=0.3.",
    ),
]
Strand = Annotated[
    str | None,
    flag(
        "WHICH",
        "The strands to scan: both, forward or reverse. By default both, but forward in RNA.",
    ),
]
Turning = Annotated[
    str | None,
    flag("WHICH", "Try both strands, or with forward turn no motif round, as for RNA.", "--strand"),
]
Pseudocount = Annotated[float, flag("N", "Add so many sites, whose letters follow the background.")]


@dataclass
class MotifSource:
    """A source reads a command's motifs from a file, from patterns as typed, or from a database."""

    db: Db = None
    release: options.Release = None
    names: Names = None
    words: Words = None
    positions: Positions = None
    alphabet: Alphabet = None
    limit: options.Limit = None
    reads: list[str | None] = field(default_factory=list)
    """This lists whatever has been read, so that no output overwrites it."""

    @property
    def limits(self) -> Limits:
        """The limits on the input, as `--limit` sets them."""
        return Limits.parse(self.limit or ())

    def split_arguments(
        self,
        arguments: Sequence[str],
        *others: str | None,
        usually: str | None = None,
        patterns: Sequence[str] | None = None,
    ) -> tuple[list[Motif], Sequence[str]]:
        """Read the motifs, and return them with the arguments that are left for sequences.

        `others` are further files that the command reads, and `patterns` take the place of a file.
        """
        self.reads += [*arguments, *others]
        check_files(self.reads)
        if patterns or self.db is not None:
            given = "--pattern" if patterns else "--db"
            rivals = [path for path in arguments if holds_matrices(path, self.limits)]
            if rivals := rivals + ["--db"] * bool(patterns and (self.db or self.release)):
                raise InputError(f"give the motifs by {rivals[0]} or by {given}, not both")
        if patterns:
            return named(self._of_patterns(patterns), self.names or (), "--pattern"), arguments
        if self.db is not None or len(arguments) == 1:
            kind = self.alphabet or self._alphabet_of(arguments[0])
            return self.motifs(None, missing="MATRICES and SEQUENCES", kind=kind), arguments
        first, *rest = arguments
        further = [path for path in rest if holds_matrices(path, self.limits)]
        if not (sequences := [path for path in rest if path not in further]):
            raise InputError(f"{rest[-1]}: these are motifs; give the sequences to look in last")
        motifs = [motif for path in (first, *further) for motif in self._of_file(path, usually)]
        return named(motifs, self.names or (), ", ".join([first, *further])), sequences

    def _of_patterns(self, patterns: Sequence[str]) -> list[Motif]:
        """Make the patterns in each alphabet that they suit, so that the sequences can decide."""
        check_choice("alphabet", self.alphabet, ALPHABETS)
        likely = ALPHABETS[self.alphabet] if self.alphabet else alphabet_of_patterns(patterns)
        motifs, errors = [], []
        for alphabet in (
            [likely] if self.alphabet else [likely, DNA if likely == PROTEIN else PROTEIN]
        ):
            try:
                motifs += [Motif.of_pattern(pattern.strip(), alphabet) for pattern in patterns]
            except InputError as error:
                errors.append(error)
        if not motifs:
            raise errors[0]
        return motifs

    def _alphabet_of(self, path: str) -> str | None:
        """Return `dna` if the file holds DNA, which spares reading a database's families.

        A pipe cannot be read twice, so it is not looked at.
        """
        if self.db is None or not os.path.isfile(path):  # noqa: PTH113
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They come when the file is scanned.
            alphabet, _ = detect_alphabet(read_sequences(path, self.limits))
        return DNA.name if alphabet == DNA else None

    def motifs(
        self,
        argument: str | None,
        usually: str | None = None,
        missing: str = "MATRICES",
        kind: str | None = None,
    ) -> list[Motif]:
        """Read the chosen motifs from a file or from patterns, or else from the database.

        Args:
            argument: The file or the patterns, or None for the database.
            usually: What lines of letters are taken for, `sites` or `patterns`, if nothing says.
            missing: What the error asks for, if there is no database either.
            kind: The only alphabet that will be wanted of a database.
        """
        if argument is not None and self.db is not None:
            raise InputError(
                f"give {argument} or --db, not both; --motif NAME chooses in a database"
            )
        if argument is not None:
            return named(self._of_file(argument, usually), self.names or (), argument)
        db = self.db or os.environ.get("BLOCKSDB")
        if not db and not Path(db := options.DEFAULT_DB).exists():
            raise InputError(f"give {missing}, or --db for a database's motifs")
        self.reads.append(db)
        with blocksdb.open(db) as database:
            return database.motifs(
                *self.names or (), alphabet=self.alphabet or kind, release=self.release
            )

    def _of_file(self, argument: str, usually: str | None = None) -> list[Motif]:
        check_choice("alphabet", self.alphabet, ALPHABETS)
        if self.release is not None and self.db is None:
            raise InputError("--release goes with --db")
        self.reads.append(argument)
        letters = "A-Z" if self.alphabet == "protein" else "ACGTURYSWKMBDHVN"
        literal = re.fullmatch(rf"[{letters}.,\[\]]{{3,}}", argument)
        prosite = re.fullmatch(r"[-A-Zx\d.,()\[\]{}<>]+", argument) and is_prosite(argument)
        is_patterns = (literal or prosite) and not os.path.exists(argument)  # noqa: PTH110 (it never raises)
        return read_motifs(
            re.sub(r",(?!\d)", "\n", argument).encode() if is_patterns else argument,
            words="patterns" if is_patterns else self.words,
            positions=self.positions,
            alphabet=self.alphabet,
            limits=self.limits,
            usually=usually,
        )


def with_source(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the fields of `MotifSource` as options, gathered in its first argument."""
    shared = dict(inspect.signature(MotifSource).parameters)
    del shared["reads"]

    @wraps(command)
    def run(**given: Any) -> None:
        command(MotifSource(**{name: given.pop(name) for name in shared}), **given)

    _, *own = inspect.signature(command).parameters.values()
    parameters = [*own, *shared.values()]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
