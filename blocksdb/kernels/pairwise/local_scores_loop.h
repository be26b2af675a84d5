/* The loop of the local alignment scores. Each lane holds one target of the same query, which passes
 * a few of the targets' columns at a time. A word of -32768 is a score of 0. */
#include "local_scores.h"

enum { TARGET_LANES = VECTOR / 2, PASSED = 4, PAIR_LETTERS = AMINO_ACIDS + 1 };

typedef int16_t ColumnScores[PAIR_CODES][TARGET_LANES];

/* Lays out one column of some targets. `by_target` is the transposed matrix, with a last row for padding. */
INLINE void lay_out_column(const int8_t *by_target, const Sequences *targets, const int64_t *chosen, int lanes,
                           int64_t column, ColumnScores scores) {
    int8_t rows[8][VECTOR];
    int16_t half[VECTOR][8];
    for (int first = 0; first < TARGET_LANES; first += 8) {
        for (int lane = first; lane < first + 8; lane++) {
            const int64_t *bounds = targets->bounds + chosen[MIN(lane, lanes - 1)];
            int code = bounds[0] + column < bounds[1] ? targets->codes[bounds[0] + column] : PAIR_LETTERS;
            memcpy(rows[lane - first], by_target + code * PAIR_CODES, VECTOR);
        }
        by_letter(rows[0], half);
        for (int letter = 0; letter < PAIR_LETTERS; letter++) memcpy(scores[letter] + first, half[letter], sizeof *half);
    }
}

/* `edge` holds two vectors for each of the query's residues: what the last columns left of H and of E. */
INLINE Words pass_columns(ColumnScores *columns, const uint8_t *query, int64_t length, Words open, Words extend,
                          int16_t *edge, Words best) {
    Words diagonal[PASSED], down[PASSED];
    for (int c = 0; c < PASSED; c++) diagonal[c] = down[c] = all_words(INT16_MIN);
    for (int64_t i = 0; i < length; i++, edge += 2 * TARGET_LANES) {
        Words left = load_words(edge), across = load_words(edge + TARGET_LANES);
        for (int c = 0; c < PASSED; c++) {
            Words match = add_words(diagonal[c], load_words(columns[c][query[i]]));
            Words opened = add_words(match, open);
            diagonal[c] = left;
            best = max_words(best, match);
            left = max_words(match, max_words(across, down[c]));
            across = max_words(add_words(across, extend), opened);
            down[c] = max_words(add_words(down[c], extend), opened);
        }
        store_words(edge, left), store_words(edge + TARGET_LANES, across);
    }
    return best;
}

int PATH(local_scores)(const SequencePairs *asked, int64_t *scores) {
    char *memory = malloc(PASSED * sizeof(ColumnScores) + (size_t)(2 * asked->queries.longest + 1) * VECTOR);
    if (!memory) return -1;
    ColumnScores *columns = aligned(memory);
    int16_t *edge = (int16_t *)(columns + PASSED), found[TARGET_LANES];
    int8_t by_target[(PAIR_LETTERS + 1) * PAIR_CODES];
    for (int t = 0; t <= PAIR_LETTERS; t++)
        for (int q = 0; q < PAIR_CODES; q++)
            by_target[t * PAIR_CODES + q] = t < PAIR_LETTERS ? asked->pairs[q * PAIR_CODES + t] : INT8_MIN;
    Words open = all_words((int16_t)(-asked->open_cost - asked->extend_cost));
    Words extend = all_words((int16_t)-asked->extend_cost);

    for (int64_t first = 0, lanes; first < asked->count; first += lanes) {
        const int64_t *queries = asked->query_of + first, *chosen = asked->target_of + first;
        const int64_t *bounds = asked->queries.bounds + *queries, *ends = asked->targets.bounds;
        int64_t length = bounds[1] - bounds[0], width = 0;
        for (lanes = 0; lanes < MIN(TARGET_LANES, asked->count - first) && queries[lanes] == *queries; lanes++)
            width = MAX(width, ends[chosen[lanes] + 1] - ends[chosen[lanes]]);
        Words best = all_words(INT16_MIN);
        for (int64_t i = 0; i < 2 * length; i++) store_words(edge + i * TARGET_LANES, best);
        for (int64_t column = 0; column < width; column += PASSED) {
            for (int c = 0; c < PASSED; c++)
                lay_out_column(by_target, &asked->targets, chosen, (int)lanes, column + c, columns[c]);
            best = pass_columns(columns, asked->queries.codes + bounds[0], length, open, extend, edge, best);
        }
        store_words(found, best);
        for (int lane = 0; lane < lanes; lane++) scores[first + lane] = found[lane] - INT16_MIN;
    }
    free(memory);
    return 0;
}
