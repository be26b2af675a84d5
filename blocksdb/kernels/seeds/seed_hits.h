/* The types of scoring the hits of seed words, shared by its binding and its loop. */
#ifndef KERNELS_SEED_HITS_H
#define KERNELS_SEED_HITS_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

enum { WINDOW = VECTOR, BEFORE = 13 }; /* seed_hits.py explains these */

/* The fields are those of FamilyIndex in seed_hits.py. */
typedef struct {
    const int8_t *scores;
    const int64_t *bounds;
    const int16_t *thresholds;
    const uint32_t *starts, *entries; /* the table of words, whose entries are columns */
    int64_t columns, families, words, entry_count;
} FamilyIndex;

/* A position counts through the codes of all sequences. */
typedef struct {
    uint32_t family, sequence, column, position;
} SeedHit;

/* Returns the number of hits, or more than `room` as soon as they do not fit, or -1 when memory runs out. */
ON_BOTH_PATHS(int64_t, seed_hits,
              (const FamilyIndex *, const Sequences *, const int32_t *words, const int16_t *allowances,
               SeedHit *found, int64_t room));

#endif
