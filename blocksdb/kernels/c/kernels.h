/* What the inner loops take and give. They trust their arguments; the bindings check them.
 *
 * Each loop is written once, over the vector operations of a path, and compiled twice:
 * by avx2.c and by portable.c. The Python module of the same name says what each computes.
 */
#ifndef KERNELS_H
#define KERNELS_H

#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_AVX2_PATH 1
#define ON_BOTH_PATHS(type, name, arguments) \
    type name##_avx2 arguments;              \
    type name##_portable arguments
#define ON_PATH(avx2, name) ((avx2) ? name##_avx2 : name##_portable)
#else
#define HAS_AVX2_PATH 0
#define ON_BOTH_PATHS(type, name, arguments) type name##_portable arguments
#define ON_PATH(avx2, name) name##_portable
#endif

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define lowest_bit __builtin_ctz
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define INLINE static inline
#define PREFETCH(address) ((void)0)
INLINE int lowest_bit(uint32_t mask) { return mask & 1 ? 0 : 1 + lowest_bit(mask >> 1); }
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* Of `count` runs that start at `bounds`, the one that holds this place. */
INLINE int64_t run_at(const int64_t *bounds, int64_t count, int64_t place) {
    int64_t low = 0;
    for (int64_t size = count; size > 1; size -= size / 2)
        low += bounds[low + size / 2] <= place ? size / 2 : 0;
    return low;
}

enum {
    VECTOR = 32,      /* bytes */
    TILE = 12,        /* columns whose running sums stay in registers */
    SCAN_LANES = 16,  /* matrices side by side */
    SCAN_CHUNK = 512, /* offsets at a time, so that their sums stay in the first-level cache */
    SCAN_WIDEST = 1024,
    MATCH_STRIDE = 8, /* positions that share one test of the word screen */
    SCREEN_CELL = 8,  /* positions that share their best score when the screen changes diagonal */
    AMINO_ACIDS = 20, /* the next code is the unknown residue, and the one after it is padding */
    PROTEIN_ROWS = 22,
};

/* The next address at which a vector lies within one cache line. */
INLINE void *aligned(void *memory) { return (char *)memory + (-(uintptr_t)memory & (VECTOR - 1)); }

typedef struct {
    const uint8_t *codes;
    const int64_t *bounds;
    int64_t count, longest;
} Sequences;

/* Groups of SCAN_LANES matrices, each as tiles of [row][column][lane]. The last row is padding. */
typedef struct {
    const int16_t *table;
    const int64_t *widths;
    int64_t groups, rows;
} Panel;

typedef struct {
    int32_t sequence, lane, offset, score;
} Hit;

/* Returns the number of hits, of which the first `room` were written. */
ON_BOTH_PATHS(int64_t, scan_hits,
              (const Panel *, const Sequences *, const int16_t *thresholds, Hit *, int64_t room));
ON_BOTH_PATHS(void, scan_best,
              (const Panel *, const Sequences *, int16_t *scores, int32_t *offsets));

typedef struct {
    int32_t matrix, position, deficit;
} Match;

/* Matrices as [column][row], each in the order in which its columns are visited. The last row is
 * the unknown letter. `shifts` has each column's place in the window. */
typedef struct {
    const int32_t *deficits, *shifts, *budgets;
    const int64_t *column_bounds;
    int64_t matrices, rows, gives_up;
    const uint8_t *codes;
    const int64_t *bounds; /* of the stretches in which windows start */
    int64_t length, stretches, keep;
    Match *matches;
    int64_t room, found; /* the search stops soon after `found` has passed `room` */
} Matching;

/* Groups of VECTOR matrices, each as [column][row][lane], with `word` letters to a column. */
typedef struct {
    const uint8_t *table;
    const int64_t *columns, *matrices;
    const int32_t *units;
    int64_t groups, word, rows;
} WordScreen;

/* The screen may be NULL. Returns 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, match, (Matching *, const WordScreen *));
ON_BOTH_PATHS(void, deficit_chances,
              (const int32_t *deficits, int64_t columns, const double *background, int64_t letters,
               double *chances, double *spare, int64_t size));

/* Groups of VECTOR families, each as tiles of [row][column][lane]. */
typedef struct {
    const int8_t *table;
    const int64_t *tiles;
    int64_t groups;
    int near_cost, far_cost;
} Screen;

/* These return 0, or -1 when memory runs out. */
ON_BOTH_PATHS(int, screen_best, (const Screen *, const Sequences *, uint8_t *best));

typedef struct {
    const int8_t *scores;
    const int64_t *block_bounds, *column_bounds, *spacing_bounds, *spacing_first;
    const float *spacing, *entry, *exit, *prior;
    float skip, prune;
    int unknown_score, overhang_score, overhang;
} Chains;

typedef struct {
    const int64_t *families, *starts, *ends; /* starts and ends index the codes */
    const double *trace_from;
    int64_t count;
    double *scores;
    int32_t *offsets, *raw; /* one for each block of each task's family */
} ChainTasks;

ON_BOTH_PATHS(int, chain_scores, (const Chains *, const uint8_t *codes, const ChainTasks *));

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
