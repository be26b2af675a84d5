/* The loop that aligns the columns around a match, with one diagonal in each lane.
 *
 * Zero is stored as -128, so that saturation both restarts an alignment and caps it.
 */
#include "banded.h"

/* Returns the score of one match. `letters` starts at its sequence, which has room on both sides. */
INLINE int extend_match(const Extension *extension, const uint8_t *letters, int64_t apart, int64_t length,
                         const ColumnMatches *matches, int64_t a) {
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
            here = add_bytes(here, add_bytes(scores, load_bytes(letters + 2 * apart + (c + shift))));
            best = max_bytes(best, here);
        }
    }
    int8_t lanes[VECTOR];
    store_bytes(lanes, highest_byte(best));
    return lanes[0] - INT8_MIN;
}

/* Writes a sequence's two rows of letters for look_up, and a third with the corrections. */
static void prepare_sequence(const Extension *extension, const uint8_t *restrict codes, int64_t length,
                             uint8_t *restrict letters, int64_t apart) {
    for (int row = 0; row < 3; row++) memset(letters + row * apart - VECTOR, row < 2 ? NO_LETTER : 0, (size_t)length + 2 * VECTOR);
    for (int64_t p = 0; p < length; p++) letters[p] = codes[p] < 16 ? codes[p] : NO_LETTER;
    for (int64_t p = 0; p < length; p++)
        letters[apart + p] = (uint8_t)(codes[p] - 16) < AMINO_ACIDS - 16 ? codes[p] - (AMINO_ACIDS - 16) : NO_LETTER;

    int counts[AMINO_ACIDS + 1] = {0}, size = 0;
    for (; size < MIN(length, NEARBY / 2); size++) counts[codes[size]]++;
    for (int64_t p = 0; p < length; p++) {
        if (p + NEARBY / 2 < length) counts[codes[p + NEARBY / 2]]++, size++;
        if (p >= NEARBY / 2) counts[codes[p - NEARBY / 2]]--, size--;
        if (codes[p] == AMINO_ACIDS) continue;
        int fine = extension->size_logs[size] - extension->count_logs[codes[p] * (NEARBY + 1) + counts[codes[p]]];
        letters[2 * apart + p] = (uint8_t)((fine + (1 << FINE_BITS) / 2) >> FINE_BITS);
    }
}

int PATH(extend_matches)(const Extension *extension, const Sequences *sequences, const ColumnMatches *matches) {
    const int64_t *bounds = sequences->bounds;
    int64_t apart = bounds[sequences->count] + (sequences->count + 1) * VECTOR;
    uint8_t *letters = malloc(3 * (size_t)apart), *prepared = calloc((size_t)sequences->count + 1, 1);
    int status = letters && prepared ? 0 : -1;
    for (int64_t a = 0; !status && a < matches->count; a++) {
        int64_t s = matches->sequences[a], length = bounds[s + 1] - bounds[s];
        uint8_t *own = letters + bounds[s] + (s + 1) * VECTOR;
        if (!prepared[s]) prepare_sequence(extension, sequences->codes + bounds[s], length, own, apart);
        prepared[s] = 1;
        matches->scores[a] = extend_match(extension, own, apart, length, matches, a);
    }
    free(letters);
    free(prepared);
    return status;
}
