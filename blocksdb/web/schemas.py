"""The shapes of the JSON API's answers, as pydantic models for the OpenAPI document.

They only describe: the routes in `api_routes` write their JSON themselves. The shapes of rows come
from the library's own records.
"""

from typing import Any, get_type_hints

from pydantic import create_model

from blocksdb.api.results import Relative
from blocksdb.builder.blocks.cores import Core
from blocksdb.core.calls import Call, Hit
from blocksdb.core.motif_results import MotifSummary
from blocksdb.report.family_view import Segment
from blocksdb.store import Change, FamilySummary, Release


def _object(name: str, /, **types: Any) -> Any:
    """Make the model of a JSON object whose fields are all required. OpenAPI calls it `name`."""
    fields: dict[str, Any] = {field: (kind, ...) for field, kind in types.items()}
    return create_model(name, **fields)


def _record(record: type, **changed: Any) -> Any:
    """Make the model of a named tuple as an object; left to itself, pydantic makes it an array."""
    return _object(record.__name__, **get_type_hints(record) | changed)


def _list(model: Any) -> Any:
    """Make `list[model]`, which mypy rejects when it is written with a model made at run time."""
    return list[model]


def _page(record: type) -> Any:
    items = _list(_record(record))
    return _object(f"Page[{record.__name__}]", items=items, total=int, page=int, per_page=int)


CALLS = _list(_record(Call, hits=_list(_record(Hit))))
RELATIVES = _list(_record(Relative))
RELEASES = _list(_record(Release))
CHANGES = _list(_record(Change))
FAMILIES = _page(FamilySummary)
MOTIFS = _page(MotifSummary)
MOTIF = _object("Motif", **get_type_hints(MotifSummary), letters=str, counts=list[list[float]])
BLOCK = _object(
    "Block",
    block=str,
    width=int,
    finder=str,
    shortest_distance=int,
    longest_distance=int,
    strength=int,
    consensus=str,
    chance_scores=list[int],
    segments=_list(_record(Segment)),
    subfamily=int | None,
)
FAMILY = _object(
    "Family",
    family=str,
    description=str,
    background=str,
    notice=str,
    members=_list(
        _object(
            "Member",
            sequence=str,
            description=str,
            length=int,
            held_out_bits=float | None,
            subfamily=int | None,
        )
    ),
    dropped=_list(_object("Dropped", sequence=str, reason=str)),
    blocks=_list(BLOCK),
    accession=str | None,
    clan=str | None,
    cutoff=float | None,
    cutoff_origin=str | None,
    notes=list[str],
    cores=_list(_record(Core, blocks=list[str])),
    recruits=_list(_object("Recruit", sequence=str, source=str, round=int)),
    subfamilies=_list(_object("Subfamily", subfamily=int, members=int, cutoff=float | None)),
    scope=str | None,
    attributes=list[tuple[str, str]],
)
INFO = _object(
    "Info",
    database=str,
    program_version=str,
    content_hash=str,
    families=int,
    motifs=int,
    limits=dict[str, float],
)
PROBLEM = _object("Problem", detail=str)
