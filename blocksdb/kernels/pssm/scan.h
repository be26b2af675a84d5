/* The types of the exact scan, shared by its binding and its loop. */
#ifndef KERNELS_SCAN_H
#define KERNELS_SCAN_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

enum {
    SCAN_LANES = 16,    /* the matrices that lie side by side */
    SCAN_CHUNK = 512,   /* the offsets scored at a time, whose sums stay in the first-level cache */
    SCAN_WIDEST = 1024, /* the most columns in a matrix */
};

/* The table holds groups of SCAN_LANES matrices, each as tiles of [row][column][lane]. The
 * last row is padding. */
typedef struct {
    const int16_t *table;
    const int64_t *widths;
    int64_t groups, rows;
} ScanTable;

typedef struct {
    int32_t sequence, lane, offset, score;
} Hit;

/* Returns the number of hits, of which the first `room` were written. */
ON_BOTH_PATHS(int64_t, scan_hits,
              (const ScanTable *, const Sequences *, const int16_t *thresholds, Hit *, int64_t room));
ON_BOTH_PATHS(void, scan_best,
              (const ScanTable *, const Sequences *, int16_t *scores, int32_t *offsets));

#endif
