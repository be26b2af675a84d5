"""The options of an import, which are the keyword arguments of `Database.import_files`."""

from dataclasses import dataclass

from blocksdb.core.errors import InputError, check_choice, option
from blocksdb.formats.families.hmmer import CUTOFF_LINES
from blocksdb.formats.files.limits import DEFAULT_LIMITS, Limits
from blocksdb.formats.files.source import FilePath
from blocksdb.parallel.threads import Progress


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """The choices that a user makes in an import.

    Attributes:
        clans: The profiles' clans: Pfam's `Pfam-A.clans.tsv` or `Pfam-A.hmm.dat`, or a table with
            the columns `family` and `clan`.
        cutoffs: A table of the profiles' cutoffs and descriptions, as `set_cutoffs` takes it.
        cutoff: `ga`, `tc` or `nc`, which is the line of each profile that gives its cutoff.
        name_by: `name`, `accession` or `file`, which is what a profile's family is named by.
        prefix: Text to put before each profile's name, which keeps two libraries apart.
        replace: Let a profile replace a built family or another library's profile of its name, and
            an earlier version of itself that has another name.
        threads: The number of threads. By default, all usable cores.
        limits: The sizes past which input is refused.
        progress: A function to call now and then with the families done and their share.
    """

    clans: FilePath | None = None
    cutoffs: FilePath | None = None
    cutoff: str = "ga"
    name_by: str = "name"
    prefix: str = ""
    replace: bool = False
    threads: int | None = None
    limits: Limits = DEFAULT_LIMITS
    progress: Progress | None = None

    def __post_init__(self) -> None:
        check_choice("cutoff", self.cutoff, CUTOFF_LINES)
        check_choice("name_by", self.name_by, ("name", "accession", "file"))
        if not self.prefix.isprintable():
            raise InputError(f"{option('prefix', repr(self.prefix))}: give one line without tabs")
