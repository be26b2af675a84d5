/* Alignment with affine gaps, in three parts: the cells and the walk back through them, extension
 * from an anchor with an X-drop, and alignment over the whole matrix. */
#include "gapped.h"

enum { HIGHEST_COST = 1000 };

/* A gap of k residues costs open + k * extend. */
typedef struct {
    const int8_t *pairs; /* [CODES][CODES] */
    int open, extend;
} Costs;

Text borrow_text(Views *views, PyObject *codes) {
    Text text = {.length = ANY};
    text.codes = borrow(views, codes, READ, 1, &text.length);
    require(views, text.length <= INT32_MAX, "shorter sequences");
    return text;
}

static Costs borrow_costs(Views *views, PyObject *pairs, int open, int extend) {
    require(views, open >= 0 && open <= HIGHEST_COST && extend > 0 && extend <= HIGHEST_COST,
            "gap costs in range");
    return (Costs){borrow_exactly(views, pairs, READ, 1, CODES * CODES), open, extend};
}

/* These are the kinds of column. A cell's trace adds whether each kind of gap goes on. */
enum { PAIR, QUERY_ONLY, TARGET_ONLY, START, QUERY_GAP_ON = 4, TARGET_GAP_ON = 8 };
enum { DEAD = -(1 << 30) };

typedef struct {
    int32_t best, down; /* any ending, and ending in a residue of the query alone */
} Cell;

/* Replaces the cell above by this one. `across` and `left` are of the cell to the left. */
static inline int advance(Cell *cell, int paired, int left, int *across, int opening, int extend) {
    int down_on = cell->down - extend, down_new = cell->best - opening;
    int across_on = *across - extend, across_new = left - opening;
    int down = MAX(down_on, down_new), upper = MAX(paired, down);
    *across = MAX(across_on, across_new);
    *cell = (Cell){MAX(upper, *across), down};
    int from_left = *across > upper;
    return ((down > paired) & !from_left) | from_left * TARGET_ONLY |
           (down_on > down_new) * QUERY_GAP_ON | (across_on > across_new) * TARGET_GAP_ON;
}

typedef struct {
    int64_t row, column, count;
    int gap; /* the kind of gap that the walk is in, or PAIR */
    uint8_t *columns;
} Walk;

/* Walks back one column. Returns 0 at the alignment's start. */
static inline int step_back(Walk *walk, int trace) {
    int kind = walk->gap ? walk->gap : trace & START;
    if (kind == START) return 0;
    walk->columns[walk->count++] = (uint8_t)kind;
    walk->gap = trace & kind * QUERY_GAP_ON ? kind : PAIR;
    walk->row -= kind != TARGET_ONLY, walk->column -= kind != QUERY_ONLY;
    return 1;
}

/* Extension with gaps runs outwards from an anchor until the score drops too far. */

enum { LONGEST_REACH = 1 << 14, AT_ONCE = 8 };

typedef struct {
    Text query, target;
    Costs costs;
    int drop, reach, avx2;
    int32_t *scores;  /* three rows, with room for a last vector */
    uint8_t *letters; /* the target's codes, by column */
    uint8_t *trace;
    int64_t *rows; /* where column 0 of each row would be in `trace` */
} Extender;

typedef struct {
    int score, row, column, rows;
} Peak;

/* A Row is one row of an extension. Only the cells from `low` to `high` live in the row above. */
typedef struct {
    const int8_t *pairs;
    const uint8_t *letters;
    int32_t *above, *cells, *downs;
    uint8_t *trace; /* from column `low` on; or NULL */
    int opening, extend, low, high, columns, floor;
} Row;

/* Fills the cells and moves `low` and `high` to those that reach the floor; with none, `high` is
 * -1. Returns the best score, and sets `end` past the last column that was traced. */
static inline int fill_band(Row *row, int *end) {
    int across = DEAD, left = DEAD, best = DEAD, low = -1, high = -1, column = row->low;
    for (int diagonal = DEAD; column <= row->columns && (column <= row->high + 1 || high == column - 1);
         column++) {
        Cell cell = {DEAD, DEAD};
        if (column <= row->high) cell = (Cell){row->above[column], row->downs[column]};
        int paired = diagonal + row->pairs[row->letters[column]];
        diagonal = cell.best;
        int from = advance(&cell, paired, left, &across, row->opening, row->extend);
        if (row->trace) row->trace[column - row->low] = (uint8_t)from;
        left = cell.best, best = MAX(best, left);
        row->cells[column] = left < row->floor ? DEAD : left, row->downs[column] = cell.down;
        if (left >= row->floor) high = column, low = low < 0 ? column : low;
    }
    *end = column, row->low = low, row->high = high;
    return best;
}

#if HAS_AVX2_PATH
#include <immintrin.h>

#define ALL _mm256_set1_epi32
#define LOAD(address) _mm256_loadu_si256((const __m256i *)(address))
#define SHUFFLED(vector, ...) _mm256_permutevar8x32_epi32(vector, _mm256_setr_epi32(__VA_ARGS__))
#define ABOVE _mm256_cmpgt_epi32
#define MOST _mm256_max_epi32
#define LESS _mm256_sub_epi32

/* Does the same as fill_band, eight cells at a time. Gaps along the row are a running maximum
 * over the lanes. */
__attribute__((target("avx2"))) static int fill_band_avx2(Row *row, int *end) {
    const Row own = *row;
    __m256i dead = ALL(DEAD), opening = ALL(own.opening), extend = ALL(own.extend);
    __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), ramp = _mm256_mullo_epi32(lanes, extend);
    __m256i best = dead, last_above = dead, last_opened = dead, carried = dead;
    __m128i first = _mm_loadu_si128((const __m128i *)own.pairs);
    __m128i second = _mm_loadu_si128((const __m128i *)own.pairs + 1);
    int low = -1, high = -1, column = own.low;
    for (; column <= own.columns && (column <= own.high + 1 || high == column - 1); column += AT_ONCE) {
        __m128i letters = _mm_loadl_epi64((const __m128i *)(own.letters + column));
        __m128i pairs = _mm_blendv_epi8(_mm_shuffle_epi8(first, letters),
                                        _mm_shuffle_epi8(second, letters), _mm_slli_epi16(letters, 3));
        __m256i past = ABOVE(lanes, ALL(own.high - column));
        __m256i above = _mm256_blendv_epi8(LOAD(own.above + column), dead, past);
        __m256i down_on = LESS(_mm256_blendv_epi8(LOAD(own.downs + column), dead, past), extend);
        __m256i down_new = LESS(above, opening), down = MOST(down_on, down_new);
        __m256i turned = SHUFFLED(above, 7, 0, 1, 2, 3, 4, 5, 6);
        __m256i paired = _mm256_add_epi32(_mm256_blend_epi32(turned, last_above, 1),
                                          _mm256_cvtepi8_epi32(pairs));
        __m256i upper = MOST(paired, down);
        last_above = turned, turned = SHUFFLED(LESS(upper, opening), 7, 0, 1, 2, 3, 4, 5, 6);
        __m256i opened = _mm256_blend_epi32(turned, last_opened, 1);
        __m256i run = _mm256_add_epi32(opened, ramp);
        run = MOST(run, _mm256_shuffle_epi32(run, _MM_SHUFFLE(2, 1, 0, 0)));
        run = MOST(run, _mm256_shuffle_epi32(run, _MM_SHUFFLE(1, 0, 0, 0)));
        run = MOST(MOST(run, SHUFFLED(run, 0, 1, 2, 3, 3, 3, 3, 3)), carried);
        last_opened = turned, carried = LESS(SHUFFLED(run, 7, 7, 7, 7, 7, 7, 7, 7), ALL(AT_ONCE * own.extend));
        __m256i across = LESS(run, ramp), cell = MOST(upper, across);
        __m256i gone = _mm256_or_si256(ABOVE(ALL(own.floor), cell), ABOVE(lanes, ALL(own.columns - column)));
        cell = _mm256_blendv_epi8(cell, dead, gone), best = MOST(best, cell);
        _mm256_storeu_si256((__m256i *)(own.cells + column), cell);
        _mm256_storeu_si256((__m256i *)(own.downs + column), down);
        if (own.trace) {
            __m256i from = MOST(ABOVE(down, paired) & ALL(QUERY_ONLY), ABOVE(across, upper) & ALL(TARGET_ONLY)) |
                           (ABOVE(down_on, down_new) & ALL(QUERY_GAP_ON)) |
                           (ABOVE(across, opened) & ALL(TARGET_GAP_ON));
            __m128i words = _mm_packs_epi32(_mm256_castsi256_si128(from), _mm256_extracti128_si256(from, 1));
            _mm_storel_epi64((__m128i *)(own.trace + column - own.low), _mm_packs_epi16(words, words));
        }
        unsigned live = 255 & ~(unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(gone));
        if (live) high = column + 31 - __builtin_clz(live), low = low < 0 ? column + __builtin_ctz(live) : low;
    }
    *end = column, row->low = low, row->high = high;
    best = MOST(best, SHUFFLED(best, 4, 5, 6, 7, 0, 1, 2, 3));
    best = MOST(best, _mm256_shuffle_epi32(best, _MM_SHUFFLE(1, 0, 3, 2)));
    return MAX(_mm256_extract_epi32(best, 0), _mm256_extract_epi32(best, 1));
}
#else
#define fill_band_avx2 fill_band
#endif

/* Fills row 0, which is one gap from the anchor. Returns the number of cells. */
static int first_band(Row *row) {
    int column = 0;
    for (int score = 0; column <= row->columns && score >= row->floor; column++) {
        row->cells[column] = score, row->downs[column] = DEAD;
        if (row->trace) row->trace[column] = column ? TARGET_ONLY : START;
        score -= column ? row->extend : row->opening;
    }
    row->high = column - 1;
    return column;
}

/* Extends from between residues q - 1 and q, and t - 1 and t. Stops after the row that reaches
 * `goal`. A cell lives if it is within the drop of the best score of the rows before it. */
static Peak x_drop(const Extender *own, int64_t q, int64_t t, int step, int goal) {
    int rows = (int)MIN(own->reach, step > 0 ? own->query.length - q : q), loaded = 0, end;
    int width = 2 * own->reach + AT_ONCE, extend = own->costs.extend;
    int longest_gap = (own->drop + 128) / extend;
    Row row = {.letters = own->letters, .above = own->scores, .cells = own->scores + width,
               .downs = own->scores + 2 * width, .opening = own->costs.open + extend, .extend = extend,
               .columns = (int)MIN(2 * own->reach, step > 0 ? own->target.length - t : t)};
    int64_t used = 0;
    Peak peak = {0};
    if (step < 0) q--, t--;
    for (int number = 0; number <= rows && row.high >= 0 && peak.score < goal; number++) {
        int letter = number ? CODE(own->query.codes[q + (number - 1) * step]) : 0, low = row.low, best = 0;
        if (letter == BORDER) break;
        /* No cell lives further right than one gap reaches from those of the row before. */
        for (; loaded < MIN(row.high + 2 + longest_gap, row.columns); loaded++)
            if ((own->letters[loaded + 1] = CODE(own->target.codes[t + loaded * step])) == BORDER)
                row.columns = loaded;
        row.pairs = own->costs.pairs + letter * CODES, row.floor = peak.score - own->drop;
        row.trace = own->trace ? own->trace + used : NULL;
        if (number) best = own->avx2 ? fill_band_avx2(&row, &end) : fill_band(&row, &end);
        else end = first_band(&row);
        if (own->trace) own->rows[number] = used - low, used += end - low;
        if (best > peak.score)
            for (peak = (Peak){best, number, row.low, 0}; row.cells[peak.column] != best;) peak.column++;
        peak.rows = number;
        int32_t *filled = row.cells;
        row.cells = row.above, row.above = filled;
    }
    return peak;
}

static int start_extender(Views *views, Extender *own, PyObject *query, PyObject *target,
                          PyObject *pairs, int open, int extend) {
    own->query = borrow_text(views, query), own->target = borrow_text(views, target);
    own->costs = borrow_costs(views, pairs, open, extend);
    require_path(views, own->avx2);
    require(views, own->drop >= 0 && own->drop <= 1 << 20, "a drop in range");
    if (!require(views, own->reach > 0 && own->reach <= LONGEST_REACH, "a reach in range")) return 0;
    own->scores = malloc(3 * (size_t)(2 * own->reach + AT_ONCE) * sizeof *own->scores);
    own->letters = calloc((size_t)(2 * own->reach + AT_ONCE), 1);
    return own->scores && own->letters;
}

static void end_extender(Extender *own) {
    free(own->scores), free(own->letters), free(own->trace), free(own->rows);
}

static int within(const Extender *own, int64_t q, int64_t t) {
    return q >= 0 && q <= own->query.length && t >= 0 && t <= own->target.length;
}

/* Replaces each goal by the score of both directions together, or one that reaches the goal. */
static PyObject *gapped_scores(PyObject *module, PyObject *arguments) {
    int open, extend;
    Extender own = {0};
    PyObject *query, *target, *pairs, *points_, *goals_;
    if (!PyArg_ParseTuple(arguments, "OO(Oii)iiOOp", &query, &target, &pairs, &open, &extend,
                          &own.drop, &own.reach, &points_, &goals_, &own.avx2))
        return NULL;
    Views views = {0};
    int64_t count = ANY;
    int32_t *goals = borrow(&views, goals_, WRITE, 4, &count);
    const int32_t *points = borrow_exactly(&views, points_, READ, 4, 2 * count);
    int ready = start_extender(&views, &own, query, target, pairs, open, extend);
    for (int64_t k = 0; ready && k < count; k++)
        ready = require(&views, within(&own, points[2 * k], points[2 * k + 1]) && goals[k] >= 0,
                        "anchors within the sequences, and goals of 0 or more");
    Py_BEGIN_ALLOW_THREADS
    for (int64_t k = 0; ready && k < count; k++) {
        int score = x_drop(&own, points[2 * k], points[2 * k + 1], 1, goals[k]).score;
        goals[k] = score + x_drop(&own, points[2 * k], points[2 * k + 1], -1, goals[k] - score).score;
    }
    Py_END_ALLOW_THREADS
    end_extender(&own);
    return release(&views, !ready, 0);
}

/* Writes the columns from the far end back to the anchor. Returns their number, and the rows
 * that the extension looked at. */
static PyObject *gapped_extension(PyObject *module, PyObject *arguments) {
    int open, extend, q, t, step;
    Extender own = {0};
    PyObject *query, *target, *pairs, *columns;
    if (!PyArg_ParseTuple(arguments, "OO(Oii)iiiiiOp", &query, &target, &pairs, &open, &extend,
                          &own.drop, &own.reach, &q, &t, &step, &columns, &own.avx2))
        return NULL;
    Views views = {0};
    Peak peak = {0};
    Walk walk = {.columns = borrow_exactly(&views, columns, WRITE, 1, 3 * (int64_t)own.reach)};
    int ready = start_extender(&views, &own, query, target, pairs, open, extend) &&
                require(&views, within(&own, q, t), "an anchor within the sequences") &&
                require(&views, step == 1 || step == -1, "a step of 1 or -1") &&
                (own.trace = malloc((size_t)(own.reach + 1) * (size_t)(2 * own.reach + AT_ONCE))) &&
                (own.rows = malloc((size_t)(own.reach + 1) * sizeof *own.rows));
    if (ready) {
        Py_BEGIN_ALLOW_THREADS
        peak = x_drop(&own, q, t, step, INT32_MAX);
        walk.row = peak.row, walk.column = peak.column;
        while (step_back(&walk, own.trace[own.rows[walk.row] + walk.column])) {}
        Py_END_ALLOW_THREADS
    }
    end_extender(&own);
    PyObject *count = release(&views, !ready, walk.count);
    return count ? Py_BuildValue("Ni", count, peak.rows) : NULL;
}

/* Returns the first, the end and the score of the best run of the columns from q and t on. */
static PyObject *best_stretch(PyObject *module, PyObject *arguments) {
    int open, extend, q, t;
    PyObject *query_, *target_, *pairs, *columns_;
    if (!PyArg_ParseTuple(arguments, "OO(Oii)iiO", &query_, &target_, &pairs, &open, &extend, &q, &t,
                          &columns_))
        return NULL;
    Views views = {0};
    Text query = borrow_text(&views, query_), target = borrow_text(&views, target_);
    Costs costs = borrow_costs(&views, pairs, open, extend);
    int64_t count = ANY, k = 0;
    const uint8_t *columns = borrow_codes(&views, columns_, &count, START);
    long long score = 0, best = 0, from = 0, first = 0, end = 0;
    if (!require(&views, q >= 0 && t >= 0, "a start within the sequences")) return release(&views, 0, 0);
    for (; k < count; k++) {
        int in_query = columns[k] != TARGET_ONLY, in_target = columns[k] != QUERY_ONLY;
        if (q > query.length - in_query || t > target.length - in_target) break;
        if (columns[k] == PAIR) score += costs.pairs[CODE(query.codes[q]) * CODES + CODE(target.codes[t])];
        else score -= extend + open * (!k || columns[k] != columns[k - 1]);
        q += in_query, t += in_target;
        if (score <= 0) score = 0, from = k + 1;
        if (score > best) best = score, first = from, end = k + 1;
    }
    require(&views, k == count, "columns within the sequences");
    PyObject *start = release(&views, 0, first);
    return start ? Py_BuildValue("NLL", start, end, best) : NULL;
}

/* Smith-Waterman and Needleman-Wunsch fill the whole matrix. */

typedef struct {
    Text query, target;
    Costs costs;
    int local, score;
    int64_t row, column; /* the best cell so far */
} Matrix;

/* Turns the cells of the row before into those of this one, up to column `last`. */
static inline void fill_row(Matrix *matrix, int64_t row, int64_t last, Cell *restrict cells,
                            uint8_t *restrict trace, const int local) {
    const uint8_t *target = matrix->target.codes;
    const int8_t *pairs = matrix->costs.pairs + CODE(matrix->query.codes[row - 1]) * CODES;
    int extend = matrix->costs.extend, opening = matrix->costs.open + extend;
    int diagonal = cells[0].best, across = DEAD, top = matrix->score;
    int left = cells[0].best = local ? 0 : -matrix->costs.open - (int)row * extend;
    for (int64_t column = 1; column <= last; column++) {
        Cell cell = cells[column];
        int paired = diagonal + pairs[CODE(target[column - 1])];
        diagonal = cell.best;
        int from = advance(&cell, paired, left, &across, opening, extend);
        if (local) from |= (cell.best <= 0) * START, cell.best = MAX(cell.best, 0);
        if (trace) trace[column - 1] = (uint8_t)from;
        left = cell.best, top = MAX(top, left);
        cells[column] = cell;
    }
    if (!local || top == matrix->score) return;
    matrix->score = top, matrix->row = row;
    for (matrix->column = 1; cells[matrix->column].best != top;) matrix->column++;
}

/* The first pass keeps only every `band`th row. The walk back fills each band again with its
 * traces, so that memory grows with the square root of the rows. */
static void align_exactly(Matrix *matrix, int64_t band, Cell *kept, Cell *cells, uint8_t *trace,
                          Walk *walk) {
    int64_t rows = matrix->query.length, last = matrix->target.length;
    size_t size = (size_t)(last + 1) * sizeof *cells;
    for (int64_t column = 0; column <= last; column++) {
        int cost = matrix->costs.open + (int)column * matrix->costs.extend;
        cells[column] = (Cell){matrix->local || !column ? 0 : -cost, DEAD};
    }
    for (int64_t row = 0; row < rows; row++) {
        if (row % band == 0) memcpy(kept + row / band * (last + 1), cells, size);
        if (matrix->local) fill_row(matrix, row + 1, last, cells, NULL, 1);
        else fill_row(matrix, row + 1, last, cells, NULL, 0);
    }
    if (!matrix->local) matrix->score = cells[last].best, matrix->row = rows, matrix->column = last;
    walk->row = matrix->row, walk->column = matrix->column;
    while (walk->row && walk->column) {
        int64_t top = (walk->row - 1) / band * band, width = walk->column;
        memcpy(cells, kept + top / band * (last + 1), size);
        for (int64_t row = top; row < walk->row; row++)
            fill_row(matrix, row + 1, width, cells, trace + (row - top) * width, matrix->local);
        while (walk->row > top && walk->column)
            if (!step_back(walk, trace[(walk->row - top - 1) * width + walk->column - 1])) return;
    }
    for (; !matrix->local && walk->row; walk->row--) walk->columns[walk->count++] = QUERY_ONLY;
    for (; !matrix->local && walk->column; walk->column--) walk->columns[walk->count++] = TARGET_ONLY;
}

/* Writes the columns from last to first. Returns their number, the score and the two starts. */
static PyObject *exact_alignment(PyObject *module, PyObject *arguments) {
    int open, extend, band;
    Matrix matrix = {0};
    PyObject *query, *target, *pairs, *columns;
    if (!PyArg_ParseTuple(arguments, "OO(Oii)piO", &query, &target, &pairs, &open, &extend,
                          &matrix.local, &band, &columns))
        return NULL;
    Views views = {0};
    matrix.query = borrow_text(&views, query), matrix.target = borrow_text(&views, target);
    matrix.costs = borrow_costs(&views, pairs, open, extend);
    int64_t rows = matrix.query.length, last = matrix.target.length;
    Walk walk = {.columns = borrow_exactly(&views, columns, WRITE, 1, rows + last)};
    if (!require(&views, band > 0, "a band of rows") ||
        !require(&views, (rows + last + 2) * extend + 3 * open + 128 * (MIN(rows, last) + 1) < -DEAD,
                 "scores that fit in 30 bits"))
        return release(&views, 0, 0);
    Cell *cells = malloc((size_t)((rows / band + 2) * (last + 1)) * sizeof *cells);
    uint8_t *trace = malloc((size_t)(MIN(band, rows) * last + 1));
    int ready = cells && trace;
    Py_BEGIN_ALLOW_THREADS
    if (ready) align_exactly(&matrix, band, cells + last + 1, cells, trace, &walk);
    Py_END_ALLOW_THREADS
    free(cells), free(trace);
    PyObject *count = release(&views, !ready, walk.count);
    if (!count) return NULL;
    return Py_BuildValue("NiLL", count, matrix.score, (long long)walk.row, (long long)walk.column);
}

PyMethodDef gapped_functions[] = {
    {"gapped_scores", gapped_scores, METH_VARARGS, NULL},
    {"gapped_extension", gapped_extension, METH_VARARGS, NULL},
    {"best_stretch", best_stretch, METH_VARARGS, NULL},
    {"exact_alignment", exact_alignment, METH_VARARGS, NULL},
    {0},
};
