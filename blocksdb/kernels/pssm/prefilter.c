/* The binding of the prefilter. prefilter.py says what it computes. */
#include "../binding.h"
#include "prefilter.h"

enum { WORTH_WIDENING = 1000 }; /* Fewer residues do not repay laying the tiles out again. */

static int best_on_path(int avx2, const Prefilter *prefilter, const Sequences *sequences, uint8_t *best) {
#if HAS_AVX2_PATH
    if (avx2 && prefilter->groups > 1 && sequences->bounds[sequences->count] >= WORTH_WIDENING &&
        __builtin_cpu_supports("avx512bw"))
        return prefilter_best_avx512(prefilter, sequences, best);
#endif
    return ON_PATH(avx2, prefilter_best)(prefilter, sequences, best);
}

static PyObject *prefilter_best(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    Prefilter prefilter = {.groups = ANY};
    PyObject *table, *tiles, *codes, *bounds, *best;
    if (!PyArg_ParseTuple(arguments, "pOOiiOOO", &avx2, &table, &tiles, &prefilter.near_cost,
                          &prefilter.far_cost, &codes, &bounds, &best))
        return NULL;
    Views views = {0};
    int64_t total = 0;
    require(&views, MIN(prefilter.near_cost, prefilter.far_cost) >= 0, "costs of 0 or more");
    require(&views, MAX(prefilter.near_cost, prefilter.far_cost) <= 128, "costs of 128 or less");
    prefilter.tiles = borrow(&views, tiles, READ, sizeof(int64_t), &prefilter.groups);
    for (int64_t g = 0; !views.failed && g < prefilter.groups; g++)
        if (require(&views, prefilter.tiles[g] >= 0 && prefilter.tiles[g] <= INT16_MAX, "other tiles"))
            total += prefilter.tiles[g];
    prefilter.table = borrow_exactly(&views, table, READ, 1, total * PROTEIN_ROWS * TILE * VECTOR);
    Sequences sequences = borrow_sequences(&views, codes, bounds, AMINO_ACIDS + 1);
    uint8_t *out = borrow_exactly(&views, best, WRITE, 1, sequences.count * prefilter.groups * VECTOR);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = best_on_path(avx2, &prefilter, &sequences, out);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, 0);
}

PyMethodDef prefilter_functions[] = {{"prefilter_best", prefilter_best, METH_VARARGS, NULL}, {0}};
