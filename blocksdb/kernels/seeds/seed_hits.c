/* The binding of scoring seed words' hits, and the thinning of those. seed_hits.py says what they compute. */
#include "../binding.h"
#include "seed_hits.h"

enum { SAME_BAND = 8, SAME_RUN = 64, DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

static SeedHit *borrow_hits(Views *views, PyObject *array, int64_t *count) {
    SeedHit *hits = borrow(views, array, WRITE, sizeof(uint32_t), count);
    *count /= sizeof(SeedHit) / sizeof(uint32_t);
    return hits;
}

static PyObject *seed_hits(PyObject *module, PyObject *arguments) {
    int avx2;
    FamilyIndex index = {.columns = ANY, .families = ANY, .words = ANY, .entry_count = ANY};
    PyObject *scores, *families, *thresholds, *starts, *columns, *codes, *bounds, *words_, *allowances_, *found_;
    if (!PyArg_ParseTuple(arguments, "p(OOO(OO))OOOOO", &avx2, &scores, &families, &thresholds, &starts, &columns,
                          &codes, &bounds, &words_, &allowances_, &found_))
        return NULL;
    Views views = {0};
    int64_t room = ANY, count = 0;
    index.scores = borrow(&views, scores, READ, 1, &index.columns);
    index.columns /= AMINO_ACIDS;
    index.bounds = borrow_bounds(&views, families, &index.families, index.columns, 1, UINT32_MAX);
    index.thresholds = borrow_exactly(&views, thresholds, READ, sizeof(int16_t), index.families);
    index.starts = borrow(&views, starts, READ, sizeof(uint32_t), &index.words);
    index.entries = borrow(&views, columns, READ, sizeof(uint32_t), &index.entry_count);
    index.words -= 1;
    require(&views, index.words > 0 && index.words <= INT32_MAX, "a table of words");
    require(&views, index.columns > 0 && index.columns <= UINT32_MAX, "another number of columns");
    Sequences queries = borrow_sequences(&views, codes, bounds, AMINO_ACIDS + 1);
    int64_t total = views.failed ? 0 : queries.bounds[queries.count];
    require(&views, total + queries.count * WINDOW <= INT32_MAX, "fewer residues");
    const int32_t *words = borrow_exactly(&views, words_, READ, sizeof *words, total);
    const int16_t *allowances = borrow_exactly(&views, allowances_, READ, sizeof *allowances, queries.count);
    SeedHit *found = borrow_hits(&views, found_, &room);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        count = ON_PATH(avx2, seed_hits)(&index, &queries, words, allowances, found, room);
        Py_END_ALLOW_THREADS
    }
    return release(&views, count < 0, count);
}

INLINE uint32_t key_of(const SeedHit *hit, int by_family) { return by_family ? hit->family : hit->position; }

/* Sorts the hits by position and then by family, a digit at a time. Returns the array that has them. */
static SeedHit *sorted_hits(SeedHit *hits, SeedHit *spare, int64_t count) {
    for (int by_family = 0; by_family < 2; by_family++) {
        uint64_t highest = 0;
        for (int64_t h = 0; h < count; h++) highest = MAX(highest, key_of(hits + h, by_family));
        for (int shift = 0; highest >> shift; shift += DIGIT_BITS) {
            int64_t starts[DIGITS + 1] = {0};
            for (int64_t h = 0; h < count; h++) starts[(key_of(hits + h, by_family) >> shift) % DIGITS + 1]++;
            for (int digit = 0; digit < DIGITS; digit++) starts[digit + 1] += starts[digit];
            for (int64_t h = 0; h < count; h++) spare[starts[(key_of(hits + h, by_family) >> shift) % DIGITS]++] = hits[h];
            SeedHit *filled = spare;
            spare = hits;
            hits = filled;
        }
    }
    return hits;
}

INLINE int repeats(const SeedHit *hit, const SeedHit *latest, int apart) {
    int64_t further = hit->position - latest->position, shift = (int64_t)hit->column - latest->column - further;
    return hit->family == latest->family && hit->sequence == latest->sequence &&
           (further < apart || (further < SAME_RUN && llabs(shift) <= SAME_BAND));
}

/* Moves the hits that are kept to the front, and returns their number. */
static PyObject *thin_hits(PyObject *module, PyObject *arguments) {
    int apart;
    PyObject *array;
    if (!PyArg_ParseTuple(arguments, "Oi", &array, &apart)) return NULL;
    Views views = {0};
    int64_t count = ANY, kept = 0;
    SeedHit *hits = borrow_hits(&views, array, &count);
    SeedHit *spare = views.failed ? NULL : malloc((size_t)(count + 1) * sizeof *spare);
    if (!spare) return release(&views, 1, 0);
    Py_BEGIN_ALLOW_THREADS
    const SeedHit *sorted = sorted_hits(hits, spare, count);
    for (int64_t h = 0; h < count; h++)
        if (!kept || !repeats(sorted + h, hits + kept - 1, apart)) hits[kept++] = sorted[h];
    Py_END_ALLOW_THREADS
    free(spare);
    return release(&views, 0, kept);
}

PyMethodDef seed_hits_functions[] = {
    {"seed_hits", seed_hits, METH_VARARGS, NULL},
    {"thin_hits", thin_hits, METH_VARARGS, NULL},
    {0},
};
