/* The binding of the chain score. chain.py says what it computes. */
#include "../binding.h"
#include "chain.h"

enum { WIDEST_BLOCK = 255 }; /* its score must fit 16 bits */

typedef struct {
    int64_t families, blocks, columns, distances;
} Sizes;

static int borrow_chains(Views *views, PyObject *model, Chains *chains, Sizes *sizes) {
    PyObject *scores, *block_bounds, *column_bounds, *spacing_bounds, *first, *spacing;
    PyObject *entry, *exit, *prior, *overhangs, *places;
    if (!PyArg_ParseTuple(model, "(OOOOOO)OOOffiiOO", &scores, &block_bounds, &column_bounds,
                          &spacing_bounds, &first, &spacing, &entry, &exit, &prior,
                          &chains->skip, &chains->prune,
                          &chains->unknown_score, &chains->overhang_score, &overhangs, &places))
        return 0;
    *sizes = (Sizes){ANY, ANY, ANY, ANY};
    chains->scores = borrow(views, scores, READ, 1, &sizes->columns);
    chains->block_bounds = borrow(views, block_bounds, READ, sizeof(int64_t), &sizes->families);
    chains->spacing = borrow(views, spacing, READ, sizeof(float), &sizes->distances);
    chains->spacing_first = borrow(views, first, READ, sizeof(int64_t), &sizes->blocks);
    chains->column_bounds = borrow_exactly(views, column_bounds, READ, sizeof(int64_t), sizes->blocks + 1);
    chains->spacing_bounds = borrow_exactly(views, spacing_bounds, READ, sizeof(int64_t), sizes->blocks + 1);
    chains->entry = borrow_exactly(views, entry, READ, sizeof(float), sizes->blocks);
    chains->exit = borrow_exactly(views, exit, READ, sizeof(float), sizes->blocks);
    chains->prior = borrow_exactly(views, prior, READ, sizeof(float), AMINO_ACIDS);
    sizes->families -= 1;
    chains->overhangs = borrow_exactly(views, overhangs, READ, sizeof(int64_t), MAX(sizes->families, 0));
    chains->places = borrow_exactly(views, places, READ, sizeof(int64_t), sizes->blocks);
    sizes->columns /= AMINO_ACIDS;
    return 1;
}

/* Tells whether run i lies within `total` items, and has from `least` to `most` of them. */
static int fits(const int64_t *bounds, int64_t i, int64_t total, int64_t least, int64_t most) {
    return bounds[i] >= 0 && bounds[i] <= bounds[i + 1] && bounds[i + 1] <= total &&
           bounds[i + 1] - bounds[i] >= least && bounds[i + 1] - bounds[i] <= most;
}

static int is_small(int64_t number) { return number == (int32_t)number; }

/* A call scores few of a large database's families, so only those are checked. */
static int is_whole(const Chains *chains, const Sizes *sizes, int64_t family) {
    int whole = fits(chains->block_bounds, family, sizes->blocks, 1, INT32_MAX) &&
                chains->overhangs[family] >= 0 && chains->overhangs[family] <= WIDEST_BLOCK;
    for (int64_t b = chains->block_bounds[family]; whole && b < chains->block_bounds[family + 1]; b++)
        whole = fits(chains->column_bounds, b, sizes->columns, 1, WIDEST_BLOCK) &&
                fits(chains->spacing_bounds, b, sizes->distances, 0, INT32_MAX) &&
                is_small(chains->spacing_first[b]) && is_small(chains->places[b]);
    return whole;
}

static PyObject *chain_scores(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    PyObject *model, *codes, *families, *starts, *ends, *lowest, *highest, *trace_from, *scores, *offsets, *raw;
    if (!PyArg_ParseTuple(arguments, "pO!O(OOOOO)OOOO", &avx2, &PyTuple_Type, &model, &codes, &families,
                          &starts, &ends, &lowest, &highest, &trace_from, &scores, &offsets, &raw))
        return NULL;
    Views views = {0};
    Chains chains;
    ChainTasks tasks = {.count = ANY};
    Sizes sizes;
    int64_t length = ANY, blocks = 0;
    if (!borrow_chains(&views, model, &chains, &sizes)) return NULL;
    const uint8_t *residues = borrow_codes(&views, codes, &length, AMINO_ACIDS + 1);
    tasks.families = borrow(&views, families, READ, sizeof(int64_t), &tasks.count);
    tasks.starts = borrow_exactly(&views, starts, READ, sizeof(int64_t), tasks.count);
    tasks.ends = borrow_exactly(&views, ends, READ, sizeof(int64_t), tasks.count);
    tasks.lowest = borrow_exactly(&views, lowest, READ, sizeof(int64_t), tasks.count);
    tasks.highest = borrow_exactly(&views, highest, READ, sizeof(int64_t), tasks.count);
    tasks.trace_from = borrow_exactly(&views, trace_from, READ, sizeof(double), tasks.count);
    tasks.scores = borrow_exactly(&views, scores, WRITE, sizeof(double), tasks.count);
    for (int64_t t = 0; !views.failed && t < tasks.count; t++) {
        int64_t family = tasks.families[t], start = tasks.starts[t], end = tasks.ends[t];
        require(&views, 0 <= start && start <= end && end <= length, "stretches within the codes");
        require(&views, is_small(tasks.lowest[t]) && is_small(tasks.highest[t]) && tasks.lowest[t] <= tasks.highest[t],
                "another band");
        if (require(&views, family >= 0 && family < sizes.families, "families that exist") &&
            require(&views, (t && family == tasks.families[t - 1]) || is_whole(&chains, &sizes, family),
                    "bounds that fit"))
            blocks += chains.block_bounds[family + 1] - chains.block_bounds[family];
    }
    tasks.offsets = borrow_exactly(&views, offsets, WRITE, sizeof(int32_t), blocks);
    tasks.raw = borrow_exactly(&views, raw, WRITE, sizeof(int32_t), blocks);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ON_PATH(avx2, chain_scores)(&chains, residues, &tasks);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, 0);
}

PyMethodDef chain_functions[] = {{"chain_scores", chain_scores, METH_VARARGS, NULL}, {0}};
