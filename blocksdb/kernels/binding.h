/* What the bindings share: borrowing Python's buffers, and checking them. */
#ifndef KERNELS_BINDING_H
#define KERNELS_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "common.h"
#include "simd/dispatch.h"

/* This holds the buffers of one call. Once a check has failed, later ones do nothing: test `failed`
 * before reading what was borrowed. */
enum { MOST_VIEWS = 24 };
typedef struct {
    Py_buffer buffers[MOST_VIEWS];
    int count, failed;
} Views;

/* Borrows a contiguous array with `*count` items of this size, or any number if that is ANY. */
enum { ANY = -1, READ = PyBUF_C_CONTIGUOUS, WRITE = PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE };
void *borrow(Views *, PyObject *array, int access, size_t item_size, int64_t *count);
void *borrow_exactly(Views *, PyObject *array, int access, size_t item_size, int64_t count);

/* Borrows `count` + 1 rising numbers from 0 to `total`, each step from `least` to `most`. */
const int64_t *borrow_bounds(Views *, PyObject *array, int64_t *count, int64_t total, int64_t least,
                             int64_t most);
const uint8_t *borrow_codes(Views *, PyObject *array, int64_t *count, int64_t letters);
Sequences borrow_sequences(Views *, PyObject *codes, PyObject *bounds, int64_t letters);

/* Raises ValueError unless `holds`. Returns whether all is still well. */
int require(Views *, int holds, const char *what);
int require_path(Views *, int avx2);

/* Releases the buffers. Returns `result`, or NULL with the exception set. */
PyObject *release(Views *, int out_of_memory, int64_t result);

#endif
