/* The types of the prefilter, shared by its binding and its loop. */
#ifndef KERNELS_PREFILTER_H
#define KERNELS_PREFILTER_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

/* The table holds groups of VECTOR families, each as tiles of [row][column][lane]. */
typedef struct {
    const int8_t *table;
    const int64_t *tiles;
    int64_t groups;
    int near_cost, far_cost;
} Prefilter;

/* Returns 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, prefilter_best, (const Prefilter *, const Sequences *, uint8_t *best));
int prefilter_best_avx512(const Prefilter *, const Sequences *, uint8_t *best);

#endif
