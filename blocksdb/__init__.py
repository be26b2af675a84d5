"""A database of protein families that you build from classified sequences, and then search.

Start with `open`, whose `Database` has a method for each command:

    with blocksdb.open("families.db") as db:
        for call in db.classify("proteins.faa"):
            print(call.query, call.family, call.evalue)

The packages `motifs`, `discovery`, `align`, `report` and `web` hold the other tools. Only the names
in each `__all__` are public.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from .core.display import draw_with
from .core.errors import BlocksError, BlocksWarning, DatabaseError, InputError
from .core.version import VERSION as __version__

if TYPE_CHECKING:
    from . import align, discovery, motifs, report
    from .api.analyses.family_alignment import FamilyAlignment
    from .api.database import Database, upgrade
    from .api.releases import Releases
    from .api.results import BuildResult, CallChange, FamilyEvaluation, Relative
    from .api.searches.explaining import Explanation
    from .api.training.evaluating import evaluate
    from .builder.blocks.cores import Core
    from .core.annotation import Annotation
    from .core.calls import Call, Hit
    from .core.decisions import Decisions
    from .core.family import Block, Calibration, Dropped, Family, Recruit, Spacing
    from .core.primer import Primer, PrimerPair
    from .core.sequence import Record
    from .formats.files.limits import Limits
    from .scoring.substitution import Substitution
    from .store import Change, Damage, FamilySummary, Info, Release, Upgrade

__all__ = [
    "Annotation",
    "Block",
    "BlocksError",
    "BlocksWarning",
    "BuildResult",
    "Calibration",
    "Call",
    "CallChange",
    "Change",
    "Core",
    "Damage",
    "Database",
    "DatabaseError",
    "Decisions",
    "Dropped",
    "Explanation",
    "Family",
    "FamilyAlignment",
    "FamilyEvaluation",
    "FamilySummary",
    "Hit",
    "Info",
    "InputError",
    "Limits",
    "Primer",
    "PrimerPair",
    "Record",
    "Recruit",
    "Relative",
    "Release",
    "Releases",
    "Spacing",
    "Substitution",
    "Upgrade",
    "__version__",
    "align",
    "discovery",
    "evaluate",
    "motifs",
    "open",
    "report",
    "upgrade",
]

# These are imported when they are first used, so that a command loads only what it needs.
_MODULES = {
    "api.database": ("Database", "upgrade"),
    "api.training.evaluating": ("evaluate",),
    "api.searches.explaining": ("Explanation",),
    "api.analyses.family_alignment": ("FamilyAlignment",),
    "api.releases": ("Releases",),
    "api.results": ("BuildResult", "CallChange", "FamilyEvaluation", "Relative"),
    "builder.blocks.cores": ("Core",),
    "core.annotation": ("Annotation",),
    "core.calls": ("Call", "Hit"),
    "core.decisions": ("Decisions",),
    "core.family": ("Block", "Calibration", "Dropped", "Family", "Recruit", "Spacing"),
    "core.primer": ("Primer", "PrimerPair"),
    "core.sequence": ("Record",),
    "formats.files.limits": ("Limits",),
    "scoring.substitution": ("Substitution",),
    "store": ("Change", "Damage", "FamilySummary", "Info", "Release", "Upgrade"),
}


def open(location: str | os.PathLike[str] | None = None, *, create: bool = False) -> "Database":
    """Open a database.

    Args:
        location: A SQLite file, a SQLAlchemy URL or an exported release. By default `$BLOCKSDB`, or
            else `blocks.db`.
        create: Let the database be missing. It is then made when the first family is saved.

    Returns:
        The database, which may be used in a `with` block.

    Raises:
        DatabaseError: If there is no database there, it is another program's, or its schema is
            older or newer than this program's.

    Example:
        >>> with blocksdb.open("families.db") as db:
        ...     db.info().families
        12
    """
    from .api.database import Database

    return Database(location, create=create)


draw_with(lambda shown: import_module(".report.notebook", __name__).as_html(shown))

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("align", "discovery", "motifs", "report"):
            return import_module(f".{name}", __name__)
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f".{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
