/* The types of the Forward and Backward algorithms, whose loops are in passes_loop.h. */
#ifndef KERNELS_PASSES_H
#define KERNELS_PASSES_H

#include "../simd/dispatch.h"
#include "model.h"

/* The odds of beginning a domain after a residue and of ending one on it, times 2 ** -scale. */
typedef struct {
    double begin, end;
    double unstarted, after; /* No domain has begun yet, or one has ended. */
    int scale;
} Edge;

/* One pass over `length` residues of a sequence that has `whole` of them. */
typedef struct {
    const uint8_t *codes;
    int64_t length, whole;
    int repeats;    /* Several domains are allowed. */
    Edge *edges;    /* There are length + 1. The backward pass turns them into probabilities. */
    float *matches; /* If not NULL, the forward pass keeps each row's match states here. */
    float *gaps;    /* Likewise, it keeps each row's insert states and then its delete states. */
    double total;   /* These are the odds of all paths, in the scale of the last edge. */
    /* With `matches`, the backward pass says how often each column is used, and gives each residue
     * its likeliest column and that column's probability. */
    float *usage, *certainty;
    int32_t *columns;
} Pass;

ON_BOTH_PATHS(void, profile_forward, (const Profile *, Pass *));
ON_BOTH_PATHS(void, profile_backward, (const Profile *, Pass *));

#endif
