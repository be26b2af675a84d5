/* The tiles' loop on AVX-512, which takes two groups of families at once and finds the same pairs.
 *
 * The AVX2 path turns to it where the CPU has it, since the tiles are the largest part of a sensitive search.
 */
#include <stdlib.h>
#include <string.h>

#include "../pssm/tile_alignment.h"

#if HAS_AVX2_PATH
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx512f,avx512bw"))), apply_to = function)
#else
#pragma GCC target("avx512f,avx512bw")
#endif

enum { GROUP = VECTOR, ROWS_OF_TILE = PROTEIN_ROWS * TILE };

#define PATH(name) name##_wide
#define VECTOR (2 * GROUP)
#define aligned(memory) ((void *)((char *)(memory) + (-(uintptr_t)(memory) & (VECTOR - 1))))

typedef __m512i Bytes;

#define load_bytes _mm512_loadu_si512
#define store_bytes _mm512_storeu_si512
#define all_bytes _mm512_set1_epi8
#define add_bytes _mm512_adds_epi8
#define max_bytes _mm512_max_epi8

#include "../pssm/tile_alignment_loop.h"

/* Lays each two groups side by side, with blank tiles where one has fewer. */
int align_tiles_avx512(const TileTable *narrow, const Sequences *sequences, Passing *passing) {
    int64_t pairs = (narrow->groups + 1) / 2, total = 0, *tiles = calloc(pairs + 1, sizeof *tiles);
    for (int64_t g = 0; tiles && g < narrow->groups; g++) tiles[g / 2] = MAX(tiles[g / 2], narrow->tiles[g]);
    for (int64_t pair = 0; tiles && pair < pairs; pair++) total += tiles[pair];
    int8_t *memory = calloc(total * ROWS_OF_TILE + 1, VECTOR);
    int16_t *thresholds = calloc(pairs * VECTOR + 1, sizeof *thresholds);
    int status = tiles && memory && thresholds ? 0 : -1;
    if (!status) {
        const int8_t *from = narrow->table;
        int8_t *to = aligned(memory);
        for (int64_t g = 0; g < narrow->groups; g++) {
            for (int64_t row = 0; row < narrow->tiles[g] * ROWS_OF_TILE; row++, from += GROUP)
                memcpy(to + row * VECTOR + g % 2 * GROUP, from, GROUP);
            to += g % 2 * tiles[g / 2] * TILE_SIZE;
        }
        TileTable wide = {aligned(memory), tiles, pairs, narrow->near_cost, narrow->far_cost};
        for (int64_t lane = 0; lane < pairs * VECTOR; lane++)
            thresholds[lane] = lane < narrow->groups * GROUP ? passing->thresholds[lane] : INT16_MAX;
        passing->thresholds = thresholds;
        status = align_tiles_wide(&wide, sequences, passing);
    }
    free(tiles), free(memory), free(thresholds);
    return status;
}

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
