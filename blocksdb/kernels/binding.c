/* The checks of Python's buffers that all bindings share. binding.h describes each. */
#include "binding.h"

int require(Loan *loan, int holds, const char *what) {
    if (!loan->failed && !holds) {
        PyErr_Format(PyExc_ValueError, "the kernel needs %s", what);
        loan->failed = 1;
    }
    return !loan->failed;
}

int require_path(Loan *loan, int avx2) {
    return require(loan, !avx2 || has_avx2(), "a processor with AVX2");
}

void *borrow(Loan *loan, PyObject *array, int access, size_t item_size, int64_t *count) {
    Py_buffer *view = loan->views + loan->count;
    if (loan->failed || PyObject_GetBuffer(array, view, access) < 0) {
        loan->failed = 1;
        return NULL;
    }
    loan->count++;
    require(loan, (size_t)view->itemsize == item_size, "another item size");
    if (*count == ANY) *count = view->len / (Py_ssize_t)item_size;
    require(loan, view->len / (Py_ssize_t)item_size == *count, "an array of another size");
    return view->buf;
}

void *borrow_exactly(Loan *loan, PyObject *array, int access, size_t item_size, int64_t count) {
    return require(loan, count >= 0, "a size") ? borrow(loan, array, access, item_size, &count) : NULL;
}

const int64_t *borrow_bounds(Loan *loan, PyObject *array, int64_t *count, int64_t total,
                             int64_t least, int64_t most) {
    int64_t size = *count == ANY ? ANY : *count + 1;
    const int64_t *bounds = borrow(loan, array, READ, sizeof *bounds, &size);
    if (!require(loan, size > 0, "bounds")) return NULL;
    *count = size - 1;
    int fit = bounds[0] == 0 && bounds[*count] == total;
    for (int64_t i = 0; fit && i < *count; i++)
        fit = bounds[i + 1] >= bounds[i] + least && bounds[i + 1] - bounds[i] <= most &&
              bounds[i + 1] <= total;
    require(loan, fit, "bounds that fit");
    return bounds;
}

const uint8_t *borrow_codes(Loan *loan, PyObject *array, int64_t *count, int64_t letters) {
    const uint8_t *codes = borrow(loan, array, READ, 1, count);
    if (loan->failed) return NULL;
    uint8_t highest = 0;
    for (int64_t i = 0, end = *count; i < end; i++) highest = MAX(highest, codes[i]);
    require(loan, highest < letters, "codes within the alphabet");
    return codes;
}

Sequences borrow_sequences(Loan *loan, PyObject *codes, PyObject *bounds, int64_t letters) {
    int64_t total = ANY;
    Sequences sequences = {.count = ANY};
    sequences.codes = borrow_codes(loan, codes, &total, letters);
    sequences.bounds = borrow_bounds(loan, bounds, &sequences.count, total, 0, INT32_MAX);
    require(loan, sequences.count <= INT32_MAX, "fewer sequences");
    for (int64_t s = 0; !loan->failed && s < sequences.count; s++)
        sequences.longest = MAX(sequences.longest, sequences.bounds[s + 1] - sequences.bounds[s]);
    return sequences;
}

PyObject *repay(Loan *loan, int out_of_memory, int64_t result) {
    while (loan->count) PyBuffer_Release(loan->views + --loan->count);
    if (loan->failed) return NULL;
    return out_of_memory ? PyErr_NoMemory() : PyLong_FromLongLong(result);
}
