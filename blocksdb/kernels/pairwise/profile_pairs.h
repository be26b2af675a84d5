/* The types of the comparison of two profiles, shared by its bindings and its loops. */
#ifndef KERNELS_PROFILE_PAIRS_H
#define KERNELS_PROFILE_PAIRS_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

/* A column has a code for each amino acid, for opening and extending a gap, and for starting and ending. */
enum { GAP_OPEN = AMINO_ACIDS, GAP_EXTEND, START_WEIGHT, END_WEIGHT, COLUMN_CODES, CODE_VALUES = 256 };

typedef struct {
    const uint8_t *columns; /* [column][COLUMN_CODES] */
    const float *values;    /* [COLUMN_CODES][CODE_VALUES] */
    const int64_t *bounds;
} Profiles;

INLINE int64_t profile_length(const Profiles *profiles, int64_t index) {
    return profiles->bounds[index + 1] - profiles->bounds[index];
}

/* Both return 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, profile_pair_sums,
              (const Profiles *, const int64_t *pairs, int64_t count, int backwards, float *sums));
ON_BOTH_PATHS(int, profile_pair_trace,
              (const Profiles *, int64_t first, int64_t second, uint8_t *trace, int64_t *end));

#endif
