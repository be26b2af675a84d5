/* The envelopes of a region that may hold several domains, from a sample of its alignments.
 *
 * Alignments are drawn from the Forward matrix, and their domains are clustered. The random numbers
 * and the order of the choices are HMMER's, so that both draw the same sample.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "forward.h"

enum { SAMPLES = 200, NEAR_DIAGONAL = 4, END_SLOTS = 128 };
static const uint32_t FIRST_STATE = 1265258399u; /* HMMER's generator starts here with its default seed. */
/* Two domains are alike if they share this much of the shorter. A cluster counts if this share of the
 * samples has it, and its envelope reaches the outermost ends that this share of those have. */
static const float SHARED = 0.8f, LIKELY = 0.25f, RARE_END = 0.02f;

typedef enum { BEGIN, MATCH, INSERT, DELETION } State;

/* One sampled domain, on the residues and on the columns. All four count from 1. */
enum { FIRST, LAST, FIRST_COLUMN, LAST_COLUMN };
typedef struct {
    int64_t at[4], sample;
} Segment;

/* The random numbers from which each way into a match state is taken, but the first. A row keeps
 * those of its last column, since most samples come by the same. */
typedef struct {
    int64_t column, from[3];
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
    int64_t count, room, end_rows[END_SLOTS];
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
    if (row == 1 || column == 1 || !(all > 1e-200 && all < 1e200)) return (Ways){column, {INT64_MAX}};
    return (Ways){column, {(int64_t)(begin * scale), (int64_t)(match * scale), (int64_t)(insert * scale)}};
}

/* Goes back along a diagonal of match states, and returns the state before the first of them. */
INLINE State before_matches(Ensemble *e, int64_t *last_row, int64_t *last_column) {
    uint32_t random = e->random;
    int64_t row = *last_row, column = *last_column;
    const Ways *ways;
    do {
        ways = e->ways + row;
        if (ways->column != column) e->ways[row] = ways_into(e, row, column);
        NEXT_RANDOM(random), row--, column--;
    } while (ways->from[0] <= random && random < ways->from[1]);
    e->random = random, *last_row = row, *last_column = column;
    return random < ways->from[0] ? BEGIN : random < ways->from[2] ? INSERT : DELETION;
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
    if (state == DELETION && column <= 1) roll(e), column = 1;
    Segment *segment = e->segments + e->count++;
    *segment = (Segment){{[LAST] = row, [LAST_COLUMN] = column}, sample};
    double sums[AMINO_ACIDS] = {0};
    float odds[LETTERS];
    for (state = MATCH; state != BEGIN && row > 0 && column > 0;) {
        int64_t last = column;
        if (state == MATCH) {
            state = before_matches(e, &row, &column);
            add_columns(e, sums, column, last);
        } else if (state == INSERT) { /* HMMER counts an inserted residue as one of the column before. */
            add_columns(e, sums, column - 1, column), row--;
            if (is_first(e, moving(e, MATCH, row, column, MI), moving(e, INSERT, row, column, II))) state = MATCH;
        } else {
            column--;
            if (is_first(e, moving(e, MATCH, row, column, MD), moving(e, DELETION, row, column, DD))) state = MATCH;
        }
    }
    segment->at[FIRST] = row + 1, segment->at[FIRST_COLUMN] = column + 1;
    for (int acid = 0; acid < AMINO_ACIDS; acid++) odds[acid] = (float)(sums[acid] / (segment->at[LAST] - row));
    average_for_other_letters(e->profile, odds);
    const uint8_t *restrict codes = e->pass->codes;
    for (int64_t i = row + 1, end = segment->at[LAST]; i < end; i++) e->odds[i] += odds[codes[i]] - 1;
    return row;
}

static int sample_alignment(Ensemble *e, int64_t sample) {
    const Edge *edges = e->pass->edges;
    for (int64_t row = e->pass->length; row > 0;) {
        uint32_t random = e->random;
        while (NEXT_RANDOM(random) < e->waiting[row] && row > 1) row--;
        e->random = random;
        if (e->count == e->room) {
            Segment *larger = realloc(e->segments, (e->room += e->room + 4 * SAMPLES) * sizeof(Segment));
            if (!larger) return -1;
            e->segments = larger;
        }
        row = sample_domain(e, row, sample);
        if (is_first(e, edges[row].unstarted, edges[row].after)) break;
    }
    return 0;
}

INLINE int share_enough(const int64_t *a, const int64_t *b, int extra) {
    float shared = MIN(a[1], b[1]) - MAX(a[0], b[0]) + extra;
    return shared / (MIN(a[1] - a[0], b[1] - b[0]) + 1) >= SHARED;
}

INLINE int are_alike(const int64_t *a, const int64_t *b) {
    int64_t first = (a[FIRST] - a[FIRST_COLUMN]) - (b[FIRST] - b[FIRST_COLUMN]);
    int64_t last = (a[LAST] - a[LAST_COLUMN]) - (b[LAST] - b[LAST_COLUMN]);
    return MIN(llabs(first), llabs(last)) <= NEAR_DIAGONAL && share_enough(a, b, 1) &&
           share_enough(a + FIRST_COLUMN, b + FIRST_COLUMN, 0);
}

/* Returns the outermost of a cluster's ends that `least` segments have, or else the commonest. */
static int64_t outermost(const Segment *cluster, int64_t size, int which, int64_t least, int64_t *counts) {
    int64_t low = cluster->at[which], high = low, step = which == FIRST || which == FIRST_COLUMN ? 1 : -1;
    for (int64_t s = 0; s < size; s++) low = MIN(low, cluster[s].at[which]), high = MAX(high, cluster[s].at[which]);
    memset(counts + low, 0, (high - low + 1) * sizeof *counts);
    for (int64_t s = 0; s < size; s++) counts[cluster[s].at[which]]++;
    for (int64_t at = step > 0 ? low : high; low <= at && at <= high; at += step)
        if (counts[at] >= least) return at;
    int64_t commonest = low;
    for (int64_t at = low; at <= high; at++)
        if (counts[at] > counts[commonest]) commonest = at;
    return commonest;
}

static int by_start(const void *a, const void *b) {
    const Envelope *one = a, *other = b;
    int64_t order = one->at[0] != other->at[0] ? one->at[0] - other->at[0] : one->at[1] - other->at[1];
    return (order > 0) - (order < 0);
}

/* Clusters the segments by single linkage, and returns the number of envelopes. */
static int64_t cluster(Ensemble *e, Envelope *envelopes, int64_t *counts) {
    Segment *segments = e->segments;
    int64_t found = 0, kept = 0;
    for (int64_t first = 0, end; first < e->count; first = end) {
        char seen[SAMPLES] = {0};
        int64_t samples = 0, at[4];
        end = first + 1;
        for (int64_t own = first; own < end; own++) {
            samples += !seen[segments[own].sample], seen[segments[own].sample] = 1;
            if (own > first && !memcmp(segments[own].at, segments[own - 1].at, sizeof at)) continue;
            for (int64_t other = end; other < e->count; other++)
                if (are_alike(segments[own].at, segments[other].at)) {
                    Segment moved = segments[end];
                    segments[end++] = segments[other], segments[other] = moved;
                }
        }
        if (samples < LIKELY * SAMPLES) continue;
        for (int which = 0; which < 4; which++)
            at[which] = outermost(segments + first, end - first, which, (int64_t)ceilf(samples * RARE_END), counts);
        if (at[FIRST] <= at[LAST] && at[FIRST_COLUMN] <= at[LAST_COLUMN])
            envelopes[found++] = (Envelope){{at[FIRST], at[LAST]}, samples, 0};
    }
    qsort(envelopes, found, sizeof *envelopes, by_start);
    /* Of two envelopes on much the same residues, the likelier stays. */
    for (Envelope *one = envelopes; one < envelopes + found; one++)
        for (Envelope *other = one + 1; other < envelopes + found && other->at[0] <= one->at[1]; other++)
            if (share_enough(one->at, other->at, 1)) (one->samples > other->samples ? other : one)->is_beaten = 1;
    for (int64_t at = 0; at < found; at++)
        if (!envelopes[at].is_beaten) envelopes[kept++] = envelopes[at];
    return kept;
}

int64_t sample_envelopes(const Profile *profile, const Pass *pass, float *corrections, Envelope **envelopes) {
    Ensemble e = {profile, pass, FIRST_STATE, calloc(pass->length + 1, sizeof(Ways)),
                  calloc(pass->length + 1, sizeof(int64_t)), calloc(profile->size + 1, sizeof *e.summed),
                  memset(corrections, 0, pass->length * sizeof(float))};
    int64_t *counts = malloc((MAX(pass->length, profile->size) + 2) * sizeof *counts), found = -1;
    e.ends = calloc(END_SLOTS * (profile->size / 4 + 3), sizeof(double));
    int failed = !e.ends || !e.ways || !e.waiting || !e.summed || !counts;
    for (int64_t k = 0; !failed && k < profile->size; k++)
        for (int acid = 0; acid < AMINO_ACIDS; acid++)
            e.summed[k + 1][acid] = e.summed[k][acid] + profile->odds[acid * profile->width + k];
    for (int64_t row = 1; !failed && row <= pass->length; row++) {
        const Edge *edge = pass->edges + row;
        double waits = ldexp(edge[-1].after, edge[-1].scale - edge->scale) * pass->whole / (pass->whole + 3);
        double share = waits / (waits + edge->end / 2);
        e.waiting[row] = (int64_t)(RANDOM_RANGE * (share < 1 ? share : 1));
    }
    for (int64_t sample = 0; !failed && sample < SAMPLES; sample++) failed = sample_alignment(&e, sample);
    for (int64_t i = 0; i < pass->length; i++) corrections[i] = (float)log(MAX(1 + e.odds[i] / SAMPLES, 1e-6));
    *envelopes = failed ? NULL : malloc(e.count * sizeof(Envelope));
    if (*envelopes) found = cluster(&e, *envelopes, counts);
    free(e.ends), free(e.ways), free(e.waiting), free(e.summed), free(e.segments), free(counts);
    return found;
}
