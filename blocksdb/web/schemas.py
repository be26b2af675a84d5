"""The shapes of the API's answers. Those of rows come from the library's own records."""

from typing import Any, Generic, TypeVar, get_type_hints

from pydantic import BaseModel, create_model

from blocksdb.core.calls import Call, Hit
from blocksdb.core.motif_results import MotifSummary
from blocksdb.report.family_view import Segment
from blocksdb.store import Change, FamilySummary, Release

Item = TypeVar("Item")


def _object(record: Any, **changed: Any) -> Any:
    """A named tuple as an object; left to itself, pydantic makes it an array."""
    types = get_type_hints(record) | changed
    fields: dict[str, Any] = {name: (kind, ...) for name, kind in types.items()}
    return create_model(record.__name__, **fields)


def _list(model: Any) -> Any:
    return list[model]


CALLS = _list(_object(Call, hits=_list(_object(Hit))))
RELEASES = _list(_object(Release))
CHANGES = _list(_object(Change))


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    page: int
    per_page: int


def _page(record: Any) -> Any:
    return Page.__class_getitem__(_object(record))


FAMILIES, MOTIFS = _page(FamilySummary), _page(MotifSummary)

BLOCK = create_model(
    "Block",
    block=(str, ...),
    width=(int, ...),
    finder=(str, ...),
    shortest_distance=(int, ...),
    longest_distance=(int, ...),
    strength=(int, ...),
    consensus=(str, ...),
    chance_scores=(list[int], ...),
    segments=(_list(_object(Segment)), ...),
)


class Member(BaseModel):
    sequence: str
    description: str
    length: int


class Dropped(BaseModel):
    sequence: str
    reason: str


FAMILY = create_model(
    "Family",
    family=(str, ...),
    description=(str, ...),
    background=(str, ...),
    notice=(str, ...),
    members=(list[Member], ...),
    dropped=(list[Dropped], ...),
    blocks=(_list(BLOCK), ...),
)
MOTIF = create_model(
    "Motif", __base__=_object(MotifSummary), letters=(str, ...), counts=(list[list[float]], ...)
)


class Info(BaseModel):
    database: str
    program_version: str
    content_hash: str
    families: int
    motifs: int
    limits: dict[str, float]


class Problem(BaseModel):
    detail: str
