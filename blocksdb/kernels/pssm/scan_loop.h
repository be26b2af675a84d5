/* The loops that score SCAN_LANES matrices at once, exactly and at every offset. */
#include "scan.h"

/* Adds one tile's columns to `count` sums. Each residue selects a row, and the sums of the offsets
 * in flight move one column on: a load and an addition for each 16 cells, and nothing else. */
INLINE void add_tile(const int16_t *tile, const int width, const uint8_t *codes, int64_t count,
                     int16_t *sums) {
    Words flight[TILE];
    for (int j = 0; j < TILE; j++) flight[j] = all_words(0);
    for (int64_t p = 0; p < count + width - 1; p++) {
        const int16_t *row = tile + codes[p] * width * SCAN_LANES;
        for (int j = width - 1; j > 0; j--)
            flight[j] = add_words(flight[j - 1], load_words(row + j * SCAN_LANES));
        flight[0] = add_words(load_words(sums + p * SCAN_LANES), load_words(row));
        store_words(sums + (p - width + 1) * SCAN_LANES, flight[width - 1]);
    }
}

typedef struct {
    _Alignas(VECTOR) int16_t padded[(SCAN_CHUNK + 2 * TILE) * SCAN_LANES];
    uint8_t codes[SCAN_CHUNK + SCAN_WIDEST];
} ScanSpace;

/* Scores one group at `count` offsets of a sequence that has `left` codes from there on. */
static const int16_t *scan_chunk(const int16_t *table, int64_t rows, int64_t width,
                                 const uint8_t *codes, int64_t left, int64_t count,
                                 ScanSpace *space) {
    int16_t *sums = space->padded + TILE * SCAN_LANES;
    if (left < count + width) {
        memcpy(space->codes, codes, (size_t)left);
        memset(space->codes + left, (int)rows - 1, (size_t)(count + width - left));
        codes = space->codes;
    }
    memset(sums, 0, (size_t)(count + TILE) * VECTOR);
    for (int64_t column = 0; column < width; column += TILE) {
        const int16_t *tile = table + column * rows * SCAN_LANES;
        switch (MIN(TILE, width - column)) { /* a constant width keeps the sums in registers */
#define CASE(n) case n: add_tile(tile, n, codes + column, count, sums); break;
            CASE(1) CASE(2) CASE(3) CASE(4) CASE(5) CASE(6)
            CASE(7) CASE(8) CASE(9) CASE(10) CASE(11) CASE(12)
#undef CASE
        }
    }
    return sums;
}

int64_t PATH(scan_hits)(const ScanTable *matrices, const Sequences *sequences, const int16_t *thresholds,
                        Hit *hits, int64_t room) {
    ScanSpace space;
    int64_t found = 0;
    const int16_t *table = matrices->table;
    for (int64_t group = 0; group < matrices->groups; group++) {
        const int16_t *least = thresholds + group * SCAN_LANES;
        Words below = add_words(load_words(least), all_words(-1));
        for (int64_t s = 0; s < sequences->count; s++) {
            const uint8_t *codes = sequences->codes + sequences->bounds[s];
            int64_t length = sequences->bounds[s + 1] - sequences->bounds[s];
            for (int64_t start = 0; start < length; start += SCAN_CHUNK) {
                int64_t count = MIN(SCAN_CHUNK, length - start);
                const int16_t *sums = scan_chunk(table, matrices->rows, matrices->widths[group],
                                                 codes + start, length - start, count, &space);
                for (int64_t p = 0; p < count; p++, sums += SCAN_LANES) {
                    if (!any_word_above(load_words(sums), below)) continue;
                    for (int lane = 0; lane < SCAN_LANES; lane++)
                        if (sums[lane] >= least[lane] && found++ < room)
                            hits[found - 1] = (Hit){(int32_t)s, (int32_t)group * SCAN_LANES + lane,
                                                    (int32_t)(start + p), sums[lane]};
                }
            }
        }
        table += matrices->widths[group] * matrices->rows * SCAN_LANES;
    }
    return found;
}

/* `scores` and `offsets` are [sequence][lane]. They come filled with what stands for no hit. */
void PATH(scan_best)(const ScanTable *matrices, const Sequences *sequences, int16_t *scores,
                     int32_t *offsets) {
    ScanSpace space;
    const int16_t *table = matrices->table;
    for (int64_t group = 0; group < matrices->groups; group++) {
        for (int64_t s = 0; s < sequences->count; s++) {
            const uint8_t *codes = sequences->codes + sequences->bounds[s];
            int64_t length = sequences->bounds[s + 1] - sequences->bounds[s];
            int64_t cell = (s * matrices->groups + group) * SCAN_LANES;
            for (int64_t start = 0; start < length; start += SCAN_CHUNK) {
                int64_t count = MIN(SCAN_CHUNK, length - start);
                const int16_t *sums = scan_chunk(table, matrices->rows, matrices->widths[group],
                                                 codes + start, length - start, count, &space);
                Words best = load_words(scores + cell), where = all_words(-1);
                for (int64_t p = 0; p < count; p++) {
                    Words sum = load_words(sums + p * SCAN_LANES);
                    where = where_word_above(sum, best, all_words((int16_t)p), where);
                    best = max_words(best, sum);
                }
                int16_t found[SCAN_LANES];
                store_words(found, where);
                store_words(scores + cell, best);
                for (int lane = 0; lane < SCAN_LANES; lane++)
                    if (found[lane] >= 0) offsets[cell + lane] = (int32_t)start + found[lane];
            }
        }
        table += matrices->widths[group] * matrices->rows * SCAN_LANES;
    }
}
