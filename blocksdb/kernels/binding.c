/* The checks of Python's buffers that all bindings share. binding.h describes each. */
#include "binding.h"

int require(Views *views, int holds, const char *what) {
    if (!views->failed && !holds) {
        PyErr_Format(PyExc_ValueError, "the kernel needs %s", what);
        views->failed = 1;
    }
    return !views->failed;
}

int require_path(Views *views, int avx2) {
    return require(views, !avx2 || has_avx2(), "a processor with AVX2");
}

void *borrow(Views *views, PyObject *array, int access, size_t item_size, int64_t *count) {
    Py_buffer *view = views->buffers + views->count;
    if (!require(views, views->count < MOST_VIEWS, "fewer arrays") || PyObject_GetBuffer(array, view, access) < 0) {
        views->failed = 1;
        return NULL;
    }
    views->count++;
    require(views, (size_t)view->itemsize == item_size, "another item size");
    if (*count == ANY) *count = view->len / (Py_ssize_t)item_size;
    require(views, view->len / (Py_ssize_t)item_size == *count, "an array of another size");
    return view->buf;
}

void *borrow_exactly(Views *views, PyObject *array, int access, size_t item_size, int64_t count) {
    return require(views, count >= 0, "a size") ? borrow(views, array, access, item_size, &count) : NULL;
}

const int64_t *borrow_bounds(Views *views, PyObject *array, int64_t *count, int64_t total,
                             int64_t least, int64_t most) {
    int64_t size = *count == ANY ? ANY : *count + 1;
    const int64_t *bounds = borrow(views, array, READ, sizeof *bounds, &size);
    if (!require(views, size > 0, "bounds")) return NULL;
    *count = size - 1;
    int fit = bounds[0] == 0 && bounds[*count] == total;
    for (int64_t i = 0; fit && i < *count; i++)
        fit = bounds[i + 1] >= bounds[i] + least && bounds[i + 1] - bounds[i] <= most &&
              bounds[i + 1] <= total;
    require(views, fit, "bounds that fit");
    return bounds;
}

const uint8_t *borrow_codes(Views *views, PyObject *array, int64_t *count, int64_t letters) {
    const uint8_t *codes = borrow(views, array, READ, 1, count);
    if (views->failed) return NULL;
    uint8_t highest = 0;
    for (int64_t i = 0, end = *count; i < end; i++) highest = MAX(highest, codes[i]);
    require(views, highest < letters, "codes within the alphabet");
    return codes;
}

Sequences borrow_sequences(Views *views, PyObject *codes, PyObject *bounds, int64_t letters) {
    int64_t total = ANY;
    Sequences sequences = {.count = ANY};
    sequences.codes = borrow_codes(views, codes, &total, letters);
    sequences.bounds = borrow_bounds(views, bounds, &sequences.count, total, 0, INT32_MAX);
    require(views, sequences.count <= INT32_MAX, "fewer sequences");
    for (int64_t s = 0; !views->failed && s < sequences.count; s++)
        sequences.longest = MAX(sequences.longest, sequences.bounds[s + 1] - sequences.bounds[s]);
    return sequences;
}

PyObject *release(Views *views, int out_of_memory, int64_t result) {
    while (views->count) PyBuffer_Release(views->buffers + --views->count);
    if (views->failed) return NULL;
    return out_of_memory ? PyErr_NoMemory() : PyLong_FromLongLong(result);
}
