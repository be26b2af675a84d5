/* The vector loops of HMMER's ungapped filter and of its Viterbi filter. filters.h describes them. */
#include "filters.h"

/* Runs one chunk of `count` vectors along a sequence. Zero is stored as -128, so that saturation restarts an
 * alignment. If the model has several chunks, `carried` passes each row's last column on to the next. */
INLINE Bytes run_chunk(const int8_t *scores, int count, const uint8_t *codes, int64_t length, int8_t *carried) {
    const Bytes zero = all_bytes(INT8_MIN);
    Bytes cells[MOST_STRIPES], best[2] = {zero, zero};
    for (int v = 0; v < count; v++) cells[v] = zero;
    for (int64_t i = 0; i < length; i++) {
        const int8_t *row = scores + codes[i] * count * VECTOR;
        Bytes first = bytes_after(carried ? load_bytes(carried + i * VECTOR) : zero, cells[count - 1]);
        if (carried) store_bytes(carried + i * VECTOR, cells[count - 1]);
        for (int v = count - 1; v >= 0; v--) {
            cells[v] = add_bytes(v ? cells[v - 1] : first, load_bytes(row + v * VECTOR));
            best[v % 2] = max_bytes(best[v % 2], cells[v]);
        }
    }
    return max_bytes(best[0], best[1]);
}

int PATH(best_ungapped)(const ByteModel *model, const uint8_t *codes, int64_t length, int8_t *carried) {
    Bytes best = all_bytes(INT8_MIN);
    if (model->chunks > 1) memset(carried, INT8_MIN, length * VECTOR);
    for (int64_t chunk = 0; chunk < model->chunks; chunk++) {
        const int8_t *scores = model->scores + chunk * LETTERS * model->vectors * VECTOR;
        /* Each number of vectors gets a loop of its own, in which they all stay in registers. */
#define WITH(count)                                                                                       \
    case count:                                                                                           \
        best = max_bytes(best, 2 * count > MOST_STRIPES && model->chunks > 1                              \
                                   ? run_chunk(scores, count, codes, length, carried)                     \
                                   : run_chunk(scores, count, codes, length, NULL));                      \
        break;
        switch (model->vectors) {
            WITH(1) WITH(2) WITH(3) WITH(4) WITH(5) WITH(6) WITH(7) WITH(8) WITH(9) WITH(10)
        }
#undef WITH
    }
    int8_t lanes[VECTOR];
    store_bytes(lanes, highest_byte(best));
    return lanes[0] - INT8_MIN;
}

int PATH(summed_ungapped)(const ByteModel *model, const uint8_t *codes, int64_t length, int cost, int needed, int8_t *cells) {
    const Bytes zero = all_bytes(INT8_MIN);
    const int64_t size = model->vectors * VECTOR;
    int8_t lanes[VECTOR];
    int gain = 0;
    memset(cells, INT8_MIN, model->chunks * size);
    for (int64_t i = 0; i < length && gain < needed; i++) {
        Bytes before = zero, best = zero, begin = all_bytes((int8_t)(INT8_MIN + gain));
        for (int64_t chunk = 0; chunk < model->chunks; chunk++) {
            const int8_t *row = model->scores + (chunk * LETTERS + codes[i]) * size;
            int8_t *own = cells + chunk * size;
            before = bytes_after(before, load_bytes(own + size - VECTOR));
            for (int64_t at = 0; at < size; at += VECTOR) {
                Bytes cell = add_bytes(max_bytes(before, begin), load_bytes(row + at));
                before = load_bytes(own + at);
                store_bytes(own + at, cell);
                best = max_bytes(best, cell);
            }
        }
        if (bytes_above(best, all_bytes((int8_t)MIN(INT8_MIN + gain + cost, INT8_MAX)))) {
            store_bytes(lanes, highest_byte(best));
            gain = lanes[0] - INT8_MIN - cost;
        }
    }
    return gain;
}

#define PLUS(values, scores) add_words(values, load_words(scores))

/* Lets each deletion of a row go on as far as it gains, given those that enter its first vector. */
INLINE void extend_deletions(const WordModel *model, int16_t *deletions, Words entering) {
    for (int gains = 1, is_first = 1; gains; is_first = 0) {
        for (int64_t v = 0; gains && v < model->vectors; v++) {
            Words own = load_words(deletions + 3 * v * WORDS);
            gains = is_first || any_word_above(entering, own);
            store_words(deletions + 3 * v * WORDS, own = max_words(own, entering));
            entering = PLUS(own, model->moves[v].dd);
        }
        entering = words_after(all_words(INT16_MIN), entering);
    }
}

int PATH(viterbi_reaches)(const WordModel *model, const uint8_t *codes, int64_t length, int start, int end, int needed) {
    const Words never = all_words(INT16_MIN);
    const int64_t vectors = model->vectors;
    int16_t *rows = model->rows, *last = rows + 3 * (vectors - 1) * WORDS, lanes[WORDS];
    for (int64_t v = 0; v < 3 * vectors; v++) store_words(rows + v * WORDS, never);
    /* Only an alignment that beats this changes anything: it passes, or is worth starting again from. */
    int record = MIN(needed - 1, 0) + end, begin = -start;
    for (int64_t i = 0; i < length; i++) {
        const int16_t *scores = model->scores + codes[i] * vectors * WORDS;
        Words match = words_after(never, load_words(last)), insert = words_after(never, load_words(last + WORDS));
        Words deletion = words_after(never, load_words(last + 2 * WORDS));
        Words begins = all_words((int16_t)begin), best = never, opened = never, best_opened = never;
        const WordMoves *moves = model->moves;
        for (int16_t *row = rows; row <= last; row += 3 * WORDS, scores += WORDS, moves++) {
            Words own = max_words(PLUS(begins, moves->entry), PLUS(match, moves->mm));
            own = PLUS(max_words(own, max_words(PLUS(insert, moves->im), PLUS(deletion, moves->dm))), scores);
            best = max_words(best, own);
            match = load_words(row), insert = load_words(row + WORDS), deletion = load_words(row + 2 * WORDS);
            store_words(row, own);
            store_words(row + WORDS, max_words(PLUS(match, moves->mi), PLUS(insert, moves->ii)));
            store_words(row + 2 * WORDS, opened);
            best_opened = max_words(best_opened, opened = PLUS(own, moves->md));
        }
        if (any_word_above(best, all_words((int16_t)record))) {
            store_words(lanes, best);
            for (int lane = 0; lane < WORDS; lane++) record = MAX(record, lanes[lane]);
            if (record - end >= needed || record == INT16_MAX) return 1;
            begin = MAX(record - end, 0) - start;
        }
        opened = words_after(never, opened);
        if (any_word_above(best_opened, all_words((int16_t)MAX(begin - model->deletion_gain, INT16_MIN))))
            extend_deletions(model, rows + 2 * WORDS, opened);
        else
            store_words(rows + 2 * WORDS, opened);
    }
    return 0;
}

#undef PLUS
