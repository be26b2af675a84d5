/* Alignment with affine gaps: outwards from an anchor with an X-drop, or over the whole matrix. */
#include "align.h"

/* A column of an alignment; and a cell's trace, which adds whether each kind of gap goes on. */
enum { PAIR, QUERY_ONLY, TARGET_ONLY, START, QUERY_GAP_ON = 4, TARGET_GAP_ON = 8 };
enum { DEAD = -(1 << 30), LONGEST_REACH = 1 << 14 };

typedef struct {
    int64_t row, column, count;
    int gap; /* the kind of gap that the walk is in, or PAIR */
    uint8_t *columns;
} Walk;

/* One column backwards. Returns 0 at the alignment's start. */
static inline int step_back(Walk *walk, int trace) {
    int kind = walk->gap ? walk->gap : trace & START;
    if (kind == START) return 0;
    walk->columns[walk->count++] = (uint8_t)kind;
    walk->gap = trace & kind * QUERY_GAP_ON ? kind : PAIR;
    walk->row -= kind != TARGET_ONLY, walk->column -= kind != QUERY_ONLY;
    return 1;
}

typedef struct {
    Text query, target;
    Costs costs;
    int drop, reach;
    int32_t *scores;  /* four rows, with a spare column at each end */
    uint8_t *letters; /* the target's, by column */
    uint8_t *trace;
    int64_t *rows; /* where column 0 of each row would be in `trace` */
} Extender;

typedef struct {
    int score, row, column, rows;
} Peak;

/* A row's cells from `low` to `last`, as far as the row before makes them: this vectorises. */
static inline void from_above(int low, int last, const int32_t *restrict above,
                              const int32_t *restrict pairs, int32_t *restrict downs,
                              int32_t *restrict row, uint8_t *restrict trace, int opening, int extend) {
    for (int64_t column = low; column <= last; column++) {
        int down_on = downs[column] - extend, down_new = above[column] - opening;
        int down = downs[column] = MAX(down_on, down_new), paired = above[column - 1] + pairs[column];
        row[column] = MAX(paired, down);
        if (trace) trace[column - low] = (down > paired) | (down_on > down_new) * QUERY_GAP_ON;
    }
}

/* From between residues q - 1 and q, and t - 1 and t. Stops after the row that reaches `goal`. */
static inline Peak x_drop(const Extender *own, int64_t q, int64_t t, int step, int goal,
                          const int traced) {
    int rows = (int)MIN(own->reach, step > 0 ? own->query.length - q : q);
    int columns = (int)MIN(2 * own->reach, step > 0 ? own->target.length - t : t);
    int extend = own->costs.extend, opening = own->costs.open + extend, drop = own->drop;
    int low = 0, high = 0, loaded = 0, width = 2 * own->reach + 3;
    int32_t *above = own->scores + 1, *cells = above + width, *downs = cells + width;
    int32_t *pairs = downs + width;
    uint8_t *letters = own->letters, *trace = own->trace;
    int64_t used = 0;
    Peak peak = {0};
    if (step < 0) q--, t--;
    letters[0] = 0;
    for (int row = 0; row <= rows && peak.score < goal; row++) {
        int letter = row ? CODE(own->query.codes[q + (row - 1) * step]) : 0;
        if (letter == BORDER) break;
        /* No cell lives further right than one gap reaches from those of the row before. */
        for (int far = high + 2 + (drop + 128) / extend; loaded < MIN(far, columns); loaded++)
            if ((letters[loaded + 1] = CODE(own->target.codes[t + loaded * step])) == BORDER) {
                columns = loaded;
                break;
            }
        int last = row ? MIN(high + 1, columns) : 0;
        uint8_t *from = traced ? trace + used : NULL;
        if (row) {
            const int8_t *scores = own->costs.pairs + letter * CODES;
            for (int column = low; column <= last; column++) pairs[column] = scores[letters[column]];
            above[low - 1] = above[high + 1] = downs[high + 1] = DEAD;
            from_above(low, last, above, pairs, downs, cells, from, opening, extend);
        } else {
            cells[0] = 0, downs[0] = DEAD;
            if (traced) from[0] = START;
        }
        int across = DEAD, opened = DEAD, best = peak.score, column = low;
        for (; column <= last; column++) {
            int upper = cells[column], on = across - extend;
            across = MAX(on, opened);
            int cell = MAX(upper, across);
            if (traced) {
                int way = across > upper ? (from[column - low] & QUERY_GAP_ON) | TARGET_ONLY
                                         : from[column - low];
                from[column - low] = (uint8_t)(way | (on > opened) * TARGET_GAP_ON);
            }
            opened = cell - opening, best = MAX(best, cell);
            cells[column] = cell < best - drop ? DEAD : cell;
        }
        for (; column <= loaded && MAX(across - extend, opened) >= best - drop; column++) {
            if (traced) from[column - low] = TARGET_ONLY | (across - extend > opened) * TARGET_GAP_ON;
            cells[column] = across = MAX(across - extend, opened);
            opened = across - opening, downs[column] = DEAD;
        }
        if (traced) own->rows[row] = used - low, used += column - low;
        if (best > peak.score)
            for (peak = (Peak){best, row, low, row}; cells[peak.column] != best;) peak.column++;
        peak.rows = row;
        for (high = column - 1; high >= low && cells[high] == DEAD;) high--;
        if (high < low) break;
        while (cells[low] == DEAD) low++;
        int32_t *filled = cells;
        cells = above, above = filled;
    }
    return peak;
}

static int start_extender(Loan *loan, Extender *own, PyObject *query, PyObject *target,
                          PyObject *pairs, int open, int extend) {
    own->query = borrow_text(loan, query), own->target = borrow_text(loan, target);
    own->costs = borrow_costs(loan, pairs, open, extend);
    require(loan, own->drop >= 0 && own->drop <= 1 << 20, "a drop in range");
    if (!require(loan, own->reach > 0 && own->reach <= LONGEST_REACH, "a reach in range")) return 0;
    own->scores = malloc(4 * (size_t)(2 * own->reach + 3) * sizeof *own->scores);
    own->letters = malloc((size_t)(2 * own->reach + 1));
    return own->scores && own->letters;
}

static void end_extender(Extender *own) {
    free(own->scores), free(own->letters), free(own->trace), free(own->rows);
}

static int within(const Extender *own, int64_t q, int64_t t) {
    return q >= 0 && q <= own->query.length && t >= 0 && t <= own->target.length;
}

/* Replaces each goal by the score of both directions together, or one that reaches the goal. */
PyObject *gapped_scores(PyObject *module, PyObject *arguments) {
    int open, extend;
    Extender own = {0};
    PyObject *query, *target, *pairs, *points_, *goals_;
    if (!PyArg_ParseTuple(arguments, "OO(Oii)iiOO", &query, &target, &pairs, &open, &extend,
                          &own.drop, &own.reach, &points_, &goals_))
        return NULL;
    Loan loan = {0};
    int64_t count = ANY;
    int32_t *goals = borrow(&loan, goals_, WRITE, 4, &count);
    const int32_t *points = borrow_exactly(&loan, points_, READ, 4, 2 * count);
    int ready = start_extender(&loan, &own, query, target, pairs, open, extend);
    for (int64_t k = 0; ready && k < count; k++)
        ready = require(&loan, within(&own, points[2 * k], points[2 * k + 1]) && goals[k] >= 0,
                        "anchors within the sequences, and goals of 0 or more");
    Py_BEGIN_ALLOW_THREADS
    for (int64_t k = 0; ready && k < count; k++) {
        int score = x_drop(&own, points[2 * k], points[2 * k + 1], 1, goals[k], 0).score;
        goals[k] = score + x_drop(&own, points[2 * k], points[2 * k + 1], -1, goals[k] - score, 0).score;
    }
    Py_END_ALLOW_THREADS
    end_extender(&own);
    return repay(&loan, !ready, 0);
}

/* Writes the columns from the far end back to the anchor. Returns their number, and the rows
 * that the extension looked at. */
PyObject *gapped_extension(PyObject *module, PyObject *arguments) {
    int open, extend, q, t, step;
    Extender own = {0};
    PyObject *query, *target, *pairs, *columns;
    if (!PyArg_ParseTuple(arguments, "OO(Oii)iiiiiO", &query, &target, &pairs, &open, &extend,
                          &own.drop, &own.reach, &q, &t, &step, &columns))
        return NULL;
    Loan loan = {0};
    Peak peak = {0};
    Walk walk = {.columns = borrow_exactly(&loan, columns, WRITE, 1, 3 * (int64_t)own.reach)};
    int ready = start_extender(&loan, &own, query, target, pairs, open, extend) &&
                require(&loan, within(&own, q, t), "an anchor within the sequences") &&
                require(&loan, step == 1 || step == -1, "a step of 1 or -1") &&
                (own.trace = malloc((size_t)(own.reach + 1) * (size_t)(2 * own.reach + 1))) &&
                (own.rows = malloc((size_t)(own.reach + 1) * sizeof *own.rows));
    if (ready) {
        Py_BEGIN_ALLOW_THREADS
        peak = x_drop(&own, q, t, step, INT32_MAX, 1);
        walk.row = peak.row, walk.column = peak.column;
        while (step_back(&walk, own.trace[own.rows[walk.row] + walk.column])) {}
        Py_END_ALLOW_THREADS
    }
    end_extender(&own);
    PyObject *count = repay(&loan, !ready, walk.count);
    return count ? Py_BuildValue("Ni", count, peak.rows) : NULL;
}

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
    Text query, target;
    Costs costs;
    int local, score;
    int64_t row, column; /* of the best cell so far */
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
PyObject *exact_alignment(PyObject *module, PyObject *arguments) {
    int open, extend, band;
    Matrix matrix = {0};
    PyObject *query, *target, *pairs, *columns;
    if (!PyArg_ParseTuple(arguments, "OO(Oii)piO", &query, &target, &pairs, &open, &extend,
                          &matrix.local, &band, &columns))
        return NULL;
    Loan loan = {0};
    matrix.query = borrow_text(&loan, query), matrix.target = borrow_text(&loan, target);
    matrix.costs = borrow_costs(&loan, pairs, open, extend);
    int64_t rows = matrix.query.length, last = matrix.target.length;
    Walk walk = {.columns = borrow_exactly(&loan, columns, WRITE, 1, rows + last)};
    if (!require(&loan, band > 0, "a band of rows") ||
        !require(&loan, (rows + last + 2) * extend + 3 * open + 128 * (MIN(rows, last) + 1) < -DEAD,
                 "scores that fit in 30 bits"))
        return repay(&loan, 0, 0);
    Cell *cells = malloc((size_t)((rows / band + 2) * (last + 1)) * sizeof *cells);
    uint8_t *trace = malloc((size_t)(MIN(band, rows) * last + 1));
    int ready = cells && trace;
    Py_BEGIN_ALLOW_THREADS
    if (ready) align_exactly(&matrix, band, cells + last + 1, cells, trace, &walk);
    Py_END_ALLOW_THREADS
    free(cells), free(trace);
    PyObject *count = repay(&loan, !ready, walk.count);
    if (!count) return NULL;
    return Py_BuildValue("NiLL", count, matrix.score, (long long)walk.row, (long long)walk.column);
}
