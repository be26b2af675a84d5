/* Bindings of the thresholded scan, and of the distribution that its thresholds come from. */
#include "../binding.h"
#include "threshold_scan.h"

/* Returns how far past a window's start the screen reads. */
static int64_t borrow_screen(Loan *loan, PyObject *parts, const Matching *job, WordScreen *screen) {
    int word;
    PyObject *table, *columns, *matrices, *units;
    if (loan->failed || !PyArg_ParseTuple(parts, "OOOOi", &table, &columns, &matrices, &units, &word))
        return loan->failed = 1;
    *screen = (WordScreen){.groups = ANY, .word = word, .rows = 1};
    for (int j = 0; j < word && screen->rows <= 256; j++) screen->rows *= job->rows - 1;
    require(loan, word >= 1 && word <= 8 && screen->rows++ <= 256, "at most 256 words");
    int64_t total = 0, most = 0;
    screen->columns = borrow(loan, columns, READ, sizeof(int64_t), &screen->groups);
    for (int64_t g = 0; !loan->failed && g < screen->groups; g++)
        if (require(loan, screen->columns[g] > 0 && screen->columns[g] <= SCAN_WIDEST, "other widths"))
            total += screen->columns[g], most = MAX(most, screen->columns[g]);
    screen->table = borrow_exactly(loan, table, READ, 1, total * screen->rows * VECTOR);
    screen->matrices = borrow_exactly(loan, matrices, READ, sizeof(int64_t), screen->groups * VECTOR);
    for (int64_t i = 0; !loan->failed && i < screen->groups * VECTOR; i++)
        require(loan, screen->matrices[i] < job->matrices, "lanes with known matrices");
    screen->units = borrow_exactly(loan, units, READ, sizeof(int32_t), job->matrices);
    for (int64_t m = 0; !loan->failed && m < job->matrices; m++)
        require(loan, screen->units[m] > 0, "units above 0");
    return most * word + MATCH_STRIDE;
}

static PyObject *match(PyObject *module, PyObject *arguments) {
    int avx2, rows, gives_up;
    long long keep, count;
    PyObject *deficits, *shifts, *column_bounds, *budgets, *parts, *codes, *bounds, *matches;
    if (!PyArg_ParseTuple(arguments, "pOiOOOpOOLOLO", &avx2, &deficits, &rows, &shifts,
                          &column_bounds, &budgets, &gives_up, &parts, &codes, &count, &bounds,
                          &keep, &matches))
        return NULL;
    Loan loan = {0};
    WordScreen screen;
    Matching job = {.rows = rows, .gives_up = gives_up, .keep = keep, .matrices = ANY,
                    .length = ANY, .stretches = ANY, .room = ANY};
    int64_t columns = ANY, reach = 1;
    int out_of_memory = 0;
    require(&loan, rows >= 2 && rows <= 256 && keep >= 0 && keep <= INT32_MAX, "other sizes");
    job.shifts = borrow(&loan, shifts, READ, sizeof(int32_t), &columns);
    for (int64_t j = 0; !loan.failed && j < columns; j++)
        if (require(&loan, job.shifts[j] >= 0, "shifts from 0")) reach = MAX(reach, job.shifts[j] + 1LL);
    job.deficits = borrow_exactly(&loan, deficits, READ, sizeof(int32_t), columns * rows);
    job.column_bounds = borrow_bounds(&loan, column_bounds, &job.matrices, columns, 1, SCAN_WIDEST);
    require(&loan, job.matrices > 0, "a matrix");
    job.budgets = borrow_exactly(&loan, budgets, READ, sizeof(int32_t), job.matrices);
    if (parts != Py_None) {
        int64_t screened = borrow_screen(&loan, parts, &job, &screen);
        reach = MAX(reach, screened);
    }
    job.codes = borrow_codes(&loan, codes, &job.length, rows);
    job.bounds = borrow_bounds(&loan, bounds, &job.stretches, count, 0, INT32_MAX);
    require(&loan, count <= INT32_MAX && count + reach <= job.length, "more padding");
    job.matches = borrow(&loan, matches, WRITE, sizeof(int32_t), &job.room);
    job.room /= 3;
    if (require_path(&loan, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        out_of_memory = ON_PATH(avx2, match)(&job, parts == Py_None ? NULL : &screen);
        Py_END_ALLOW_THREADS
    }
    return repay(&loan, out_of_memory, job.found);
}

static PyObject *deficit_chances(PyObject *module, PyObject *arguments) {
    int avx2;
    PyObject *deficits, *background, *chances, *spare;
    if (!PyArg_ParseTuple(arguments, "pOOOO", &avx2, &deficits, &background, &chances, &spare))
        return NULL;
    Loan loan = {0};
    int64_t cells = ANY, letters = ANY, size = ANY;
    const int32_t *lost = borrow(&loan, deficits, READ, sizeof *lost, &cells);
    const double *shares = borrow(&loan, background, READ, sizeof *shares, &letters);
    double *out = borrow(&loan, chances, WRITE, sizeof *out, &size);
    double *other = borrow_exactly(&loan, spare, WRITE, sizeof *other, size);
    require(&loan, letters > 0 && size > 0 && cells % letters == 0, "whole columns");
    for (int64_t i = 0; !loan.failed && i < cells; i++) require(&loan, lost[i] >= 0, "deficits from 0");
    if (require_path(&loan, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        ON_PATH(avx2, deficit_chances)(lost, cells / letters, shares, letters, out, other, size);
        Py_END_ALLOW_THREADS
    }
    return repay(&loan, 0, 0);
}

PyMethodDef threshold_scan_functions[] = {
    {"match", match, METH_VARARGS, NULL},
    {"deficit_chances", deficit_chances, METH_VARARGS, NULL},
    {0},
};
