"""The types of the C extension's functions, which only the modules of this package call."""

from typing import Any

from numpy.typing import NDArray

_Array = NDArray[Any]
_Spelling = tuple[_Array, _Array, int]
_Costs = tuple[_Array, int, int]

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
def profile_domains(
    avx2: bool,
    only_filter: bool,
    emissions: _Array,
    transitions: _Array,
    composition: _Array,
    meanings: _Array,
    least_bits: tuple[float, ...],
    codes: _Array,
    bounds: _Array,
    path: _Array,
    domains: _Array,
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
    lookahead: bool,
    word_filter: tuple[_Array | int, ...] | None,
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
def align_tiles(
    avx2: bool,
    avx512: bool,
    table: _Array,
    tiles: _Array,
    near_cost: int,
    far_cost: int,
    codes: _Array,
    bounds: _Array,
    thresholds: _Array,
    allowances: _Array,
    saturated: int,
    doubt: int,
    found: _Array,
    /,
) -> int: ...
def extend_matches(
    avx2: bool,
    model: tuple[_Array | int, ...],
    codes: _Array,
    bounds: _Array,
    matches: tuple[_Array, ...],
    scores: _Array,
    /,
) -> int: ...
def chain_scores(
    avx2: bool,
    model: tuple[tuple[_Array, ...] | _Array | float, ...],
    codes: _Array,
    tasks: tuple[_Array, ...],
    trace_from: _Array,
    scores: _Array,
    offsets: _Array,
    raw: _Array,
    /,
) -> int: ...
def supported_triplets(
    codes: _Array, bounds: _Array, gaps: int, least: int, found: _Array, /
) -> int: ...
def seed_matches(
    starts: _Array,
    places: _Array,
    rows: _Array,
    table: _Array,
    targets: _Array,
    apart: int,
    reach: int,
    least: int,
    codes: _Array,
    bounds: _Array,
    words: _Array,
    found: _Array,
    /,
) -> int: ...
def spell_words(codes: _Array, spelling: _Spelling, seed: int, words: _Array, /) -> int: ...
def table_of_pairs(pairs: _Array, starts: _Array, places: _Array, /) -> int: ...
def table_of_runs(
    rows: _Array, firsts: _Array, sizes: _Array, origins: _Array, starts: _Array, places: _Array, /
) -> int: ...
def table_of_text(codes: _Array, spelling: _Spelling, starts: _Array, places: _Array, /) -> int: ...
def low_complexity(
    codes: _Array, unknown: int, word: int, window: int, pairs: int, flags: _Array, /
) -> int: ...
def find_anchors(
    query: _Array,
    seedable: _Array,
    first: int,
    least: _Array,
    target: _Array,
    spelling: _Spelling,
    starts: _Array,
    places: _Array,
    pairs: _Array,
    drop: int,
    reach: int,
    copies: int,
    thinned: _Array,
    found: _Array,
    /,
) -> int: ...
def gapped_scores(
    query: _Array,
    target: _Array,
    costs: _Costs,
    drop: int,
    reach: int,
    points: _Array,
    goals: _Array,
    avx2: bool,
    /,
) -> int: ...
def gapped_extension(
    query: _Array,
    target: _Array,
    costs: _Costs,
    drop: int,
    reach: int,
    query_at: int,
    target_at: int,
    step: int,
    columns: _Array,
    avx2: bool,
    /,
) -> tuple[int, int]: ...
def exact_alignment(
    query: _Array, target: _Array, costs: _Costs, local: bool, band: int, columns: _Array, /
) -> tuple[int, int, int, int]: ...
def gibbs_odds(
    words: _Array,
    rarity: _Array,
    letters: int,
    width: int,
    both_strands: bool,
    matrix: _Array,
    odds: _Array,
    /,
) -> int: ...
def gibbs_sweeps(
    words: _Array,
    rarity: _Array,
    letters: int,
    width: int,
    both_strands: bool,
    bounds: _Array,
    rates: _Array,
    empty: float,
    pseudocounts: _Array,
    strength: float,
    most: int,
    sweeps: int,
    draws: _Array,
    sites: _Array,
    /,
) -> int: ...
def best_stretch(
    query: _Array, target: _Array, costs: _Costs, query_at: int, target_at: int, columns: _Array, /
) -> tuple[int, int, int]: ...
def local_scores(
    avx2: bool,
    costs: tuple[_Array, int, int],
    query_codes: _Array,
    query_bounds: _Array,
    target_codes: _Array,
    target_bounds: _Array,
    queries: _Array,
    targets: _Array,
    scores: _Array,
    /,
) -> int: ...
def state_filter_best(
    avx2: bool,
    matrix: _Array,
    open_cost: int,
    extend_cost: int,
    target_states: _Array,
    target_bounds: _Array,
    query_states: _Array,
    query_bounds: _Array,
    best: _Array,
    /,
) -> int: ...
def profile_pair_sums(
    avx2: bool,
    columns: _Array,
    values: _Array,
    bounds: _Array,
    pairs: _Array,
    backwards: bool,
    sums: _Array,
    /,
) -> int: ...
def profile_pair_trace(
    avx2: bool, columns: _Array, values: _Array, bounds: _Array, pair: _Array, trace: _Array, /
) -> int: ...
def codon_paths(
    scores: _Array,
    rows: _Array,
    row_bounds: _Array,
    codons: _Array,
    bounds: _Array,
    costs: tuple[int, int, int],
    sizes: _Array,
    /,
) -> int: ...
def read_ranges(
    text: _Array, firsts: _Array, steps: _Array, bounds: _Array, codons: _Array, residues: _Array, /
) -> int: ...
def seed_hits(
    avx2: bool,
    index: tuple[object, ...],
    codes: _Array,
    bounds: _Array,
    words: _Array,
    allowances: _Array,
    found: _Array,
    /,
) -> int: ...
def thin_hits(hits: _Array, apart: int, /) -> int: ...
