/* The types of the chain score, shared by its binding and its loop. */
#ifndef KERNELS_CHAIN_H
#define KERNELS_CHAIN_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

/* The fields are those of ChainParameters in chain.py. */
typedef struct {
    const int8_t *scores;
    const int64_t *block_bounds, *column_bounds, *spacing_bounds, *spacing_first;
    const float *spacing, *entry, *exit, *prior;
    float skip, prune;
    int unknown_score, overhang_score;
    const int64_t *overhangs; /* one for each family */
    const int64_t *places;    /* one for each block */
} Chains;

typedef struct {
    const int64_t *families, *starts, *ends; /* starts and ends index the codes */
    const int64_t *lowest, *highest;         /* the diagonals of each task's band */
    const double *trace_from;
    int64_t count;
    double *scores;
    int32_t *offsets, *raw; /* one for each block of each task's family */
} ChainTasks;

/* Returns 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, chain_scores, (const Chains *, const uint8_t *codes, const ChainTasks *));

#endif
