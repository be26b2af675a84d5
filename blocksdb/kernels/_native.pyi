from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]

HAS_AVX2: bool

def scan_hits(
    avx2: bool,
    table: _Array,
    widths: _Array,
    rows: int,
    codes: _Array,
    bounds: _Array,
    thresholds: _Array,
    hits: _Array,
    /,
) -> int: ...
def scan_best(
    avx2: bool,
    table: _Array,
    widths: _Array,
    rows: int,
    codes: _Array,
    bounds: _Array,
    scores: _Array,
    offsets: _Array,
    /,
) -> int: ...
def match(
    avx2: bool,
    deficits: _Array,
    rows: int,
    shifts: _Array,
    column_bounds: _Array,
    budgets: _Array,
    gives_up: bool,
    screen: tuple[_Array | int, ...] | None,
    codes: _Array,
    count: int,
    bounds: _Array,
    keep: int,
    matches: _Array,
    /,
) -> int: ...
def deficit_chances(
    avx2: bool, deficits: _Array, background: _Array, chances: _Array, spare: _Array, /
) -> None: ...
def screen_best(
    avx2: bool,
    table: _Array,
    tiles: _Array,
    near_cost: int,
    far_cost: int,
    codes: _Array,
    bounds: _Array,
    best: _Array,
    /,
) -> int: ...
def chain_scores(
    avx2: bool,
    model: tuple[_Array | float, ...],
    codes: _Array,
    families: _Array,
    starts: _Array,
    ends: _Array,
    trace_from: _Array,
    scores: _Array,
    offsets: _Array,
    raw: _Array,
    /,
) -> int: ...
def supported_triplets(
    codes: _Array, bounds: _Array, gaps: int, least: int, found: _Array, /
) -> int: ...
