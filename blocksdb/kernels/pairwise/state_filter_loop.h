/* The loop of the filter on column states. Each lane holds one target, and all the queries pass a
 * strip of the targets' columns before the next strip is laid out. A byte of -128 is a score of 0. */
#include "state_filter.h"

enum { STRIP = 4, STATE_TABLE = STATES * VECTOR };

/* Moves the top bit of each byte's index to the bottom. Five of these turn 32 rows into columns. */
INLINE void interleave_halves(const int8_t *restrict from, int8_t *restrict to) {
    for (int i = 0; i < STATE_TABLE / 2; i++) to[2 * i] = from[i], to[2 * i + 1] = from[STATE_TABLE / 2 + i];
}

/* Lays out one column of the targets from `first` on, as [state][lane]. */
static void lay_out_states(const int8_t *matrix, const Sequences *targets, int64_t first, int64_t column,
                           int8_t *spare, int8_t *table) {
    for (int64_t t = first; t < first + VECTOR; t++) {
        int inside = t < targets->count && targets->bounds[t] + column < targets->bounds[t + 1];
        int8_t *row = spare + (t - first) * STATES;
        if (inside) memcpy(row, matrix + targets->codes[targets->bounds[t] + column] * STATES, STATES);
        else memset(row, INT8_MIN, STATES);
    }
    for (int round = 0; round < 5; round++) interleave_halves(round % 2 ? table : spare, round % 2 ? spare : table);
}

/* `edge` holds two vectors for each of the query's columns: what the last strip left of H and of E. */
INLINE Bytes pass_strip(const int8_t *table, const uint8_t *states, int64_t length, Bytes open, Bytes extend,
                        int8_t *edge, Bytes best) {
    Bytes diagonal[STRIP], down[STRIP];
    for (int c = 0; c < STRIP; c++) diagonal[c] = down[c] = all_bytes(INT8_MIN);
    for (int64_t i = 0; i < length; i++, edge += 2 * VECTOR) {
        const int8_t *scores = table + states[i] * VECTOR;
        Bytes left = load_bytes(edge), across = load_bytes(edge + VECTOR);
        for (int c = 0; c < STRIP; c++) {
            Bytes match = add_bytes(diagonal[c], load_bytes(scores + c * STATE_TABLE));
            Bytes opened = add_bytes(match, open);
            diagonal[c] = left;
            best = max_bytes(best, match);
            left = max_bytes(match, max_bytes(across, down[c]));
            across = max_bytes(add_bytes(across, extend), opened);
            down[c] = max_bytes(add_bytes(down[c], extend), opened);
        }
        store_bytes(edge, left), store_bytes(edge + VECTOR, across);
    }
    return best;
}

int PATH(state_filter_best)(const StateScores *scores, const Sequences *targets, const Sequences *queries,
                            uint8_t *best) {
    const int64_t *bounds = queries->bounds, kept = (queries->count + 2 * bounds[queries->count]) * VECTOR;
    int8_t *memory = malloc((STRIP + 1) * STATE_TABLE + kept + VECTOR);
    if (!memory) return -1;
    int8_t *table = aligned(memory), *spare = table + STRIP * STATE_TABLE, *bests = spare + STATE_TABLE;
    int8_t *edges = bests + queries->count * VECTOR;
    Bytes open = all_bytes(-scores->open_cost), extend = all_bytes(-scores->extend_cost);
    for (int64_t first = 0; first < targets->count; first += VECTOR) {
        int64_t end = MIN(first + VECTOR, targets->count), width = 0;
        for (int64_t t = first; t < end; t++) width = MAX(width, targets->bounds[t + 1] - targets->bounds[t]);
        memset(bests, INT8_MIN, kept);
        for (int64_t column = 0; column < width; column += STRIP) {
            for (int c = 0; c < STRIP; c++)
                lay_out_states(scores->matrix, targets, first, column + c, spare, table + c * STATE_TABLE);
            for (int64_t q = 0; q < queries->count; q++)
                store_bytes(bests + q * VECTOR,
                            pass_strip(table, queries->codes + bounds[q], bounds[q + 1] - bounds[q], open, extend,
                                       edges + 2 * bounds[q] * VECTOR, load_bytes(bests + q * VECTOR)));
        }
        for (int64_t t = first; t < end; t++)
            for (int64_t q = 0; q < queries->count; q++)
                best[t * queries->count + q] = (uint8_t)(bests[q * VECTOR + t - first] - INT8_MIN);
    }
    free(memory);
    return 0;
}
