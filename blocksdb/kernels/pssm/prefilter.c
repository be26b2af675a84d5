/* The binding of the prefilter. prefilter.py says what it computes. */
#include "../binding.h"
#include "prefilter.h"

enum { WORTH_WIDENING = 1000 }; /* Fewer residues do not repay laying the tiles out again. */

static int ends_on_path(int avx2, const Prefilter *prefilter, const Sequences *sequences, Passing *passing) {
#if HAS_AVX2_PATH
    if (avx2 && prefilter->groups > 1 && sequences->bounds[sequences->count] >= WORTH_WIDENING &&
        __builtin_cpu_supports("avx512bw"))
        return prefilter_ends_avx512(prefilter, sequences, passing);
#endif
    return ON_PATH(avx2, prefilter_ends)(prefilter, sequences, passing);
}

/* Returns the number of pairs that pass. As many as fit are written. */
static PyObject *prefilter_ends(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    Prefilter prefilter = {.groups = ANY};
    PyObject *table, *tiles, *codes, *bounds, *thresholds, *allowances, *found;
    Passing passing = {.room = ANY};
    if (!PyArg_ParseTuple(arguments, "pOOiiOOOOiiO", &avx2, &table, &tiles, &prefilter.near_cost,
                          &prefilter.far_cost, &codes, &bounds, &thresholds, &allowances, &passing.saturated,
                          &passing.doubt, &found))
        return NULL;
    Views views = {0};
    int64_t total = 0;
    require(&views, MIN(prefilter.near_cost, prefilter.far_cost) >= 0, "costs of 0 or more");
    require(&views, MAX(prefilter.near_cost, prefilter.far_cost) <= 128, "costs of 128 or less");
    prefilter.tiles = borrow(&views, tiles, READ, sizeof(int64_t), &prefilter.groups);
    for (int64_t g = 0; !views.failed && g < prefilter.groups; g++)
        if (require(&views, prefilter.tiles[g] > 0 && prefilter.tiles[g] <= INT16_MAX, "other tiles"))
            total += prefilter.tiles[g];
    prefilter.table = borrow_exactly(&views, table, READ, 1, total * PROTEIN_ROWS * TILE * VECTOR);
    Sequences sequences = borrow_sequences(&views, codes, bounds, AMINO_ACIDS + 1);
    passing.thresholds = borrow_exactly(&views, thresholds, READ, sizeof(int16_t), prefilter.groups * VECTOR);
    passing.allowances = borrow_exactly(&views, allowances, READ, sizeof(int16_t), sequences.count);
    passing.pairs = borrow(&views, found, WRITE, sizeof(int32_t), &passing.room);
    passing.room /= sizeof *passing.pairs / sizeof(int32_t);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ends_on_path(avx2, &prefilter, &sequences, &passing);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, passing.count);
}

PyMethodDef prefilter_functions[] = {{"prefilter_ends", prefilter_ends, METH_VARARGS, NULL}, {0}};
