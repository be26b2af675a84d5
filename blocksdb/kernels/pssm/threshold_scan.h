/* The types of the thresholded scan, shared by its bindings and its loops. */
#ifndef KERNELS_THRESHOLD_SCAN_H
#define KERNELS_THRESHOLD_SCAN_H

#include "scan.h"

enum { MATCH_STRIDE = 8 }; /* the positions that share one test of the word filter */

typedef struct {
    int32_t matrix, position, deficit;
} Match;

/* The matrices lie as [column][row], each in the order in which its columns are visited. The last
 * row is the unknown letter. `shifts` has each column's place in the window. */
typedef struct {
    const int32_t *deficits, *shifts, *budgets;
    const int64_t *column_bounds;
    int64_t matrices, rows, lookahead;
    const uint8_t *codes;
    const int64_t *bounds; /* the bounds of the stretches in which windows start */
    int64_t length, stretches, keep;
    Match *matches;
    int64_t room, found; /* the search stops soon after `found` has passed `room` */
} ThresholdScan;

/* The table holds groups of VECTOR matrices as [column][row][lane], with `word` letters to a column. */
typedef struct {
    const uint8_t *table;
    const int64_t *columns, *matrices;
    const int32_t *units;
    int64_t groups, word, rows;
} WordFilter;

/* The word filter may be NULL. Returns 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, match, (ThresholdScan *, const WordFilter *));
ON_BOTH_PATHS(void, deficit_chances,
              (const int32_t *deficits, int64_t columns, const double *background, int64_t letters,
               double *chances, double *spare, int64_t size));

#endif
