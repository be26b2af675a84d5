/* The types of the local alignment scores, shared by their binding and their loop. */
#ifndef KERNELS_LOCAL_SCORES_H
#define KERNELS_LOCAL_SCORES_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

enum { PAIR_CODES = 32 };

typedef struct {
    const int8_t *pairs; /* [query's code][target's code] */
    int open_cost, extend_cost;
    Sequences queries, targets;
    const int64_t *query_of, *target_of;
    int64_t count;
} SequencePairs;

/* Fills a score for each pair. Returns 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, local_scores, (const SequencePairs *, int64_t *scores));

#endif
