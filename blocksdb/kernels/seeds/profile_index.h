/* The types of the look-up in an index of profiles, shared by its binding and its loop. */
#ifndef KERNELS_PROFILE_INDEX_H
#define KERNELS_PROFILE_INDEX_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

/* The fields from `needed` on are those of ProfileHitRule in profile_index.py. */
typedef struct {
    const int8_t *scores;
    const uint32_t *starts, *columns;
    const int64_t *bounds;
    const uint8_t *windows; /* [accepted, rejected][length + VECTOR]: each column's window starts at that column */
    int64_t length, profiles, words, entries;
    const uint8_t *needed;
    int before, near, reach, unknown_score, least, apart;
} ProfileIndex;

typedef struct {
    int64_t profile, sequence, column, position;
} ProfileHit;

/* Returns the number of matches, of which the first `room` were written, or -1 when memory runs out. */
ON_BOTH_PATHS(int64_t, profile_matches,
              (const ProfileIndex *, const Sequences *, const int32_t *words, const uint8_t *groups,
               ProfileHit *found, int64_t room));

#endif
