/* The types of the alignment to tiles, shared by its binding and its loop. */
#ifndef KERNELS_TILE_ALIGNMENT_H
#define KERNELS_TILE_ALIGNMENT_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

/* The table holds groups of VECTOR families, each as tiles of [row][column][lane]. */
typedef struct {
    const int8_t *table;
    const int64_t *tiles;
    int64_t groups;
    int near_cost, far_cost;
} TileTable;

/* A pair passes if its score reaches its lane's threshold plus its sequence's allowance, or `saturated`.
 * `count` counts all that pass, of which the first `room` are written. */
typedef struct {
    const int16_t *thresholds, *allowances;
    int saturated, doubt;
    struct PassingPair {
        int32_t lane, sequence, score, tile, cell;
    } *pairs;
    int64_t room, count;
} Passing;

/* Returns 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, align_tiles, (const TileTable *, const Sequences *, Passing *));
int align_tiles_avx512(const TileTable *, const Sequences *, Passing *);

#endif
