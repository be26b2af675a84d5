/* The best path of a family's columns through DNA with frameshifts. codon_path.py says what it computes. */
#include "../binding.h"

/* A cell holds its score times MOVES, plus the move that led to it. Ties go to the higher move. */
enum { INSERTED, DELETED, SHORT_CODON, LONG_CODON, CODON, START, MOVES = 8 };
enum { STOP = AMINO_ACIDS + 1, LONGEST_CODON = 4, MOST_ROWS = 1000000 };

typedef struct {
    int64_t column, low, high, insertion;
} Row;

typedef struct {
    int frameshift, deletion, stop;
} Costs;

static int trace_path(const int8_t *scores, const Row *rows, int64_t count, const uint8_t *codons, int64_t length,
                      Costs costs, uint8_t *sizes) {
    int64_t cells = 0;
    for (int64_t r = 0; r < count; r++) cells += rows[r].high - rows[r].low;
    uint8_t *moves = malloc((size_t)cells + 1);
    int32_t *sums = calloc(2 * (size_t)(length + 1), sizeof *sums);
    if (!moves || !sums) return free(moves), free(sums), 1;

    int32_t best = 0, *before = sums, *now = sums + length + 1;
    int64_t best_row = -1, at = 0, best_cells = 0;
    cells = 0;
    for (int64_t r = 0; r < count; r++) {
        const Row row = rows[r];
        int32_t gains[STOP + 1] = {[STOP] = -costs.stop};
        for (int a = 0; a < AMINO_ACIDS; a++) gains[a] = scores[row.column * AMINO_ACIDS + a];
        for (int64_t i = row.low; i < row.high; i++) {
            int32_t cell = MAX(START, (before[i - 3] + gains[codons[i - 3]]) * MOVES + CODON);
            cell = MAX(cell, (before[i - 4] - costs.frameshift) * MOVES + LONG_CODON);
            cell = MAX(cell, (before[i - 2] - costs.frameshift) * MOVES + SHORT_CODON);
            cell = MAX(cell, (before[i] - costs.deletion) * MOVES + DELETED);
            cell = MAX(cell, (now[i - 3] - (int32_t)row.insertion) * MOVES + INSERTED);
            moves[cells + i - row.low] = cell & (MOVES - 1);
            now[i] = cell >> 3;
            if (now[i] > best) best = now[i], best_row = r, at = i, best_cells = cells;
        }
        cells += row.high - row.low;
        if (r) memset(before + rows[r - 1].low, 0, (size_t)(rows[r - 1].high - rows[r - 1].low) * sizeof *sums);
        int32_t *spare = before;
        before = now, now = spare;
    }

    for (int64_t i = at; i + 3 <= length; i += 3) sizes[i] = 3;
    static const uint8_t BASES[] = {[INSERTED] = 3, [SHORT_CODON] = 2, [LONG_CODON] = 4, [CODON] = 3};
    for (int64_t r = best_row; r >= 0 && at >= rows[r].low && at < rows[r].high;) {
        int move = moves[best_cells + at - rows[r].low];
        if (move == START) break;
        if (move != DELETED) at -= BASES[move], sizes[at] = BASES[move];
        if (move != INSERTED && --r >= 0) best_cells -= rows[r].high - rows[r].low;
    }
    for (int64_t i = at - 3; i >= 0; i -= 3) sizes[i] = 3;
    return free(moves), free(sums), 0;
}

static PyObject *codon_paths(PyObject *module, PyObject *arguments) {
    PyObject *scores_, *rows_, *row_bounds_, *codons_, *bounds_, *sizes_;
    Costs costs;
    if (!PyArg_ParseTuple(arguments, "OOOOO(iii)O", &scores_, &rows_, &row_bounds_, &codons_, &bounds_,
                          &costs.frameshift, &costs.deletion, &costs.stop, &sizes_))
        return NULL;
    Views views = {0};
    int64_t cells = ANY, numbers = ANY, count = ANY, length = ANY;
    const int8_t *scores = borrow(&views, scores_, READ, 1, &cells);
    const Row *rows = borrow(&views, rows_, READ, sizeof(int64_t), &numbers);
    const int64_t *row_bounds = borrow_bounds(&views, row_bounds_, &count, numbers / 4, 0, MOST_ROWS);
    const uint8_t *codons = borrow_codes(&views, codons_, &length, STOP + 1);
    const int64_t *bounds = borrow_bounds(&views, bounds_, &count, length, 0, length);
    uint8_t *sizes = borrow_exactly(&views, sizes_, WRITE, 1, length);
    require(&views, !((costs.frameshift | costs.deletion | costs.stop) >> 16), "small costs");
    for (int64_t w = 0; !views.failed && w < count; w++)
        for (const Row *row = rows + row_bounds[w]; row < rows + row_bounds[w + 1]; row++) {
            require(&views, row->column >= 0 && row->column < cells / AMINO_ACIDS, "columns among the scores");
            require(&views, !(row->insertion >> 16), "small costs");
            require(&views, LONGEST_CODON <= row->low && row->low <= row->high && row->high <= bounds[w + 1] - bounds[w] + 1,
                    "bands within the windows");
        }
    if (views.failed) return release(&views, 0, 0);
    int failed = 0;
    Py_BEGIN_ALLOW_THREADS
    for (int64_t w = 0; !failed && w < count; w++)
        failed = trace_path(scores, rows + row_bounds[w], row_bounds[w + 1] - row_bounds[w], codons + bounds[w],
                            bounds[w + 1] - bounds[w], costs, sizes + bounds[w]);
    Py_END_ALLOW_THREADS
    return release(&views, failed, 0);
}

PyMethodDef codon_path_functions[] = {{"codon_paths", codon_paths, METH_VARARGS, NULL}, {0}};
