/* The coded text that the kernels of pairwise alignment and of seeds read. */
#ifndef KERNELS_GAPPED_H
#define KERNELS_GAPPED_H

#include "../binding.h"

/* A code is read modulo CODES, so that no call has to check a whole genome. BORDER stands between
 * sequences. */
enum { CODES = 32, BORDER = CODES - 1 };
#define CODE(letter) ((letter) & BORDER)

typedef struct {
    const uint8_t *codes;
    int64_t length;
} Text;

Text borrow_text(Views *, PyObject *codes);

#endif
