/* Bindings of the exact scan. */
#include "../binding.h"
#include "scan.h"

static Panel borrow_panel(Loan *loan, PyObject *table, PyObject *widths, int rows) {
    Panel panel = {.groups = ANY, .rows = rows};
    int64_t columns = 0;
    require(loan, rows >= 2 && rows <= 256, "2 to 256 rows");
    panel.widths = borrow(loan, widths, READ, sizeof(int64_t), &panel.groups);
    for (int64_t g = 0; !loan->failed && g < panel.groups; g++)
        if (require(loan, panel.widths[g] > 0 && panel.widths[g] <= SCAN_WIDEST, "other widths"))
            columns += panel.widths[g];
    panel.table = borrow_exactly(loan, table, READ, sizeof(int16_t), columns * rows * SCAN_LANES);
    return panel;
}

static PyObject *scan_hits(PyObject *module, PyObject *arguments) {
    int avx2, rows;
    PyObject *table, *widths, *codes, *bounds, *thresholds, *hits;
    if (!PyArg_ParseTuple(arguments, "pOOiOOOO", &avx2, &table, &widths, &rows, &codes, &bounds,
                          &thresholds, &hits))
        return NULL;
    Loan loan = {0};
    int64_t room = ANY, found = 0;
    Panel panel = borrow_panel(&loan, table, widths, rows);
    Sequences sequences = borrow_sequences(&loan, codes, bounds, rows - 1);
    int16_t *least = borrow_exactly(&loan, thresholds, READ, 2, panel.groups * SCAN_LANES);
    Hit *out = borrow(&loan, hits, WRITE, sizeof(int32_t), &room);
    if (require_path(&loan, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        found = ON_PATH(avx2, scan_hits)(&panel, &sequences, least, out, room / 4);
        Py_END_ALLOW_THREADS
    }
    return repay(&loan, 0, found);
}

static PyObject *scan_best(PyObject *module, PyObject *arguments) {
    int avx2, rows;
    PyObject *table, *widths, *codes, *bounds, *scores, *offsets;
    if (!PyArg_ParseTuple(arguments, "pOOiOOOO", &avx2, &table, &widths, &rows, &codes, &bounds,
                          &scores, &offsets))
        return NULL;
    Loan loan = {0};
    Panel panel = borrow_panel(&loan, table, widths, rows);
    Sequences sequences = borrow_sequences(&loan, codes, bounds, rows - 1);
    int64_t size = sequences.count * panel.groups * SCAN_LANES;
    int16_t *best = borrow_exactly(&loan, scores, WRITE, sizeof *best, size);
    int32_t *where = borrow_exactly(&loan, offsets, WRITE, sizeof *where, size);
    if (require_path(&loan, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        ON_PATH(avx2, scan_best)(&panel, &sequences, best, where);
        Py_END_ALLOW_THREADS
    }
    return repay(&loan, 0, 0);
}

PyMethodDef scan_functions[] = {
    {"scan_hits", scan_hits, METH_VARARGS, NULL},
    {"scan_best", scan_best, METH_VARARGS, NULL},
    {0},
};
