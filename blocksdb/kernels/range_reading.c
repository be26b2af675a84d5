/* The copying and translating of ranges. range_reading.py says what it computes. */
#include "binding.h"

enum { BASES = 5, CODONS = BASES * BASES * BASES };

static void translate(const uint8_t *bases, int64_t at, int64_t direction, const uint8_t *codons,
                      uint8_t *residues, int64_t size) {
    for (int64_t i = 0; i < size; i++) {
        int number = 0;
        for (int k = 0; k < 3; k++, at += direction) number = number * BASES + MIN(bases[at], BASES - 1);
        residues[i] = codons[number];
    }
}

static int lies_within(int64_t first, int64_t step, int64_t size, int64_t length) {
    if (step != 1 && step != 3 && step != -3) return 0;
    return !size || (first >= 0 && first < length && (step < 0 ? first + 1 : length - first) >= size * llabs(step));
}

static PyObject *read_ranges(PyObject *module, PyObject *arguments) {
    PyObject *text_, *firsts_, *steps_, *bounds_, *codons_, *residues_;
    if (!PyArg_ParseTuple(arguments, "OOOOOO", &text_, &firsts_, &steps_, &bounds_, &codons_, &residues_))
        return NULL;
    Views views = {0};
    int64_t length = ANY, count = ANY, total = ANY;
    const uint8_t *text = borrow(&views, text_, READ, 1, &length);
    const int64_t *firsts = borrow(&views, firsts_, READ, sizeof *firsts, &count);
    const int64_t *steps = borrow_exactly(&views, steps_, READ, sizeof *steps, count);
    const uint8_t *codons = borrow_exactly(&views, codons_, READ, 1, 2 * CODONS);
    uint8_t *residues = borrow(&views, residues_, WRITE, 1, &total);
    const int64_t *bounds = borrow_bounds(&views, bounds_, &count, total, 0, total);
    for (int64_t r = 0; !views.failed && r < count; r++)
        require(&views, lies_within(firsts[r], steps[r], bounds[r + 1] - bounds[r], length), "ranges within the text");
    if (views.failed) return release(&views, 0, 0);
    Py_BEGIN_ALLOW_THREADS
    for (int64_t r = 0; r < count; r++) {
        int64_t size = bounds[r + 1] - bounds[r];
        if (steps[r] != 1) translate(text, firsts[r], steps[r] / 3, codons + (steps[r] < 0) * CODONS, residues + bounds[r], size);
        else if (size) memcpy(residues + bounds[r], text + firsts[r], (size_t)size);
    }
    Py_END_ALLOW_THREADS
    return release(&views, 0, 0);
}

PyMethodDef range_reading_functions[] = {{"read_ranges", read_ranges, METH_VARARGS, NULL}, {0}};
