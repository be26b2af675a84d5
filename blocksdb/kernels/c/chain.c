/* Binding of the chain score. */
#include "binding.h"

enum { WIDEST_BLOCK = 255 }; /* its score must fit 16 bits */

static int borrow_chains(Loan *loan, PyObject *model, Chains *chains, int64_t *families) {
    PyObject *scores, *block_bounds, *column_bounds, *spacing_bounds, *first, *spacing;
    PyObject *entry, *exit, *prior;
    if (!PyArg_ParseTuple(model, "OOOOOOOOOffiii", &scores, &block_bounds, &column_bounds,
                          &spacing_bounds, &first, &spacing, &entry, &exit, &prior,
                          &chains->skip, &chains->prune,
                          &chains->unknown_score, &chains->overhang_score, &chains->overhang))
        return 0;
    int64_t cells = ANY, blocks = ANY, distances = ANY;
    chains->scores = borrow(loan, scores, READ, 1, &cells);
    chains->column_bounds = borrow_bounds(loan, column_bounds, &blocks, cells / AMINO_ACIDS, 1, WIDEST_BLOCK);
    chains->block_bounds = borrow_bounds(loan, block_bounds, families, blocks, 1, INT32_MAX);
    chains->spacing = borrow(loan, spacing, READ, sizeof(float), &distances);
    chains->spacing_bounds = borrow_bounds(loan, spacing_bounds, &blocks, distances, 0, INT32_MAX);
    chains->spacing_first = borrow_exactly(loan, first, READ, sizeof(int64_t), blocks);
    chains->entry = borrow_exactly(loan, entry, READ, sizeof(float), blocks);
    chains->exit = borrow_exactly(loan, exit, READ, sizeof(float), blocks);
    chains->prior = borrow_exactly(loan, prior, READ, sizeof(float), AMINO_ACIDS);
    require(loan, chains->overhang >= 0 && chains->overhang <= WIDEST_BLOCK, "another overhang");
    for (int64_t b = 0; !loan->failed && b < blocks; b++)
        require(loan, chains->spacing_first[b] == (int32_t)chains->spacing_first[b], "less spacing");
    return 1;
}

static PyObject *chain_scores(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    PyObject *model, *codes, *families, *starts, *ends, *trace_from, *scores, *offsets, *raw;
    if (!PyArg_ParseTuple(arguments, "pO!OOOOOOOO", &avx2, &PyTuple_Type, &model, &codes, &families,
                          &starts, &ends, &trace_from, &scores, &offsets, &raw))
        return NULL;
    Loan loan = {0};
    Chains chains;
    ChainTasks tasks = {.count = ANY};
    int64_t family_count = ANY, length = ANY, blocks = 0;
    if (!borrow_chains(&loan, model, &chains, &family_count)) return NULL;
    const uint8_t *residues = borrow_codes(&loan, codes, &length, AMINO_ACIDS + 1);
    tasks.families = borrow(&loan, families, READ, sizeof(int64_t), &tasks.count);
    tasks.starts = borrow_exactly(&loan, starts, READ, sizeof(int64_t), tasks.count);
    tasks.ends = borrow_exactly(&loan, ends, READ, sizeof(int64_t), tasks.count);
    tasks.trace_from = borrow_exactly(&loan, trace_from, READ, sizeof(double), tasks.count);
    tasks.scores = borrow_exactly(&loan, scores, WRITE, sizeof(double), tasks.count);
    for (int64_t t = 0; !loan.failed && t < tasks.count; t++) {
        int64_t family = tasks.families[t], start = tasks.starts[t], end = tasks.ends[t];
        require(&loan, 0 <= start && start <= end && end <= length, "stretches within the codes");
        if (require(&loan, family >= 0 && family < family_count, "families that exist"))
            blocks += chains.block_bounds[family + 1] - chains.block_bounds[family];
    }
    tasks.offsets = borrow_exactly(&loan, offsets, WRITE, sizeof(int32_t), blocks);
    tasks.raw = borrow_exactly(&loan, raw, WRITE, sizeof(int32_t), blocks);
    if (require_path(&loan, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ON_PATH(avx2, chain_scores)(&chains, residues, &tasks);
        Py_END_ALLOW_THREADS
    }
    return repay(&loan, status, 0);
}

PyMethodDef chain_functions[] = {{"chain_scores", chain_scores, METH_VARARGS, NULL}, {0}};
