/* What the bindings share: borrowing Python's buffers, and checking them. */
#ifndef KERNELS_BINDING_H
#define KERNELS_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "common.h"
#include "simd/dispatch.h"

/* The buffers of one call. Once a check has failed, later ones do nothing: test `failed` before
 * reading what was borrowed. */
typedef struct {
    Py_buffer views[24];
    int count, failed;
} Loan;

/* A contiguous array with items of this size: `*count` of them, or any number if that is ANY. */
enum { ANY = -1, READ = PyBUF_C_CONTIGUOUS, WRITE = PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE };
void *borrow(Loan *, PyObject *array, int access, size_t item_size, int64_t *count);
void *borrow_exactly(Loan *, PyObject *array, int access, size_t item_size, int64_t count);

/* `count` + 1 rising numbers from 0 to `total`, each step from `least` to `most`. */
const int64_t *borrow_bounds(Loan *, PyObject *array, int64_t *count, int64_t total, int64_t least,
                             int64_t most);
const uint8_t *borrow_codes(Loan *, PyObject *array, int64_t *count, int64_t letters);
Sequences borrow_sequences(Loan *, PyObject *codes, PyObject *bounds, int64_t letters);

/* Raise ValueError unless `holds`. Returns whether all is still well. */
int require(Loan *, int holds, const char *what);
int require_path(Loan *, int avx2);

/* Release the buffers. Returns `result`, or NULL with the exception set. */
PyObject *repay(Loan *, int out_of_memory, int64_t result);

#endif
