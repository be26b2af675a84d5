/* The binding of the filter on column states. state_filter.py says what it computes. */
#include "../binding.h"
#include "state_filter.h"

static PyObject *state_filter_best(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    StateScores scores;
    PyObject *matrix, *target_states, *target_bounds, *query_states, *query_bounds, *best;
    if (!PyArg_ParseTuple(arguments, "pOiiOOOOO", &avx2, &matrix, &scores.open_cost, &scores.extend_cost,
                          &target_states, &target_bounds, &query_states, &query_bounds, &best))
        return NULL;
    Views views = {0};
    require(&views, MIN(scores.open_cost, scores.extend_cost) >= 0, "costs of 0 or more");
    require(&views, MAX(scores.open_cost, scores.extend_cost) <= 128, "costs of 128 or less");
    scores.matrix = borrow_exactly(&views, matrix, READ, 1, STATES * STATES);
    Sequences targets = borrow_sequences(&views, target_states, target_bounds, STATES);
    Sequences queries = borrow_sequences(&views, query_states, query_bounds, STATES);
    uint8_t *out = borrow_exactly(&views, best, WRITE, 1, targets.count * queries.count);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ON_PATH(avx2, state_filter_best)(&scores, &targets, &queries, out);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, 0);
}

PyMethodDef state_filter_functions[] = {{"state_filter_best", state_filter_best, METH_VARARGS, NULL}, {0}};
