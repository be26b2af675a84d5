/* Finding and scoring a profile's domains. domains.h describes the function. */
#include "domains.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ensemble.h"

/* HMMER's thresholds of probability: a region reaches the first and ends under the second, and it may
 * hold several domains if so many are expected on both sides of some residue. */
static const double IN_REGION = 0.25, AT_EDGE = 0.1, SEVERAL = 0.2;
/* A residue within an alignment is placed in its likeliest column if that is so probable. */
static const float PLACED = 0.2f;

/* The search of one profile, the sequence that it has come to, and its working memory. */
typedef struct {
    int avx2, failed;
    const Profile *profile;
    Filters filters;
    Thresholds least;
    FoundDomains *found;

    int64_t sequence, length;
    const uint8_t *codes;

    Edge *edges;
    double *begun, *ended; /* So many domains are expected to start and end up to each residue. */
    float *usage, *certainty, *corrections;
    int32_t *columns;
    float *matrix; /* It grows to `matrix_cells` as a pass needs more. */
    int64_t matrix_cells;
} Scan;

static double nats_of(const Pass *pass) {
    return log(pass->total) + pass->edges[pass->length].scale * log(2);
}

/* Returns the log-odds of an envelope under the composition of the columns that it uses. */
static double composition_nats(const Profile *profile, const Pass *pass) {
    float odds[LETTERS];
    int64_t counts[LETTERS] = {0};
    for (int64_t i = 0; i < pass->length; i++) counts[pass->codes[i]]++;
    for (int acid = 0; acid < AMINO_ACIDS; acid++) {
        float lanes[REALS] = {0};
        for (int64_t k = 0; k < profile->width; k += REALS)
            for (int lane = 0; lane < REALS; lane++)
                lanes[lane] += pass->usage[k + lane] * (profile->odds[acid * profile->width + k + lane] - 1);
        odds[acid] = 1;
        for (int lane = 0; lane < REALS; lane++) odds[acid] += lanes[lane] / pass->length;
    }
    average_for_other_letters(profile, odds);
    double sum = 0;
    for (int letter = 0; letter < LETTERS; letter++)
        if (counts[letter]) sum += counts[letter] * log(MAX(odds[letter], 1e-6));
    return sum;
}

/* Keeps the columns of the residues that more likely lie in one than outside the domain. */
static void keep_alignment(const Pass *pass) {
    int64_t first = 0, last = pass->length - 1, surest = 0;
    for (int64_t i = 0; i <= last; i++)
        if (pass->certainty[i] > pass->certainty[surest]) surest = i;
    for (double outside = 1; first < surest; first++) {
        outside -= pass->edges[first].begin;
        if (pass->certainty[first] > outside) break;
    }
    for (double outside = 1; last > surest; last--) {
        outside -= pass->edges[last + 1].end;
        if (pass->certainty[last] > outside) break;
    }
    for (int64_t i = 0; i < pass->length; i++)
        if (i < first || i > last || (i != first && i != last && pass->certainty[i] < PLACED))
            pass->columns[i] = -1;
}

/* Runs a forward pass over some residues, and keeps its match states, or with `repeats` all its states.
 * Returns whether there is any alignment. */
static int kept_pass(Scan *scan, Pass *pass, Range residues, int repeats) {
    int64_t length = residues.last - residues.first + 1, cells = length * scan->profile->width;
    int64_t needed = repeats ? 3 * cells : cells;
    if (needed > scan->matrix_cells) {
        free(scan->matrix);
        scan->matrix = malloc(needed * sizeof(float) + VECTOR);
        scan->matrix_cells = needed;
    }
    scan->failed |= !scan->matrix;
    if (scan->failed) return 0;
    float *matrix = aligned(scan->matrix);
    *pass = (Pass){.codes = scan->codes + residues.first - 1, .length = length, .whole = scan->length,
                   .repeats = repeats, .edges = scan->edges, .matches = matrix, .gaps = repeats ? matrix + cells : NULL};
    ON_PATH(scan->avx2, profile_forward)(scan->profile, pass);
    return pass->total > 0;
}

static void add_domain(FoundDomains *found, Domain domain, const Pass *pass) {
    if (found->count < found->room) found->domains[found->count] = domain;
    found->count++;
    found->column_room -= pass->length;
    if (found->column_room < 0) return;
    memcpy(found->columns, pass->columns, pass->length * sizeof(int32_t));
    found->columns += pass->length;
}

/* Scores some residues as one domain, and returns its correction for composition. That is the sum of
 * `sampled` over them if it is given. */
static double score_envelope(Scan *scan, Range envelope, const float *sampled) {
    Pass pass;
    if (!kept_pass(scan, &pass, envelope, 0)) return 0;
    double nats = nats_of(&pass), correction = 0;
    pass.usage = memset(scan->usage, 0, scan->profile->width * sizeof(float));
    pass.certainty = scan->certainty;
    pass.columns = scan->columns;
    ON_PATH(scan->avx2, profile_backward)(scan->profile, &pass);
    keep_alignment(&pass);
    for (int64_t i = 0; sampled && i < pass.length; i++) correction += sampled[i];
    if (!sampled) correction = composition_nats(scan->profile, &pass);
    add_domain(scan->found, (Domain){scan->sequence, envelope.first - 1, envelope.last, nats, correction}, &pass);
    return correction;
}

/* Scores the domains of a region that may hold several, and returns its correction for composition. */
static double score_region(Scan *scan, Range region) {
    Pass pass;
    Envelope *envelopes;
    double correction = 0;
    if (!kept_pass(scan, &pass, region, 1)) return 0;
    int64_t count = sample_envelopes(scan->profile, &pass, scan->corrections, &envelopes);
    scan->failed |= count < 0;
    for (int64_t i = 0; i < pass.length; i++) correction += scan->corrections[i];
    for (int64_t d = 0; d < count; d++) {
        Range own = envelopes[d].residues, envelope = {region.first + own.first - 1, region.first + own.last - 1};
        score_envelope(scan, envelope, scan->corrections + own.first - 1);
    }
    free(envelopes);
    return correction;
}

/* Tells whether, for some residue of a region, domains are expected on both sides of it. */
static int may_hold_several(const Scan *scan, Range region) {
    double several = 0;
    for (int64_t at = region.first; at <= region.last; at++) {
        double before = scan->ended[at] - scan->ended[region.first - 1], after = scan->begun[region.last] - scan->begun[at - 1];
        several = MAX(several, MIN(before, after));
    }
    return several >= SEVERAL;
}

/* Scores each region in which a domain is likely, and returns the sequence's correction for composition. */
static double score_regions(Scan *scan) {
    double correction = 0, *begun = scan->begun, *ended = scan->ended;
    begun[0] = ended[0] = 0;
    for (int64_t i = 1; i <= scan->length; i++) {
        begun[i] = begun[i - 1] + scan->edges[i - 1].begin;
        ended[i] = ended[i - 1] + scan->edges[i].end;
    }
    for (int64_t i = 1, first = 0, inside = 0; i <= scan->length; i++) {
        if (!inside) {
            if (!first || begun[i - 1] - ended[i - 1] < AT_EDGE) first = i;
            inside = begun[i] - ended[i - 1] >= IN_REGION;
        } else if (begun[i] - ended[i] < AT_EDGE) {
            Range region = {first, i};
            correction += may_hold_several(scan, region) ? score_region(scan, region) : score_envelope(scan, region, NULL);
            first = inside = 0;
        }
    }
    return correction;
}

/* Returns the nats that a correction takes off, given HMMER's prior odds of a biased composition. */
static double bias_of(double correction) {
    double odds = correction - log(256);
    return MAX(odds, 0) + log1p(exp(-fabs(odds)));
}

/* Turns the raw scores of a sequence's domains into bits, and gives them the sequence's. */
static void finish_scores(Domain *first, Domain *end, int64_t length, double nats, double correction, double null) {
    double outside = log(length / (length + 3.0)), summed = length * outside, summed_correction = 0;
    int any = 0;
    for (Domain *own = first; own < end; own++) {
        double gain = own->bits - (own->end - own->start) * outside;
        if (own->bits > own->bias) {
            summed += gain;
            summed_correction += own->bias;
            any = 1;
        }
        own->bias = bias_of(own->bias) / log(2);
        own->bits = (gain + length * outside - null) / log(2) - own->bias;
    }
    /* The sum of the domains that score at all stands in for the whole, if it is higher. */
    if (any && summed - bias_of(summed_correction) > nats - bias_of(correction)) {
        nats = summed;
        correction = summed_correction;
    }
    for (Domain *own = first; own < end; own++) {
        own->sequence_bias = bias_of(correction) / log(2);
        own->sequence_bits = (nats - null) / log(2) - own->sequence_bias;
    }
}

/* Finds and scores the domains of one sequence, if it passes the filters. */
static void scan_sequence(Scan *scan) {
    double biased, null = null_nats(scan->length);
    if (!scan->length || !passes_filters(&scan->filters, scan->codes, scan->length, &biased)) return;
    Pass pass = {.codes = scan->codes, .length = scan->length, .whole = scan->length, .repeats = 1, .edges = scan->edges};
    ON_PATH(scan->avx2, profile_forward)(scan->profile, &pass);
    if (!(pass.total > 0)) return;
    double nats = nats_of(&pass);
    if (nats < MAX(null + scan->least.wanted * log(2), biased + scan->least.forward * log(2))) return;
    ON_PATH(scan->avx2, profile_backward)(scan->profile, &pass);
    FoundDomains *found = scan->found;
    int64_t before = found->count;
    double correction = score_regions(scan);
    if (found->count <= found->room)
        finish_scores(found->domains + before, found->domains + found->count, scan->length, nats, correction, null);
}

int find_domains(int avx2, const Profile *profile, const float *composition, Thresholds least,
                 const Sequences *sequences, FoundDomains *found) {
    size_t rows = (size_t)sequences->longest + 1, width = (size_t)profile->width;
    Scan scan = {.avx2 = avx2, .profile = profile, .least = least, .found = found};
    prepare_filters(&scan.filters, avx2, profile, composition, least.filters, sequences->longest);
    void *memory[] = {
        scan.filters.memory,
        scan.edges = malloc(rows * sizeof(Edge)),
        scan.begun = malloc(rows * sizeof(double)),
        scan.ended = malloc(rows * sizeof(double)),
        scan.usage = malloc(width * sizeof(float)),
        scan.certainty = malloc(rows * sizeof(float)),
        scan.corrections = malloc(rows * sizeof(float)),
        scan.columns = malloc(rows * sizeof(int32_t)),
    };
    for (size_t i = 0; i < sizeof memory / sizeof *memory; i++) scan.failed |= !memory[i];
    for (; !scan.failed && scan.sequence < sequences->count; scan.sequence++) {
        const int64_t *bounds = sequences->bounds + scan.sequence;
        scan.codes = sequences->codes + bounds[0];
        scan.length = bounds[1] - bounds[0];
        scan_sequence(&scan);
    }
    for (size_t i = 0; i < sizeof memory / sizeof *memory; i++) free(memory[i]);
    free(scan.matrix);
    return -scan.failed;
}

int find_passing(int avx2, const Profile *profile, const float *composition, Thresholds least,
                 const Sequences *sequences, FoundDomains *found) {
    Filters filters;
    double biased;
    if (prepare_filters(&filters, avx2, profile, composition, least.filters, sequences->longest)) return -1;
    for (int64_t s = 0; s < sequences->count; s++) {
        int64_t start = sequences->bounds[s], length = sequences->bounds[s + 1] - start;
        if (length && passes_filters(&filters, sequences->codes + start, length, &biased) && found->count++ < found->room)
            found->domains[found->count - 1] = (Domain){.sequence = s};
    }
    free(filters.memory);
    return 0;
}
