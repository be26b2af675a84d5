/* The binding of the extension of matches. banded.py says what it computes. */
#include "../binding.h"
#include "banded.h"

/* A call reads few of a large database's families, so only those are checked. */
static int is_whole(const Extension *extension, int64_t family, int64_t blocks, int64_t columns) {
    int64_t first = extension->block_bounds[family], end = extension->block_bounds[family + 1];
    int whole = 0 <= first && first < end && end <= blocks;
    for (int64_t b = first; whole && b < end; b++)
        whole = (uint64_t)extension->column_bounds[b] <= (uint64_t)columns &&
                (uint64_t)extension->column_bounds[b + 1] <= (uint64_t)columns &&
                (uint64_t)extension->places[b] <= INT32_MAX;
    return whole;
}

static PyObject *extend_matches(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    Extension extension;
    ColumnMatches matches = {.count = ANY};
    PyObject *matrices, *block_bounds, *column_bounds, *places, *count_logs, *size_logs, *codes, *bounds;
    PyObject *families_, *sequences_, *columns_, *positions, *scores;
    if (!PyArg_ParseTuple(arguments, "p(OOOOOOii)OO(OOOO)O", &avx2, &matrices, &block_bounds, &column_bounds,
                          &places, &count_logs, &size_logs, &extension.shift_cost, &extension.reach, &codes,
                          &bounds, &families_, &sequences_, &columns_, &positions, &scores))
        return NULL;
    Views views = {0};
    int64_t columns = ANY, families = ANY, blocks = ANY;
    extension.scores = borrow(&views, matrices, READ, 1, &columns);
    extension.block_bounds = borrow(&views, block_bounds, READ, sizeof(int64_t), &families);
    extension.places = borrow(&views, places, READ, sizeof(int64_t), &blocks);
    extension.column_bounds = borrow_exactly(&views, column_bounds, READ, sizeof(int64_t), blocks + 1);
    extension.count_logs = borrow_exactly(&views, count_logs, READ, sizeof(int16_t), AMINO_ACIDS * (NEARBY + 1));
    extension.size_logs = borrow_exactly(&views, size_logs, READ, sizeof(int16_t), NEARBY + 1);
    require(&views, extension.shift_cost >= 0 && extension.shift_cost <= 128, "a cost from 0 to 128");
    Sequences sequences = borrow_sequences(&views, codes, bounds, AMINO_ACIDS + 1);
    matches.families = borrow(&views, families_, READ, sizeof(int64_t), &matches.count);
    matches.sequences = borrow_exactly(&views, sequences_, READ, sizeof(int64_t), matches.count);
    matches.columns = borrow_exactly(&views, columns_, READ, sizeof(int64_t), matches.count);
    matches.positions = borrow_exactly(&views, positions, READ, sizeof(int64_t), matches.count);
    matches.scores = borrow_exactly(&views, scores, WRITE, sizeof(int64_t), matches.count);
    for (int64_t a = 0; !views.failed && a < matches.count; a++) {
        int64_t family = matches.families[a];
        int exists = family >= 0 && family + 1 < families && (uint64_t)matches.sequences[a] < (uint64_t)sequences.count &&
                     matches.columns[a] == (int32_t)matches.columns[a] && matches.positions[a] == (int32_t)matches.positions[a];
        if (require(&views, exists, "matches that exist") && (!a || family != matches.families[a - 1]))
            require(&views, is_whole(&extension, family, blocks, columns / AMINO_ACIDS), "bounds that fit");
    }
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ON_PATH(avx2, extend_matches)(&extension, &sequences, &matches);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, 0);
}

PyMethodDef banded_functions[] = {{"extend_matches", extend_matches, METH_VARARGS, NULL}, {0}};
