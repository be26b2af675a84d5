/* Sampling alignments from a Forward matrix. ensemble.h describes the function.
 *
 * The random numbers and the order of the choices are HMMER's, so that both draw the same sample.
 */
#include "ensemble.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { END_SLOTS = 128 }; /* before_end keeps its sums for so many rows */
static const uint32_t FIRST_STATE = 1265258399u; /* HMMER's generator starts here with its default seed. */

typedef enum { BEGIN, MATCH, INSERT, DELETION } State;

/* A match state is entered from a match, an insert or a deletion if the random number reaches these, and
 * otherwise begins its domain. A row keeps those of its last column, since most samples come by the same. */
typedef struct {
    int64_t column, from_match, from_insert, from_deletion;
} Ways;

typedef struct {
    const Profile *profile;
    const Pass *pass;
    uint32_t random;
    Ways *ways;
    int64_t *waiting; /* A random number under this means that no domain ends on the row. */
    double (*summed)[AMINO_ACIDS]; /* These are the odds, summed over the columns up to each. */
    float *odds; /* Each residue's odds under its domain's composition, less 1, over all samples. */
    Segment *segments;
    int64_t count, room;
    int64_t end_rows[END_SLOTS]; /* Each slot of `ends` has the sums of this row. */
    double *ends;
} Ensemble;

#define RANDOM_RANGE 4294967296.0
#define NEXT_RANDOM(state) ((state) = (state) * 69069 + 1)

INLINE double roll(Ensemble *e) { return NEXT_RANDOM(e->random) / RANDOM_RANGE; }

INLINE int is_first(Ensemble *e, double first, double second) { return roll(e) * (first + second) < first; }

INLINE double cell(const Ensemble *e, State state, int64_t row, int64_t column) {
    int64_t columns = e->profile->width;
    column -= state == DELETION; /* A deletion is kept under the column before. */
    if (row < 1 || column < 1) return 0;
    const float *kept = state == MATCH ? e->pass->matches : e->pass->gaps + (state == DELETION) * columns;
    return kept[(row - 1) * columns * (state == MATCH ? 1 : 2) + column - 1];
}

/* Returns the odds of being in a state, and of making one move from there. */
INLINE double moving(const Ensemble *e, State state, int64_t row, int64_t column, int move) {
    return cell(e, state, row, column) * e->profile->transitions[column * TRANSITIONS + move];
}

static Ways ways_into(const Ensemble *e, int64_t row, int64_t column) {
    double entry = e->profile->moves[(column - 1) / REALS].entry[(column - 1) % REALS];
    double begin = e->pass->edges[row - 1].begin * entry;
    double match = begin + moving(e, MATCH, row - 1, column - 1, MM);
    double insert = match + moving(e, INSERT, row - 1, column - 1, IM);
    double all = insert + moving(e, DELETION, row - 1, column - 1, DM), scale = RANDOM_RANGE / all;
    if (row == 1 || column == 1 || !(all > 1e-200 && all < 1e200)) return (Ways){.column = column, .from_match = INT64_MAX};
    return (Ways){column, (int64_t)(begin * scale), (int64_t)(match * scale), (int64_t)(insert * scale)};
}

/* Goes back along a diagonal of match states, and returns the state before the first of them. */
INLINE State before_matches(Ensemble *e, int64_t *last_row, int64_t *last_column) {
    uint32_t random = e->random;
    int64_t row = *last_row, column = *last_column;
    const Ways *ways;
    do {
        ways = e->ways + row;
        if (ways->column != column) e->ways[row] = ways_into(e, row, column);
        NEXT_RANDOM(random);
        row--;
        column--;
    } while (ways->from_match <= random && random < ways->from_insert);
    e->random = random;
    *last_row = row;
    *last_column = column;
    return random < ways->from_match ? BEGIN : random < ways->from_deletion ? INSERT : DELETION;
}

/* Adds the odds of the columns after `before`, up to `last`, to a domain's composition. */
INLINE void add_columns(const Ensemble *e, double *sums, int64_t before, int64_t last) {
    for (int acid = 0; acid < AMINO_ACIDS; acid++) sums[acid] += e->summed[last][acid] - e->summed[before][acid];
}

/* Chooses the state from which a domain ends, going through the columns in four interleaved runs. */
static State before_end(Ensemble *e, int64_t row, int64_t *column) {
    const int64_t size = e->profile->size, run = MAX(2, (size + 3) / 4);
    double left = roll(e) * e->pass->edges[row].end;
    /* A slot keeps the sums before each step for one row, since most samples end on a few. */
    double *before = e->ends + row % END_SLOTS * (run + 1);
    if (e->end_rows[row % END_SLOTS] != row) {
        e->end_rows[row % END_SLOTS] = row;
        for (int64_t step = 0; step < run; step++) {
            double sum = 0;
            for (int64_t k = step + 1; k <= size; k += run) sum += cell(e, MATCH, row, k) + cell(e, DELETION, row, k);
            before[step + 1] = before[step] + sum;
        }
    }
    int64_t step = 0;
    for (int64_t span = run; span > 1; span -= span / 2) step += before[step + span / 2] <= left ? span / 2 : 0;
    left -= before[step];
    for (State state = MATCH; state <= DELETION; state += DELETION - MATCH)
        for (*column = step + 1; *column <= size; *column += run)
            if ((left -= cell(e, state, row, *column)) < 0) return state;
    *column = MIN(step + 1, size);
    return MATCH;
}

/* Samples a domain that ends on this row, adds it to the ensemble, and returns the row before it. */
static int64_t sample_domain(Ensemble *e, int64_t row, int64_t sample) {
    int64_t column;
    State state = before_end(e, row, &column);
    while (state == DELETION && --column > 1)
        if (is_first(e, moving(e, MATCH, row, column, MD), moving(e, DELETION, row, column, DD))) break;
    if (state == DELETION && column <= 1) { /* HMMER draws a number here too. */
        roll(e);
        column = 1;
    }
    const int64_t last_row = row, last_column = column;
    double sums[AMINO_ACIDS] = {0};
    float odds[LETTERS];
    for (state = MATCH; state != BEGIN && row > 0 && column > 0;) {
        int64_t last = column;
        if (state == MATCH) {
            state = before_matches(e, &row, &column);
            add_columns(e, sums, column, last);
        } else if (state == INSERT) { /* HMMER counts an inserted residue as one of the column before. */
            add_columns(e, sums, column - 1, column);
            row--;
            if (is_first(e, moving(e, MATCH, row, column, MI), moving(e, INSERT, row, column, II))) state = MATCH;
        } else {
            column--;
            if (is_first(e, moving(e, MATCH, row, column, MD), moving(e, DELETION, row, column, DD))) state = MATCH;
        }
    }
    e->segments[e->count++] = (Segment){{row + 1, last_row}, {column + 1, last_column}, sample};
    for (int acid = 0; acid < AMINO_ACIDS; acid++) odds[acid] = (float)(sums[acid] / (last_row - row));
    average_for_other_letters(e->profile, odds);
    const uint8_t *restrict codes = e->pass->codes;
    for (int64_t i = row + 1; i < last_row; i++) e->odds[i] += odds[codes[i]] - 1;
    return row;
}

static int sample_alignment(Ensemble *e, int64_t sample) {
    const Edge *edges = e->pass->edges;
    for (int64_t row = e->pass->length; row > 0;) {
        uint32_t random = e->random;
        while (NEXT_RANDOM(random) < e->waiting[row] && row > 1) row--;
        e->random = random;
        if (e->count == e->room) {
            e->room += e->room + 4 * SAMPLES;
            Segment *larger = realloc(e->segments, e->room * sizeof(Segment));
            if (!larger) return -1;
            e->segments = larger;
        }
        row = sample_domain(e, row, sample);
        if (is_first(e, edges[row].unstarted, edges[row].after)) break;
    }
    return 0;
}

/* Fills in the sums and the chances that all samples use. */
static void prepare_sampling(Ensemble *e) {
    const Profile *profile = e->profile;
    const Pass *pass = e->pass;
    for (int64_t k = 0; k < profile->size; k++)
        for (int acid = 0; acid < AMINO_ACIDS; acid++)
            e->summed[k + 1][acid] = e->summed[k][acid] + profile->odds[acid * profile->width + k];
    for (int64_t row = 1; row <= pass->length; row++) {
        const Edge *edge = pass->edges + row;
        double waits = ldexp(edge[-1].after, edge[-1].scale - edge->scale) * pass->whole / (pass->whole + 3);
        double share = waits / (waits + edge->end / 2);
        e->waiting[row] = (int64_t)(RANDOM_RANGE * (share < 1 ? share : 1));
    }
}

int64_t sample_envelopes(const Profile *profile, const Pass *pass, float *corrections, Envelope **envelopes) {
    Ensemble e = {
        .profile = profile,
        .pass = pass,
        .random = FIRST_STATE,
        .ways = calloc(pass->length + 1, sizeof(Ways)),
        .waiting = calloc(pass->length + 1, sizeof(int64_t)),
        .summed = calloc(profile->size + 1, sizeof *e.summed),
        .odds = memset(corrections, 0, pass->length * sizeof(float)),
        .ends = calloc(END_SLOTS * (profile->size / 4 + 3), sizeof(double)),
    };
    int64_t *counts = malloc((MAX(pass->length, profile->size) + 2) * sizeof *counts);
    int failed = !e.ends || !e.ways || !e.waiting || !e.summed || !counts;
    if (!failed) prepare_sampling(&e);
    for (int64_t sample = 0; !failed && sample < SAMPLES; sample++) failed = sample_alignment(&e, sample);
    for (int64_t i = 0; i < pass->length; i++) corrections[i] = (float)log(MAX(1 + e.odds[i] / SAMPLES, 1e-6));
    *envelopes = failed ? NULL : malloc(e.count * sizeof(Envelope));
    int64_t found = *envelopes ? cluster_segments(e.segments, e.count, *envelopes, counts) : -1;
    void *memory[] = {e.ends, e.ways, e.waiting, e.summed, e.segments, counts};
    for (size_t i = 0; i < sizeof memory / sizeof *memory; i++) free(memory[i]);
    return found;
}
