/* Smith-Waterman and Needleman-Wunsch. */
#include "align_cells.h"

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
