/* The bindings of the comparison of two profiles. profile_pairs.py says what they compute. */
#include "../binding.h"
#include "profile_pairs.h"

/* Borrows the profiles, and `*count` pairs of indices, whose profiles it checks. */
static const int64_t *borrow_pairs(Views *views, PyObject *const arrays[4], Profiles *profiles, int64_t *count) {
    int64_t codes = ANY, bounds = ANY, indices = *count == ANY ? ANY : 2 * *count;
    profiles->columns = borrow(views, arrays[0], READ, 1, &codes);
    profiles->values = borrow_exactly(views, arrays[1], READ, sizeof(float), COLUMN_CODES * CODE_VALUES);
    profiles->bounds = borrow(views, arrays[2], READ, sizeof(int64_t), &bounds);
    const int64_t *pairs = borrow(views, arrays[3], READ, sizeof *pairs, &indices);
    require(views, indices % 2 == 0, "pairs");
    for (int64_t i = 0; !views->failed && i < indices; i++) {
        if (!require(views, pairs[i] >= 0 && pairs[i] < bounds - 1, "indices of profiles")) break;
        const int64_t *own = profiles->bounds + pairs[i];
        require(views, 0 <= own[0] && own[0] < own[1] && own[1] <= codes / COLUMN_CODES, "bounds that fit");
    }
    *count = indices / 2;
    return pairs;
}

static PyObject *profile_pair_sums(PyObject *module, PyObject *arguments) {
    int avx2, backwards, status = 0;
    PyObject *arrays[4], *sums;
    if (!PyArg_ParseTuple(arguments, "pOOOOpO", &avx2, arrays, arrays + 1, arrays + 2, arrays + 3, &backwards, &sums))
        return NULL;
    Views views = {0};
    Profiles profiles;
    int64_t count = ANY;
    const int64_t *pairs = borrow_pairs(&views, arrays, &profiles, &count);
    float *out = borrow_exactly(&views, sums, WRITE, sizeof *out, 2 * count);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ON_PATH(avx2, profile_pair_sums)(&profiles, pairs, count, backwards, out);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, 0);
}

static PyObject *profile_pair_trace(PyObject *module, PyObject *arguments) {
    int avx2, status = 0;
    PyObject *arrays[4], *trace;
    if (!PyArg_ParseTuple(arguments, "pOOOOO", &avx2, arrays, arrays + 1, arrays + 2, arrays + 3, &trace)) return NULL;
    Views views = {0};
    Profiles profiles;
    int64_t count = 1, end = 0;
    const int64_t *pair = borrow_pairs(&views, arrays, &profiles, &count);
    int64_t cells = views.failed ? 0 : profile_length(&profiles, pair[0]) * profile_length(&profiles, pair[1]);
    uint8_t *out = borrow_exactly(&views, trace, WRITE, 1, cells);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        status = ON_PATH(avx2, profile_pair_trace)(&profiles, pair[0], pair[1], out, &end);
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, end);
}

PyMethodDef profile_pairs_functions[] = {{"profile_pair_sums", profile_pair_sums, METH_VARARGS, NULL},
                                         {"profile_pair_trace", profile_pair_trace, METH_VARARGS, NULL},
                                         {0}};
