/* Binding of the screen. */
#include "../binding.h"
#include "prefilter.h"

static PyObject *screen_best(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    Screen screen = {.groups = ANY};
    PyObject *table, *tiles, *codes, *bounds, *best;
    if (!PyArg_ParseTuple(arguments, "pOOiiOOO", &avx2, &table, &tiles, &screen.near_cost,
                          &screen.far_cost, &codes, &bounds, &best))
        return NULL;
    Loan loan = {0};
    int64_t total = 0;
    require(&loan, MIN(screen.near_cost, screen.far_cost) >= 0, "costs of 0 or more");
    require(&loan, MAX(screen.near_cost, screen.far_cost) <= 128, "costs of 128 or less");
    screen.tiles = borrow(&loan, tiles, READ, sizeof(int64_t), &screen.groups);
    for (int64_t g = 0; !loan.failed && g < screen.groups; g++)
        if (require(&loan, screen.tiles[g] >= 0 && screen.tiles[g] <= INT16_MAX, "other tiles"))
            total += screen.tiles[g];
    screen.table = borrow_exactly(&loan, table, READ, 1, total * PROTEIN_ROWS * TILE * VECTOR);
    Sequences sequences = borrow_sequences(&loan, codes, bounds, AMINO_ACIDS + 1);
    uint8_t *out = borrow_exactly(&loan, best, WRITE, 1, sequences.count * screen.groups * VECTOR);
    if (require_path(&loan, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ON_PATH(avx2, screen_best)(&screen, &sequences, out);
        Py_END_ALLOW_THREADS
    }
    return repay(&loan, status, 0);
}

PyMethodDef prefilter_functions[] = {{"screen_best", screen_best, METH_VARARGS, NULL}, {0}};
