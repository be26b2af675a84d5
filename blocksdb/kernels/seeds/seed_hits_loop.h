/* The loop that scores the hits of seed words, with one of a word's columns in each lane.
 *
 * The queries' places are sorted by word. The windows around a word's columns are then laid side by side
 * once, and serve all its places. The index is large and a call may read little of it, so its values
 * are checked as they are used. Zero is stored as -128, so that saturation restarts a run.
 */
#include "seed_hits.h"

enum {
    WINDOW_BYTES = WINDOW * AMINO_ACIDS,
    COLUMN_BYTES = AMINO_ACIDS * VECTOR,
    NO_RESIDUE = WINDOW * COLUMN_BYTES, /* the row of an unknown residue, which lies in the zeros */
    PLACES_AT_ONCE = 256,
    PLACES_AHEAD = 6,
    CACHE_LINE = 64,
};

/* The queries, made ready to have their words looked up. A place counts through their residues, and
 * through a gap of WINDOW before each sequence. */
typedef struct {
    uint16_t *rows;   /* the row of each place's residue in a column of WindowLanes */
    uint32_t *owners; /* the sequence that has the residues among each WINDOW places */
    uint32_t *places; /* the places of each word together, */
    uint32_t *ends;   /* of which those of word w end here */
    const int16_t *allowances;
} SortedQueries;

/* The windows around up to VECTOR of a word's columns. */
typedef struct {
    int8_t scores[WINDOW * COLUMN_BYTES], zeros[WINDOW * COLUMN_BYTES]; /* [column][letter][lane] */
    int8_t thresholds[VECTOR];
    uint32_t families[VECTOR], columns[VECTOR];
    uint32_t used;                        /* a bit for each lane that holds a window */
    int8_t clipped[VECTOR][WINDOW_BYTES]; /* room for the windows that hang over their family's end */
} WindowLanes;

/* Fills in the rows, and sorts the places by counting. */
static void sort_queries(const Sequences *sequences, const int32_t *words, int64_t word_count, SortedQueries *queries) {
    uint16_t *row = queries->rows;
    for (int64_t s = 0; s <= sequences->count; s++) {
        for (int gap = 0; gap < WINDOW; gap++) *row++ = NO_RESIDUE;
        for (int64_t p = sequences->bounds[s], end = sequences->bounds[MIN(s + 1, sequences->count)]; p < end; p++)
            *row++ = sequences->codes[p] < AMINO_ACIDS ? sequences->codes[p] * VECTOR : NO_RESIDUE;
    }
    uint32_t *ends = queries->ends;
    for (int64_t p = 0, end = sequences->bounds[sequences->count]; p < end; p++)
        if ((uint32_t)words[p] < word_count) ends[words[p] + 1]++;
    for (int64_t word = 0; word < word_count; word++) ends[word + 1] += ends[word];
    for (int64_t s = 0; s < sequences->count; s++)
        for (int64_t p = sequences->bounds[s], end = sequences->bounds[s + 1]; p < end; p++) {
            uint32_t place = (uint32_t)(p + (s + 1) * WINDOW);
            queries->owners[place / WINDOW] = (uint32_t)s;
            if ((uint32_t)words[p] < word_count) queries->places[ends[words[p]]++] = place;
        }
}

/* Lays out the windows of so many entries of the table. `guide` has the family of every WINDOW-th column. */
static void fill_lanes(WindowLanes *lanes, const FamilyIndex *index, const uint32_t *guide, const uint32_t *entries,
                       int64_t count) {
    const int8_t *windows[VECTOR];
    for (int lane = 0; lane < VECTOR; lane++) windows[lane] = lanes->zeros;
    for (int lane = 0; lane < count; lane++) {
        int64_t column = MIN(entries[lane], index->columns - 1), origin = column - BEFORE, family = guide[column / WINDOW];
        while (index->bounds[family + 1] <= column) family++;
        lanes->families[lane] = (uint32_t)family;
        lanes->columns[lane] = (uint32_t)column;
        lanes->thresholds[lane] = (int8_t)(MIN(MAX(index->thresholds[family], 0), UINT8_MAX) + INT8_MIN);
        int64_t first = MAX(origin, index->bounds[family]), end = MIN(origin + WINDOW, index->bounds[family + 1]);
        windows[lane] = index->scores + first * AMINO_ACIDS;
        if (end - first == WINDOW) continue;
        for (int at = 0; at < WINDOW_BYTES; at += VECTOR) store_bytes(lanes->clipped[lane] + at, load_bytes(lanes->zeros + at));
        memcpy(lanes->clipped[lane] + (first - origin) * AMINO_ACIDS, windows[lane], (size_t)(end - first) * AMINO_ACIDS);
        windows[lane] = lanes->clipped[lane];
    }
    /* Most of the time would go in waiting for memory, so the next entries' windows are fetched meanwhile. */
    const uint32_t *next = entries + count, *last = index->entries + index->entry_count - 1;
    for (int at = 0; at < WINDOW_BYTES; at += 16, next++) {
        int64_t origin = MAX((int64_t)*MIN(next, last) - BEFORE, 0);
        if (at < 16 * VECTOR && origin + WINDOW < index->columns)
            for (int line = 0; line <= WINDOW_BYTES; line += CACHE_LINE) PREFETCH(index->scores + origin * AMINO_ACIDS + line);
        transpose(windows, at, lanes->scores + at * VECTOR);
    }
    lanes->used = count < VECTOR ? (1u << count) - 1 : UINT32_MAX;
}

/* Returns a bit for each lane in which the best run of scores around a place passes. */
INLINE uint32_t passing_lanes(const WindowLanes *lanes, const SortedQueries *queries, uint32_t place) {
    const uint16_t *rows = queries->rows + place - BEFORE;
    Bytes here = all_bytes(INT8_MIN), best = here;
#pragma GCC unroll 32
    for (int k = 0; k < WINDOW; k++) {
        here = add_bytes(here, load_bytes((const int8_t *)lanes + k * COLUMN_BYTES + rows[k]));
        best = max_bytes(best, here);
    }
    int8_t allowance = (int8_t)queries->allowances[queries->owners[place / WINDOW]];
    Bytes least = add_bytes(load_bytes(lanes->thresholds), all_bytes(allowance));
    return ~bytes_above(least, best) & lanes->used;
}

/* Adds the hits of up to PLACES_AT_ONCE places to `found`, and returns the new count. */
static int64_t score_places(const WindowLanes *lanes, const SortedQueries *queries, const uint32_t *places,
                            int64_t size, SeedHit *found, int64_t count, int64_t room) {
    struct { uint32_t lanes, place; } passing[PLACES_AT_ONCE + 1], *next = passing;
    /* Which places pass cannot be predicted, so they are listed without a branch. */
    for (int64_t p = 0; p < size; p++) {
        const uint16_t *soon = queries->rows + MAX(places[p + PLACES_AHEAD], WINDOW) - BEFORE;
        PREFETCH(soon);
        PREFETCH(soon + WINDOW - 1);
        next->lanes = passing_lanes(lanes, queries, places[p]);
        next->place = places[p];
        next += next->lanes != 0;
    }
    for (int64_t k = 0; k < next - passing; k++)
        for (uint32_t mask = passing[k].lanes; mask; mask &= mask - 1) {
            if (count >= room) return room + 1;
            uint32_t place = passing[k].place, sequence = queries->owners[place / WINDOW];
            int lane = lowest_bit(mask);
            found[count++] = (SeedHit){lanes->families[lane], sequence, lanes->columns[lane], place - (sequence + 1) * WINDOW};
        }
    return count;
}

static int64_t score_words(const FamilyIndex *index, const uint32_t *guide, const SortedQueries *queries,
                           WindowLanes *lanes, SeedHit *found, int64_t room) {
    int64_t count = 0;
    for (int64_t word = 0, first = 0; word < index->words; first = queries->ends[word++]) {
        int64_t last = queries->ends[word], end = MIN(index->starts[word + 1], index->entry_count);
        for (int64_t entry = index->starts[word]; first < last && entry < end && count <= room; entry += VECTOR) {
            fill_lanes(lanes, index, guide, index->entries + entry, MIN(end - entry, VECTOR));
            for (int64_t p = first; p < last; p += PLACES_AT_ONCE)
                count = score_places(lanes, queries, queries->places + p, MIN(last - p, PLACES_AT_ONCE), found, count, room);
        }
    }
    return count;
}

int64_t PATH(seed_hits)(const FamilyIndex *index, const Sequences *sequences, const int32_t *words,
                        const int16_t *allowances, SeedHit *found, int64_t room) {
    size_t total = (size_t)sequences->bounds[sequences->count], padded = total + (size_t)(sequences->count + 1) * WINDOW;
    SortedQueries queries = {
        malloc(padded * sizeof(uint16_t)),
        malloc((padded / WINDOW + 1) * sizeof(uint32_t)),
        calloc(total + PLACES_AHEAD, sizeof(uint32_t)),
        calloc((size_t)index->words + 1, sizeof(uint32_t)),
        allowances,
    };
    uint32_t *guide = malloc(((size_t)index->columns / WINDOW + 1) * sizeof *guide);
    void *lanes = calloc(1, sizeof(WindowLanes) + VECTOR);
    int64_t count = -1;
    if (queries.rows && queries.owners && queries.places && queries.ends && guide && lanes) {
        for (int64_t column = 0, family = 0; column < index->columns; column += WINDOW) {
            while (index->bounds[family + 1] <= column) family++;
            guide[column / WINDOW] = (uint32_t)family;
        }
        sort_queries(sequences, words, index->words, &queries);
        count = score_words(index, guide, &queries, aligned(lanes), found, room);
    }
    free(queries.rows);
    free(queries.owners);
    free(queries.places);
    free(queries.ends);
    free(guide);
    free(lanes);
    return count;
}
