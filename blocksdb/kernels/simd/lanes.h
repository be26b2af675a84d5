/* The sizes in which lanes.py lays matrices out for the vector loops. */
#ifndef KERNELS_LANES_H
#define KERNELS_LANES_H

#include "../common.h"

enum {
    VECTOR = 32, /* the bytes in a vector */
    TILE = 12,   /* the columns whose running sums stay in registers */
    NO_LETTER = 0x80, /* what look_up scores as 0 */
};

/* Returns the next address at which a vector lies within one cache line. */
INLINE void *aligned(void *memory) { return (char *)memory + (-(uintptr_t)memory & (VECTOR - 1)); }

#endif
