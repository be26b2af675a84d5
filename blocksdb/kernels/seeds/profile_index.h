/* The types of the look-up in an index of profiles, shared by its binding and its loop. */
#ifndef KERNELS_PROFILE_INDEX_H
#define KERNELS_PROFILE_INDEX_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

typedef struct {
    const int8_t *scores;
    const uint32_t *rows, *starts, *places;
    const int64_t *bounds;
    const uint8_t *windows; /* each place's VECTOR bytes of accepted groups start at that place */
    const uint8_t *needed;
    int64_t columns, length, profiles, words, entries;
    int before, near, reach, unknown_score, least;
} ProfileIndex;

/* Writes profile << 32 | query. Returns the number of matches, of which the first `room` were
 * written, or -1 when memory runs out. */
ON_BOTH_PATHS(int64_t, profile_matches,
              (const ProfileIndex *, const Sequences *, const int32_t *words, const uint8_t *groups,
               int64_t *found, int64_t room));

#endif
