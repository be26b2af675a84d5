/* The binding of the local alignment scores. local_scores.py says what it computes. */
#include "../binding.h"
#include "local_scores.h"

static PyObject *local_scores(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    SequencePairs asked = {.count = ANY};
    PyObject *pairs, *query_codes, *query_bounds, *target_codes, *target_bounds, *query_of, *target_of, *scores;
    if (!PyArg_ParseTuple(arguments, "p(Oii)OOOOOOO", &avx2, &pairs, &asked.open_cost, &asked.extend_cost,
                          &query_codes, &query_bounds, &target_codes, &target_bounds, &query_of, &target_of, &scores))
        return NULL;
    Views views = {0};
    require(&views, MIN(asked.open_cost, asked.extend_cost) >= 0, "costs of 0 or more");
    require(&views, MAX(asked.open_cost, asked.extend_cost) <= 128, "costs of 128 or less");
    asked.pairs = borrow_exactly(&views, pairs, READ, 1, PAIR_CODES * PAIR_CODES);
    asked.queries = borrow_sequences(&views, query_codes, query_bounds, AMINO_ACIDS + 1);
    asked.targets = borrow_sequences(&views, target_codes, target_bounds, AMINO_ACIDS + 1);
    asked.query_of = borrow(&views, query_of, READ, sizeof(int64_t), &asked.count);
    asked.target_of = borrow_exactly(&views, target_of, READ, sizeof(int64_t), asked.count);
    int64_t *out = borrow_exactly(&views, scores, WRITE, sizeof *out, asked.count);
    for (int64_t i = 0; !views.failed && i < asked.count; i++) {
        require(&views, (uint64_t)asked.query_of[i] < (uint64_t)asked.queries.count, "queries that exist");
        require(&views, (uint64_t)asked.target_of[i] < (uint64_t)asked.targets.count, "targets that exist");
    }
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ON_PATH(avx2, local_scores)(&asked, out);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, 0);
}

PyMethodDef local_scores_functions[] = {{"local_scores", local_scores, METH_VARARGS, NULL}, {0}};
