/* What the loops of pairwise alignment share. */
#ifndef ALIGN_H
#define ALIGN_H

#include "binding.h"

/* A code is read modulo CODES, so that no call has to check a whole genome. BORDER stands between
 * sequences, and NO_CLASS is the class of a residue that no seed may use. */
enum { CODES = 32, BORDER = CODES - 1, NO_CLASS = 255, HIGHEST_COST = 1000 };
#define CODE(letter) ((letter) & BORDER)

typedef struct {
    const uint8_t *codes;
    int64_t length;
} Text;

/* A gap of k residues costs open + k * extend. */
typedef struct {
    const int8_t *pairs; /* [CODES][CODES] */
    int open, extend;
} Costs;

Text borrow_text(Loan *, PyObject *codes);
Costs borrow_costs(Loan *, PyObject *pairs, int open, int extend);

PyObject *index_words(PyObject *, PyObject *), *find_anchors(PyObject *, PyObject *);
PyObject *low_complexity(PyObject *, PyObject *);
PyObject *gapped_scores(PyObject *, PyObject *), *gapped_extension(PyObject *, PyObject *);
PyObject *best_stretch(PyObject *, PyObject *), *exact_alignment(PyObject *, PyObject *);

#endif
