/* The loops that compare two profiles. The sum has one pair in each lane, and the trace one pair
 * in all. profile_pairs.py has the same arithmetic in the same order, and explains the constants. */
#include "profile_pairs.h"

enum { PAIR_LANES = VECTOR / sizeof(float), PAIR_COLUMN = COLUMN_CODES * PAIR_LANES };

static const float PAIR_CEILING = 0x1p60f, PAIR_RESCALE = 0x1p-30f, LEAST_START = 0x1p-60f, LEAST_GAP = 0x1p-90f;

/* Writes a column's values `step` apart, or zeros if the profile has no such column. */
INLINE void column_values(const Profiles *profiles, int64_t index, int64_t column, float *to, int64_t step) {
    if (column < 0 || column >= profile_length(profiles, index)) {
        for (int k = 0; k < COLUMN_CODES; k++) to[k * step] = 0;
        return;
    }
    const uint8_t *codes = profiles->columns + (profiles->bounds[index] + column) * COLUMN_CODES;
    for (int k = 0; k < COLUMN_CODES; k++) to[k * step] = profiles->values[k * CODE_VALUES + codes[k]];
}

INLINE Reals values_product(const float *row, const float *column, int64_t step, int k) {
    return multiply_reals(load_reals(row + k * PAIR_LANES), load_reals(column + k * step));
}

/* The even and the odd letters are summed apart, so that neither sum waits for the other. */
INLINE Reals column_odds(const float *row, const float *column, int64_t step) {
    Reals even = values_product(row, column, step, 0), odd = values_product(row, column, step, 1);
    for (int k = 2; k < AMINO_ACIDS; k += 2) {
        even = add_reals(even, values_product(row, column, step, k));
        odd = add_reals(odd, values_product(row, column, step, k + 1));
    }
    return add_reals(even, odd);
}

/* `kept` holds two vectors a column: what goes on to the next diagonal cell, and the gap downwards. */
INLINE Reals sum_row(const float *row, const float *columns, int64_t width, Reals start, float *kept) {
    Reals one = all_reals(1), sum = all_reals(0), diagonal = sum, across = sum;
    for (int64_t j = 0; j < width; j++, columns += PAIR_COLUMN, kept += 2 * PAIR_LANES) {
        Reals started = multiply_reals(start, values_product(row, columns, PAIR_LANES, START_WEIGHT));
        Reals match = multiply_reals(column_odds(row, columns, PAIR_LANES), add_reals(diagonal, started));
        Reals open = max_reals(load_reals(row + GAP_OPEN * PAIR_LANES), load_reals(columns + GAP_OPEN * PAIR_LANES));
        Reals extend =
            max_reals(load_reals(row + GAP_EXTEND * PAIR_LANES), load_reals(columns + GAP_EXTEND * PAIR_LANES));
        Reals down = load_reals(kept + PAIR_LANES);
        Reals stayed = multiply_reals(match, add_reals(one, multiply_reals(open, all_reals(-2))));
        Reals closed = multiply_reals(add_reals(across, down), add_reals(one, multiply_reals(extend, all_reals(-1))));
        Reals opened = add_reals(multiply_reals(match, open), all_reals(LEAST_GAP));
        diagonal = load_reals(kept);
        store_reals(kept, add_reals(stayed, closed));
        store_reals(kept + PAIR_LANES, add_reals(multiply_reals(down, extend), opened));
        across = add_reals(multiply_reals(across, extend), opened);
        sum = add_reals(sum, multiply_reals(match, values_product(row, columns, PAIR_LANES, END_WEIGHT)));
    }
    return sum;
}

/* Sums up to PAIR_LANES pairs. `memory` has room for the longest second profile, and one column. */
static void sum_lanes(const Profiles *profiles, const int64_t *pairs, int lanes, int backwards, float *memory,
                      float *sums) {
    int64_t height = 0, width = 0;
    for (int l = 0; l < lanes; l++) {
        height = MAX(height, profile_length(profiles, pairs[2 * l]));
        width = MAX(width, profile_length(profiles, pairs[2 * l + 1]));
    }
    float *row = memory, *columns = row + PAIR_COLUMN, *kept = columns + width * PAIR_COLUMN;
    float start[PAIR_LANES], total[PAIR_LANES] = {0}, rescales[PAIR_LANES] = {0};
    memset(memory, 0, (PAIR_COLUMN + width * (PAIR_COLUMN + 2 * PAIR_LANES)) * sizeof(float));
    for (int l = 0; l < PAIR_LANES; l++) start[l] = 1;
    for (int64_t j = 0; j < width; j++)
        for (int l = 0; l < lanes; l++) {
            int64_t second = pairs[2 * l + 1], column = backwards ? profile_length(profiles, second) - 1 - j : j;
            float *to = columns + j * PAIR_COLUMN + l;
            column_values(profiles, second, column, to, PAIR_LANES);
            if (!backwards) continue;
            float ending = to[START_WEIGHT * PAIR_LANES];
            to[START_WEIGHT * PAIR_LANES] = to[END_WEIGHT * PAIR_LANES], to[END_WEIGHT * PAIR_LANES] = ending;
        }
    for (int64_t i = 0; i < height; i++) {
        for (int l = 0; l < lanes; l++) column_values(profiles, pairs[2 * l], i, row + l, PAIR_LANES);
        store_reals(total, add_reals(load_reals(total), sum_row(row, columns, width, load_reals(start), kept)));
        for (int l = 0; l < lanes; l++) {
            if (!(total[l] > PAIR_CEILING)) continue;
            for (int64_t j = 0; j < 2 * width; j++) kept[j * PAIR_LANES + l] *= PAIR_RESCALE;
            total[l] *= PAIR_RESCALE, rescales[l]++;
            start[l] = MAX(start[l] * PAIR_RESCALE, LEAST_START);
        }
    }
    for (int l = 0; l < lanes; l++) sums[2 * l] = total[l], sums[2 * l + 1] = rescales[l];
}

int PATH(profile_pair_sums)(const Profiles *profiles, const int64_t *pairs, int64_t count, int backwards,
                            float *sums) {
    int64_t widest = 0;
    for (int64_t p = 0; p < count; p++) widest = MAX(widest, profile_length(profiles, pairs[2 * p + 1]));
    void *memory = malloc((widest + 2) * (COLUMN_CODES + 2) * VECTOR);
    if (!memory) return -1;
    for (int64_t p = 0; p < count; p += PAIR_LANES)
        sum_lanes(profiles, pairs + 2 * p, (int)MIN(PAIR_LANES, count - p), backwards, aligned(memory), sums + 2 * p);
    free(memory);
    return 0;
}

/* The bits of a cell of the trace. */
enum { STARTS = 1, ENDS_ACROSS = 2, ENDS_DOWN = 4, OPENS_ACROSS = 8, OPENS_DOWN = 16, NEVER = -(1 << 29) };

/* Returns about 256 log2(x), from the float's own bits. */
INLINE int32_t rough_log(float x) {
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (bits >> 15) - (127 << 8);
}

/* `best` has a 0 and then the last row's scores. It and `down` are brought up to this row. Returns
 * the row's highest match. */
INLINE int32_t trace_row(int64_t width, const float *restrict odds, const float *restrict opens,
                         const float *restrict extends, float row_open, float row_extend, int32_t *restrict match,
                         int32_t *restrict opened, int32_t *restrict extend, int32_t *restrict across,
                         int32_t *restrict down, int32_t *restrict best, uint8_t *restrict trace) {
    int32_t highest = NEVER, gap = NEVER;
    for (int64_t j = 0; j < width; j++) {
        float extending = MAX(row_extend, extends[j]);
        match[j] = rough_log(odds[j]) + MAX(best[j], 0);
        opened[j] = match[j] + rough_log(MAX(row_open, opens[j]) * (1 - extending));
        extend[j] = rough_log(extending);
        trace[j] = best[j] > 0 ? 0 : STARTS;
        highest = MAX(highest, match[j]);
    }
    for (int64_t j = 0; j < width; j++) across[j] = gap, gap = MAX(gap + extend[j], opened[j]);
    for (int64_t j = 0; j < width; j++) {
        int32_t level = MAX(match[j], across[j]), extended = down[j] + extend[j];
        trace[j] |= (across[j] > match[j]) * ENDS_ACROSS | (down[j] > level) * ENDS_DOWN |
                    (opened[j] >= across[j] + extend[j]) * OPENS_ACROSS | (opened[j] >= extended) * OPENS_DOWN;
        best[j + 1] = MAX(level, down[j]);
        down[j] = MAX(extended, opened[j]);
    }
    return highest;
}

int PATH(profile_pair_trace)(const Profiles *profiles, int64_t first, int64_t second, uint8_t *trace, int64_t *end) {
    int64_t width = profile_length(profiles, second), step = (width / PAIR_LANES + 1) * PAIR_LANES;
    float *columns = calloc((COLUMN_CODES + 1) * step, sizeof *columns), row[PAIR_COLUMN];
    int32_t *work = calloc(6 * step, sizeof *work), top = NEVER;
    if (!columns || !work) return free(columns), free(work), -1;
    float *odds = columns + COLUMN_CODES * step;
    int32_t *down = work + 4 * step;
    for (int64_t j = 0; j < width; j++) column_values(profiles, second, j, columns + j, step), down[j] = NEVER;
    for (int64_t i = 0; i < profile_length(profiles, first); i++, trace += width) {
        column_values(profiles, first, i, row, PAIR_LANES);
        for (int k = 0; k < AMINO_ACIDS; k++) store_reals(row + k * PAIR_LANES, all_reals(row[k * PAIR_LANES]));
        for (int64_t j = 0; j < width; j += PAIR_LANES) store_reals(odds + j, column_odds(row, columns + j, step));
        int32_t highest = trace_row(width, odds, columns + GAP_OPEN * step, columns + GAP_EXTEND * step,
                                    row[GAP_OPEN * PAIR_LANES], row[GAP_EXTEND * PAIR_LANES], work, work + step,
                                    work + 2 * step, work + 3 * step, down, work + 5 * step, trace);
        if (highest <= top) continue;
        top = highest, *end = i * width;
        for (const int32_t *match = work; *match != top; match++) ++*end;
    }
    return free(columns), free(work), 0;
}
