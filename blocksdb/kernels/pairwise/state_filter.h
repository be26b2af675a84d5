/* The types of the filter on column states, shared by its binding and its loop. */
#ifndef KERNELS_STATE_FILTER_H
#define KERNELS_STATE_FILTER_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

enum { STATES = 256 };

typedef struct {
    const int8_t *matrix; /* [state][state] */
    int open_cost, extend_cost;
} StateScores;

/* Fills best[target][query]. Returns 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, state_filter_best,
              (const StateScores *, const Sequences *targets, const Sequences *queries, uint8_t *best));

#endif
