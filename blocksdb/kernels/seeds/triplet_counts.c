/* The count of the sequences that hold each spaced triplet. */
#include "../binding.h"

enum { BASE = AMINO_ACIDS + 1, TRIPLETS = BASE * BASE * BASE, STRIP = 64 };

typedef struct {
    int32_t triplet, support;
} Triplet;

/* Counts for one pair of gaps, so that the counters stay in the first-level cache.
 * `pairs` holds the number of the first two residues at each position. */
static void count_triplets(const Sequences *sequences, const uint16_t *pairs, int third,
                           uint16_t *support) {
    uint16_t last_seen[TRIPLETS] = {0};
    for (int64_t s = 0; s < sequences->count; s++) {
        uint16_t stamp = (uint16_t)(s + 1);
        for (int64_t p = sequences->bounds[s], end = sequences->bounds[s + 1] - third; p < end; p++) {
            int triplet = pairs[p] + sequences->codes[p + third];
            support[triplet] += last_seen[triplet] != stamp;
            last_seen[triplet] = stamp;
        }
    }
}

static int64_t find_triplets(const Sequences *sequences, int gaps, int least, uint16_t *pairs,
                             Triplet *found, int64_t room) {
    int64_t count = 0, length = sequences->bounds[sequences->count];
    for (int first = 0; first < gaps; first++) {
        for (int64_t p = 0; p + first + 1 < length; p++)
            pairs[p] = (uint16_t)((sequences->codes[p] * BASE + sequences->codes[p + first + 1]) * BASE);
        for (int second = 0; second < gaps; second++) {
            uint16_t support[TRIPLETS + STRIP] = {0};
            count_triplets(sequences, pairs, first + second + 2, support);
            for (int strip = 0; strip < TRIPLETS; strip += STRIP) {
                int16_t most = 0; /* nearly always too few, and the compiler vectorises this */
                for (int t = strip; t < strip + STRIP; t++) most = MAX(most, (int16_t)support[t]);
                for (int t = strip; most >= least && t < strip + STRIP; t++)
                    if (support[t] >= least && count++ < room)
                        found[count - 1] = (Triplet){(first * gaps + second) * TRIPLETS + t, support[t]};
            }
        }
    }
    return count;
}

/* Returns how many triplets have the least support. As many as fit are written. */
static PyObject *supported_triplets(PyObject *module, PyObject *arguments) {
    int gaps, least;
    PyObject *codes, *bounds, *found;
    if (!PyArg_ParseTuple(arguments, "OOiiO", &codes, &bounds, &gaps, &least, &found)) return NULL;
    Views views = {0};
    int64_t room = ANY, count = 0;
    Sequences sequences = borrow_sequences(&views, codes, bounds, BASE);
    Triplet *out = borrow(&views, found, WRITE, sizeof(int32_t), &room);
    require(&views, sequences.count <= INT16_MAX, "fewer sequences");
    require(&views, least > 0, "a support above 0");
    if (!require(&views, gaps > 0 && gaps <= 64, "1 to 64 gap lengths")) return release(&views, 0, 0);
    uint16_t *pairs = malloc((size_t)(sequences.bounds[sequences.count] + 1) * sizeof *pairs);
    if (!pairs) return release(&views, 1, 0);
    Py_BEGIN_ALLOW_THREADS
    count = find_triplets(&sequences, gaps, least, pairs, out, room / 2);
    Py_END_ALLOW_THREADS
    free(pairs);
    return release(&views, 0, count);
}

PyMethodDef triplet_counts_functions[] = {{"supported_triplets", supported_triplets, METH_VARARGS, NULL}, {0}};
