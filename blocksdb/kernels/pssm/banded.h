/* The types of the extension of matches, shared by its binding and its loop. */
#ifndef KERNELS_BANDED_H
#define KERNELS_BANDED_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

enum { NEARBY = 128, FINE_BITS = 4 }; /* banded.py explains these */

/* The fields are those of ExtensionParameters in banded.py. */
typedef struct {
    const int8_t *scores;
    const int64_t *block_bounds, *column_bounds, *places;
    const int16_t *count_logs, *size_logs;
    int shift_cost, reach;
} Extension;

typedef struct {
    const int64_t *families, *sequences, *columns, *positions;
    int64_t count;
    int64_t *scores;
} ColumnMatches;

/* Returns 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, extend_matches, (const Extension *, const Sequences *, const ColumnMatches *));

#endif
