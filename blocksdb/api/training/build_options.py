"""The options of a build and of a cross-validation, each declared once.

Their fields are the keyword arguments of `Database.build` and `evaluate`, and are documented there
with the words that they have here. To offer a new one as a flag too, add it to `cli/build.py`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass

from blocksdb.core.errors import InputError, option
from blocksdb.formats.families.given_labels import Labels
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.formats.sequences.sequence_input import Sequences
from blocksdb.parallel.threads import Progress
from blocksdb.scoring.substitution import Substitution
from blocksdb.search.search_options import SearchOptions

Training = FilePath | Sequence[FilePath] | Mapping[str, Sequences] | Sequences
"""Families are files or folders, a mapping from each name to its members, or labelled records."""

USUAL_ROUNDS = 3
"""Enrichment has at most so many rounds unless another number is asked for."""


@dataclass(frozen=True)
class TrainingOptions:
    """The choices that a build and a cross-validation have in common.

    Attributes:
        labels: A table or data frame with the columns `sequence` and `family`, or a mapping or
            Series from each sequence's name to its family or families. With labels, the sequences
            may be in any form that `classify` takes. Without, each file is a family that is named
            after it.
        method: `auto` covers all that is conserved with blocks, and `classic` finds the few
            strongest.
        finders: Take blocks only from these of `alignment`, `triplets` and `gibbs`. By default,
            the method chooses.
        realign: Align the members even if they come aligned.
        matrix: A substitution matrix to use in place of BLOSUM62: a file, a name such as `PAM250`,
            or the result of `Database.blosum`.
        subfamilies: `auto` gives each alignable group of a family's members a model of its own,
            and `none` keeps one model a family.
        scope: `field` if the labels cover a whole field, so that a query's best label is usually
            right, or `selection` if the families have many unlabelled relatives. With `auto`, a
            database keeps its scope, and a new one gets the scope that its training set points to.
        threads: The number of threads. By default, all usable cores. It changes no result.
        limits: The sizes past which input is refused.
        progress: A function to call now and then with the number of families done and their share.
    """

    labels: Labels | None = None
    _: KW_ONLY
    method: str = "auto"
    finders: Iterable[str] = ()
    realign: bool = False
    matrix: FilePath | Substitution | None = None
    subfamilies: str = "auto"
    scope: str = "auto"
    threads: int | None = None
    limits: Limits = DEFAULT_LIMITS
    progress: Progress | None = None


@dataclass(frozen=True, kw_only=True)
class BuildOptions(TrainingOptions):
    """The choices that a user makes in a build.

    Attributes:
        negatives: Proteins that are known to belong to none of the families, in any form that
            `classify` takes. A learned cutoff is raised over those that reach it.
        force: Build a family even if its members and settings are what they were. It then has only
            the recruits of this build. Families that were removed come back too.
        scheduler: The address of a Dask scheduler whose workers are to do the work.
        enrich: Unlabelled proteins, in any form that `classify` takes. The relatives that a family
            finds among them help it to find more, and never become its members.
        rounds: The most times that those are searched. By default, 3.
    """

    negatives: Sequences | None = None
    force: bool = False
    scheduler: str | None = None
    enrich: Sequences | None = None
    rounds: int | None = None

    def __post_init__(self) -> None:
        if self.rounds is None:
            return
        if self.enrich is None:
            raise InputError(f"{option('rounds')} needs {option('enrich')}, the proteins to search")
        if not isinstance(self.rounds, int) or self.rounds < 1:
            raise InputError(f"{option('rounds', self.rounds)}: give a whole number of 1 or more")


@dataclass(frozen=True, kw_only=True)
class EvaluationOptions(TrainingOptions):
    """The choices that a user makes in a cross-validation.

    Attributes:
        folds: One part in so many of each family is held back at a time.
        errors: A path for a table that has a row for each wrong or missed sequence.
        rank: `chain`, or `hypergeometric` for the classic search.
        evalue: A held-back member is found if it has a call with this E-value or a lower one.
    """

    folds: int = 5
    errors: FilePath | None = None
    rank: str = SearchOptions.rank
    evalue: float = SearchOptions.evalue
