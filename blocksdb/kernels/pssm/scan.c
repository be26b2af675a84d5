/* The bindings of the exact scan. scan.py says what it computes. */
#include "../binding.h"
#include "scan.h"

static ScanTable borrow_scan_table(Views *views, PyObject *table, PyObject *widths, int rows) {
    ScanTable matrices = {.groups = ANY, .rows = rows};
    int64_t columns = 0;
    require(views, rows >= 2 && rows <= 256, "2 to 256 rows");
    matrices.widths = borrow(views, widths, READ, sizeof(int64_t), &matrices.groups);
    for (int64_t g = 0; !views->failed && g < matrices.groups; g++)
        if (require(views, matrices.widths[g] > 0 && matrices.widths[g] <= SCAN_WIDEST, "other widths"))
            columns += matrices.widths[g];
    matrices.table = borrow_exactly(views, table, READ, sizeof(int16_t), columns * rows * SCAN_LANES);
    return matrices;
}

static PyObject *scan_hits(PyObject *module, PyObject *arguments) {
    int avx2, rows;
    PyObject *table, *widths, *codes, *bounds, *thresholds, *hits;
    if (!PyArg_ParseTuple(arguments, "pOOiOOOO", &avx2, &table, &widths, &rows, &codes, &bounds,
                          &thresholds, &hits))
        return NULL;
    Views views = {0};
    int64_t room = ANY, found = 0;
    ScanTable matrices = borrow_scan_table(&views, table, widths, rows);
    Sequences sequences = borrow_sequences(&views, codes, bounds, rows - 1);
    int16_t *least = borrow_exactly(&views, thresholds, READ, 2, matrices.groups * SCAN_LANES);
    Hit *out = borrow(&views, hits, WRITE, sizeof(int32_t), &room);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        found = ON_PATH(avx2, scan_hits)(&matrices, &sequences, least, out, room / 4);
        Py_END_ALLOW_THREADS
    }
    return release(&views, 0, found);
}

static PyObject *scan_best(PyObject *module, PyObject *arguments) {
    int avx2, rows;
    PyObject *table, *widths, *codes, *bounds, *scores, *offsets;
    if (!PyArg_ParseTuple(arguments, "pOOiOOOO", &avx2, &table, &widths, &rows, &codes, &bounds,
                          &scores, &offsets))
        return NULL;
    Views views = {0};
    ScanTable matrices = borrow_scan_table(&views, table, widths, rows);
    Sequences sequences = borrow_sequences(&views, codes, bounds, rows - 1);
    int64_t size = sequences.count * matrices.groups * SCAN_LANES;
    int16_t *best = borrow_exactly(&views, scores, WRITE, sizeof *best, size);
    int32_t *where = borrow_exactly(&views, offsets, WRITE, sizeof *where, size);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        ON_PATH(avx2, scan_best)(&matrices, &sequences, best, where);
        Py_END_ALLOW_THREADS
    }
    return release(&views, 0, 0);
}

PyMethodDef scan_functions[] = {
    {"scan_hits", scan_hits, METH_VARARGS, NULL},
    {"scan_best", scan_best, METH_VARARGS, NULL},
    {0},
};
