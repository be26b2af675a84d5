/* The binding of the alignment to tiles. tile_alignment.py says what it computes. */
#include "../binding.h"
#include "tile_alignment.h"

enum { WORTH_WIDENING = 1000 }; /* Fewer residues do not repay laying the tiles out again. */

static int ends_on_path(int avx2, int avx512, const TileTable *families, const Sequences *sequences, Passing *passing) {
#if HAS_AVX2_PATH
    if (avx2 && avx512 && families->groups > 1 && sequences->bounds[sequences->count] >= WORTH_WIDENING &&
        __builtin_cpu_supports("avx512bw"))
        return align_tiles_avx512(families, sequences, passing);
#endif
    return ON_PATH(avx2, align_tiles)(families, sequences, passing);
}

/* Returns the number of pairs that pass. As many as fit are written. */
static PyObject *align_tiles(PyObject *module, PyObject *arguments) {
    int avx2, avx512, status = 0;
    TileTable families = {.groups = ANY};
    PyObject *table, *tiles, *codes, *bounds, *thresholds, *allowances, *found;
    Passing passing = {.room = ANY};
    if (!PyArg_ParseTuple(arguments, "ppOOiiOOOOiiO", &avx2, &avx512, &table, &tiles, &families.near_cost,
                          &families.far_cost, &codes, &bounds, &thresholds, &allowances, &passing.saturated,
                          &passing.doubt, &found))
        return NULL;
    Views views = {0};
    int64_t total = 0;
    require(&views, MIN(families.near_cost, families.far_cost) >= 0, "costs of 0 or more");
    require(&views, MAX(families.near_cost, families.far_cost) <= 128, "costs of 128 or less");
    families.tiles = borrow(&views, tiles, READ, sizeof(int64_t), &families.groups);
    for (int64_t g = 0; !views.failed && g < families.groups; g++)
        if (require(&views, families.tiles[g] > 0 && families.tiles[g] <= INT16_MAX, "other tiles"))
            total += families.tiles[g];
    families.table = borrow_exactly(&views, table, READ, 1, total * PROTEIN_ROWS * TILE * VECTOR);
    Sequences sequences = borrow_sequences(&views, codes, bounds, AMINO_ACIDS + 1);
    passing.thresholds = borrow_exactly(&views, thresholds, READ, sizeof(int16_t), families.groups * VECTOR);
    passing.allowances = borrow_exactly(&views, allowances, READ, sizeof(int16_t), sequences.count);
    passing.pairs = borrow(&views, found, WRITE, sizeof(int32_t), &passing.room);
    passing.room /= sizeof *passing.pairs / sizeof(int32_t);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ends_on_path(avx2, avx512, &families, &sequences, &passing);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, passing.count);
}

PyMethodDef tile_alignment_functions[] = {{"align_tiles", align_tiles, METH_VARARGS, NULL}, {0}};
