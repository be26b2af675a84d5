/* The loop that aligns the columns around a match, with one diagonal in each lane.
 *
 * Zero is stored as -128, so that saturation both restarts an alignment and caps it.
 */
#include "banded.h"

/* Returns the score of one match. `letters` starts at its sequence, which has room on both sides. */
INLINE int extend_match(const Extension *extension, const uint8_t *letters, int64_t apart, int64_t length,
                         const ColumnMatches *matches, int64_t a, int corrected) {
    const int64_t *bounds = extension->column_bounds, *blocks = extension->block_bounds + matches->families[a];
    int64_t column = matches->columns[a], block = blocks[0] + run_at(bounds + blocks[0], blocks[1] - blocks[0], column);
    int64_t diagonal = matches->positions[a] - extension->places[block] - (column - bounds[block]);
    while (block > blocks[0] && bounds[block] > column - extension->reach) block--;

    Bytes here = all_bytes(INT8_MIN), best = here, cost = all_bytes((int8_t)-extension->shift_cost);
    for (; block < blocks[1] && bounds[block] < column + extension->reach; block++) {
        /* The first lane has column c against the residue at c + shift. */
        int64_t shift = diagonal + extension->places[block] - bounds[block] - VECTOR / 2;
        int64_t end = MIN(bounds[block + 1], length - shift);
        here = max_bytes(here, add_bytes(highest_byte(here), cost));
        for (int64_t c = MAX(bounds[block], 1 - VECTOR - shift); c < end; c++) {
            Bytes scores = look_up(extension->scores + c * AMINO_ACIDS, letters + (c + shift), apart);
            if (corrected) scores = add_bytes(scores, load_bytes(letters + 2 * apart + (c + shift)));
            here = add_bytes(here, scores);
            best = max_bytes(best, here);
        }
    }
    int8_t lanes[VECTOR];
    store_bytes(lanes, highest_byte(best));
    return lanes[0] - INT8_MIN;
}

/* Writes a sequence's two rows of letters for look_up, and a third with any corrections. */
static void prepare_sequence(const uint8_t *restrict codes, const int8_t *corrections, int64_t length,
                             uint8_t *restrict letters, int64_t apart) {
    for (int row = 0; row < 2; row++) memset(letters + row * apart - VECTOR, NO_LETTER, (size_t)length + 2 * VECTOR);
    for (int64_t p = 0; p < length; p++) letters[p] = codes[p] < 16 ? codes[p] : NO_LETTER;
    for (int64_t p = 0; p < length; p++)
        letters[apart + p] = (uint8_t)(codes[p] - 16) < AMINO_ACIDS - 16 ? codes[p] - (AMINO_ACIDS - 16) : NO_LETTER;
    if (!corrections) return;
    memset(letters + 2 * apart - VECTOR, 0, (size_t)length + 2 * VECTOR);
    memcpy(letters + 2 * apart, corrections, (size_t)length);
}

int PATH(extend_matches)(const Extension *extension, const Sequences *sequences, const ColumnMatches *matches) {
    const int64_t *bounds = sequences->bounds;
    int64_t apart = bounds[sequences->count] + (sequences->count + 1) * VECTOR;
    uint8_t *letters = malloc(3 * (size_t)apart), *prepared = calloc((size_t)sequences->count + 1, 1);
    int status = letters && prepared ? 0 : -1;
    for (int64_t a = 0; !status && a < matches->count; a++) {
        int64_t s = matches->sequences[a], length = bounds[s + 1] - bounds[s];
        uint8_t *own = letters + bounds[s] + (s + 1) * VECTOR;
        const int8_t *corrections = matches->corrections ? matches->corrections + bounds[s] : NULL;
        if (!prepared[s]) prepare_sequence(sequences->codes + bounds[s], corrections, length, own, apart);
        prepared[s] = 1;
        matches->scores[a] = corrections ? extend_match(extension, own, apart, length, matches, a, 1)
                                         : extend_match(extension, own, apart, length, matches, a, 0);
    }
    free(letters);
    free(prepared);
    return status;
}
