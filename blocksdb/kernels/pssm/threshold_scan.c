/* The bindings of the thresholded scan, and of the distribution that its thresholds come from. */
#include "../binding.h"
#include "threshold_scan.h"

/* Returns how far past a window's start the word filter reads. */
static int64_t borrow_filter(Views *views, PyObject *parts, const ThresholdScan *job, WordFilter *filter) {
    int word;
    PyObject *table, *columns, *matrices, *units;
    if (views->failed || !PyArg_ParseTuple(parts, "OOOOi", &table, &columns, &matrices, &units, &word))
        return views->failed = 1;
    *filter = (WordFilter){.groups = ANY, .word = word, .rows = 1};
    for (int j = 0; j < word && filter->rows <= 256; j++) filter->rows *= job->rows - 1;
    require(views, word >= 1 && word <= 8 && filter->rows++ <= 256, "at most 256 words");
    int64_t total = 0, most = 0;
    filter->columns = borrow(views, columns, READ, sizeof(int64_t), &filter->groups);
    for (int64_t g = 0; !views->failed && g < filter->groups; g++)
        if (require(views, filter->columns[g] > 0 && filter->columns[g] <= SCAN_WIDEST, "other widths"))
            total += filter->columns[g], most = MAX(most, filter->columns[g]);
    filter->table = borrow_exactly(views, table, READ, 1, total * filter->rows * VECTOR);
    filter->matrices = borrow_exactly(views, matrices, READ, sizeof(int64_t), filter->groups * VECTOR);
    for (int64_t i = 0; !views->failed && i < filter->groups * VECTOR; i++)
        require(views, filter->matrices[i] < job->matrices, "lanes with known matrices");
    filter->units = borrow_exactly(views, units, READ, sizeof(int32_t), job->matrices);
    for (int64_t m = 0; !views->failed && m < job->matrices; m++)
        require(views, filter->units[m] > 0, "units above 0");
    return most * word + MATCH_STRIDE;
}

static PyObject *match(PyObject *module, PyObject *arguments) {
    int avx2, rows, lookahead;
    long long keep, count;
    PyObject *deficits, *shifts, *column_bounds, *budgets, *parts, *codes, *bounds, *matches;
    if (!PyArg_ParseTuple(arguments, "pOiOOOpOOLOLO", &avx2, &deficits, &rows, &shifts,
                          &column_bounds, &budgets, &lookahead, &parts, &codes, &count, &bounds,
                          &keep, &matches))
        return NULL;
    Views views = {0};
    WordFilter filter;
    ThresholdScan job = {.rows = rows, .lookahead = lookahead, .keep = keep, .matrices = ANY,
                    .length = ANY, .stretches = ANY, .room = ANY};
    int64_t columns = ANY, reach = 1;
    int out_of_memory = 0;
    require(&views, rows >= 2 && rows <= 256 && keep >= 0 && keep <= INT32_MAX, "other sizes");
    job.shifts = borrow(&views, shifts, READ, sizeof(int32_t), &columns);
    for (int64_t j = 0; !views.failed && j < columns; j++)
        if (require(&views, job.shifts[j] >= 0, "shifts from 0")) reach = MAX(reach, job.shifts[j] + 1LL);
    job.deficits = borrow_exactly(&views, deficits, READ, sizeof(int32_t), columns * rows);
    job.column_bounds = borrow_bounds(&views, column_bounds, &job.matrices, columns, 1, SCAN_WIDEST);
    require(&views, job.matrices > 0, "a matrix");
    job.budgets = borrow_exactly(&views, budgets, READ, sizeof(int32_t), job.matrices);
    if (parts != Py_None) {
        int64_t filtered = borrow_filter(&views, parts, &job, &filter);
        reach = MAX(reach, filtered);
    }
    job.codes = borrow_codes(&views, codes, &job.length, rows);
    job.bounds = borrow_bounds(&views, bounds, &job.stretches, count, 0, INT32_MAX);
    require(&views, count <= INT32_MAX && count + reach <= job.length, "more padding");
    job.matches = borrow(&views, matches, WRITE, sizeof(int32_t), &job.room);
    job.room /= 3;
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        out_of_memory = ON_PATH(avx2, match)(&job, parts == Py_None ? NULL : &filter);
        Py_END_ALLOW_THREADS
    }
    return release(&views, out_of_memory, job.found);
}

static PyObject *deficit_chances(PyObject *module, PyObject *arguments) {
    int avx2;
    PyObject *deficits, *background, *chances, *spare;
    if (!PyArg_ParseTuple(arguments, "pOOOO", &avx2, &deficits, &background, &chances, &spare))
        return NULL;
    Views views = {0};
    int64_t cells = ANY, letters = ANY, size = ANY;
    const int32_t *lost = borrow(&views, deficits, READ, sizeof *lost, &cells);
    const double *shares = borrow(&views, background, READ, sizeof *shares, &letters);
    double *out = borrow(&views, chances, WRITE, sizeof *out, &size);
    double *other = borrow_exactly(&views, spare, WRITE, sizeof *other, size);
    require(&views, letters > 0 && size > 0 && cells % letters == 0, "whole columns");
    for (int64_t i = 0; !views.failed && i < cells; i++) require(&views, lost[i] >= 0, "deficits from 0");
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        ON_PATH(avx2, deficit_chances)(lost, cells / letters, shares, letters, out, other, size);
        Py_END_ALLOW_THREADS
    }
    return release(&views, 0, 0);
}

PyMethodDef threshold_scan_functions[] = {
    {"match", match, METH_VARARGS, NULL},
    {"deficit_chances", deficit_chances, METH_VARARGS, NULL},
    {0},
};
