/* A profile HMM's domains in some sequences. forward.py says what it computes. */
#include "../binding.h"
#include "forward.h"

#include <math.h>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

/* A row of the result. Until its sequence is done, `bits` has its raw nats and `bias` its correction. */
typedef struct {
    int64_t sequence, start, end;
    double bits, bias, sequence_bits, sequence_bias;
} Domain;

/* A sequence needs so many bits to be worth a look, and to pass HMMER's two filters. */
typedef struct {
    double wanted, ungapped, forward;
} Thresholds;

/* HMMER's thresholds of probability: a region reaches the first and ends under the second, and it may
 * hold several domains if so many are expected on both sides of some residue. */
static const double IN_REGION = 0.25, AT_EDGE = 0.1, SEVERAL = 0.2;
/* A residue within an alignment is placed in its likeliest column if that is so probable. */
static const float PLACED = 0.2f;

typedef struct {
    Profile profile;
    Thresholds least;
    const float *composition;
    uint8_t *costs; /* The bonus is -1 until these are filled in. Room for the diagonals follows. */
    int avx2, failed, bonus;
    const uint8_t *codes;
    int32_t *columns, *path; /* Each domain's columns are added to the path while there is room. */
    int64_t sequence, length;
    Edge *edges;
    double *begun, *ended; /* So many domains are expected to start and end up to each residue. */
    float *matrix, *usage, *certainty, *sampled;
    int64_t room, path_room, count, capacity;
    Domain *domains;
} Scan;

static void fill_moves(Moves *moves, const float *transitions, int64_t size) {
#define OUT_OF(k, move) ((k) >= 0 && (k) < size - 1 ? transitions[((k) + 1) * TRANSITIONS + (move)] : 0)
    double occupied = 1, starts = 0, exits = 0;
    for (int64_t k = 0; k < size; k++) {
        const float *into = transitions + k * TRANSITIONS;
        occupied = occupied * (into[MM] + into[MI]) + (1 - occupied) * into[DM];
        moves[k / REALS].entry[k % REALS] = (float)occupied;
        starts += occupied * (size - k);
    }
    for (int64_t k = size - 1; k >= 0; k--) {
        Moves *own = moves + k / REALS;
        int lane = k % REALS;
        own->entry[lane] /= (float)starts;
        own->exit[lane] = (float)(1 + OUT_OF(k, MD) * exits);
        exits = 1 + OUT_OF(k, DD) * exits;
        own->mm[lane] = OUT_OF(k, MM), own->mi[lane] = OUT_OF(k, MI), own->md[lane] = OUT_OF(k, MD);
        own->im[lane] = OUT_OF(k, IM), own->ii[lane] = OUT_OF(k, II);
        own->dm[lane] = OUT_OF(k, DM);
        float left = 1, right = 1;
        for (int span = 1; span <= lane + 1; span++) {
            left *= OUT_OF(k + 1 - span, DD);
            if (span <= lane && !(span & (span - 1))) own->from_left[span / 2][lane] = left;
        }
        for (int span = 1; span <= REALS - lane; span++) {
            right *= OUT_OF(k + span, DD);
            if (span < REALS - lane && !(span & (span - 1))) own->from_right[span / 2][lane] = right;
        }
        own->from_left[3][lane] = left, own->from_right[3][lane] = right;
    }
#undef OUT_OF
}

/* Gives a letter that stands for several amino acids their expected score, if it is in use. */
static void fill_odds(float *odds, int64_t width, const float *emissions, int64_t size,
                      const float *meanings, uint32_t used) {
    for (int letter = 0; letter < AMINO_ACIDS; letter++)
        for (int64_t k = 0; k < size; k++)
            odds[letter * width + k] = emissions[(k + 1) * AMINO_ACIDS + letter] / meanings[letter * (AMINO_ACIDS + 1)];
    for (int letter = AMINO_ACIDS; letter < LETTERS; letter++)
        for (int64_t k = 0; used >> letter & 1 && k < size; k++) {
            double score = 0, weight = 0;
            for (int acid = 0; acid < AMINO_ACIDS; acid++) {
                float share = meanings[letter * AMINO_ACIDS + acid];
                if (share > 0) score += share * log(odds[acid * width + k]), weight += share;
            }
            odds[letter * width + k] = weight > 0 ? (float)exp(score / weight) : 0;
        }
}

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
    for (double outside = 1; first < surest; first++)
        if (pass->certainty[first] > (outside -= pass->edges[first].begin)) break;
    for (double outside = 1; last > surest; last--)
        if (pass->certainty[last] > (outside -= pass->edges[last + 1].end)) break;
    for (int64_t i = 0; i < pass->length; i++)
        if (i < first || i > last || (i != first && i != last && pass->certainty[i] < PLACED))
            pass->columns[i] = -1;
}

/* Runs a forward pass from residue `first` to `last`, counted from 1, and keeps what is needed of it.
 * Returns whether there is any alignment. */
static int kept_pass(Scan *scan, Pass *pass, int64_t first, int64_t last, int repeats) {
    int64_t length = last - first + 1, cells = length * scan->profile.width;
    if (cells * (repeats ? 3 : 1) > scan->room) {
        free(scan->matrix);
        scan->matrix = malloc((scan->room = cells * (repeats ? 3 : 1)) * sizeof(float) + VECTOR);
    }
    if ((scan->failed |= !scan->matrix)) return 0;
    float *matrix = aligned(scan->matrix);
    *pass = (Pass){scan->codes + first - 1, length, scan->length, repeats, scan->edges, matrix,
                   repeats ? matrix + cells : NULL};
    ON_PATH(scan->avx2, profile_forward)(&scan->profile, pass);
    return pass->total > 0;
}

/* Scores some residues as one domain, and returns its correction for composition. That is the sum of
 * `sampled` over them if it is given. */
static double score_envelope(Scan *scan, int64_t first, int64_t last, const float *sampled) {
    Pass pass;
    if (!kept_pass(scan, &pass, first, last, 0)) return 0;
    double nats = nats_of(&pass), correction = 0;
    pass.usage = memset(scan->usage, 0, scan->profile.width * sizeof(float));
    pass.certainty = scan->certainty, pass.columns = scan->columns;
    ON_PATH(scan->avx2, profile_backward)(&scan->profile, &pass);
    keep_alignment(&pass);
    for (int64_t i = 0; sampled && i < pass.length; i++) correction += sampled[i];
    if (!sampled) correction = composition_nats(&scan->profile, &pass);
    if ((scan->path_room -= pass.length) >= 0)
        scan->path = (int32_t *)memcpy(scan->path, pass.columns, pass.length * sizeof(int32_t)) + pass.length;
    if (scan->count++ < scan->capacity)
        scan->domains[scan->count - 1] = (Domain){scan->sequence, first - 1, last, nats, correction};
    return correction;
}

/* Scores the domains of a region that may hold several, and returns its correction for composition. */
static double score_region(Scan *scan, int64_t first, int64_t last) {
    Pass pass;
    Envelope *envelopes;
    double correction = 0;
    if (!kept_pass(scan, &pass, first, last, 1)) return 0;
    int64_t count = sample_envelopes(&scan->profile, &pass, scan->sampled, &envelopes);
    scan->failed |= count < 0;
    for (int64_t i = 0; i < pass.length; i++) correction += scan->sampled[i];
    for (int64_t d = 0; d < count; d++) {
        const int64_t *at = envelopes[d].at;
        score_envelope(scan, first + at[0] - 1, first + at[1] - 1, scan->sampled + at[0] - 1);
    }
    free(envelopes);
    return correction;
}

static int passes_filters(Scan *scan, double nats, double null) {
    const Profile *profile = &scan->profile;
    if (nats < null + scan->least.wanted * log(2)) return 0;
    double biased = null + biased_nats(profile, scan->composition, scan->codes, scan->length);
    if (nats < biased + scan->least.forward * log(2)) return 0;
    if (scan->bonus < 0) scan->bonus = fill_costs(profile, scan->costs);
    return ungapped_reaches(profile, scan->costs, scan->bonus, scan->codes, scan->length,
                            MAX(null, biased) + scan->least.ungapped * log(2), scan->costs + LETTERS * profile->width);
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
        if (own->bits > own->bias) summed += gain, summed_correction += own->bias, any = 1;
        own->bias = bias_of(own->bias) / log(2);
        own->bits = (gain + length * outside - null) / log(2) - own->bias;
    }
    /* The sum of the domains that score at all stands in for the whole, if it is higher. */
    if (any && summed - bias_of(summed_correction) > nats - bias_of(correction))
        nats = summed, correction = summed_correction;
    for (Domain *own = first; own < end; own++) {
        own->sequence_bias = bias_of(correction) / log(2);
        own->sequence_bits = (nats - null) / log(2) - own->sequence_bias;
    }
}

/* Finds and scores the domains of one sequence, if it passes the filters. */
static void scan_sequence(Scan *scan) {
    Pass pass = {scan->codes, scan->length, scan->length, .repeats = 1, .edges = scan->edges};
    ON_PATH(scan->avx2, profile_forward)(&scan->profile, &pass);
    if (!(pass.total > 0)) return;
    double nats = nats_of(&pass), correction = 0, *begun = scan->begun, *ended = scan->ended;
    double null = -scan->length * log1p(1.0 / scan->length) - log(scan->length + 1.0);
    int64_t before = scan->count;
    if (!passes_filters(scan, nats, null)) return;
    ON_PATH(scan->avx2, profile_backward)(&scan->profile, &pass);
    begun[0] = ended[0] = 0;
    for (int64_t i = 1; i <= scan->length; i++)
        begun[i] = begun[i - 1] + pass.edges[i - 1].begin, ended[i] = ended[i - 1] + pass.edges[i].end;
    for (int64_t i = 1, first = 0, inside = 0; i <= scan->length; i++) {
        if (!inside) {
            if (!first || begun[i - 1] - ended[i - 1] < AT_EDGE) first = i;
            inside = begun[i] - ended[i - 1] >= IN_REGION;
        } else if (begun[i] - ended[i] < AT_EDGE) {
            double several = 0;
            for (int64_t z = first; z <= i; z++)
                several = MAX(several, MIN(ended[z] - ended[first - 1], begun[i] - begun[z - 1]));
            correction += several >= SEVERAL ? score_region(scan, first, i) : score_envelope(scan, first, i, NULL);
            first = inside = 0;
        }
    }
    if (scan->count <= scan->capacity)
        finish_scores(scan->domains + before, scan->domains + scan->count, scan->length, nats, correction, null);
}

static void scan_all(Scan *scan, const float *emissions, const float *transitions, int64_t size,
                     const float *meanings, const Sequences *sequences) {
    int64_t vectors = (size + REALS - 1) / REALS, width = vectors * REALS, rows = sequences->longest + 1;
    int64_t floats = LETTERS * width + WORKING_ROWS * width + width + 2 * rows;
    void *model = calloc(vectors * sizeof(Moves) + floats * sizeof(float) + VECTOR, 1);
    scan->edges = malloc(rows * sizeof(Edge)), scan->begun = malloc(2 * rows * sizeof(double));
    scan->columns = malloc(rows * sizeof(int32_t));
    scan->costs = malloc((LETTERS + 1) * width + rows);
    if (!(scan->failed = !scan->costs || !scan->columns || !model || !scan->edges || !scan->begun)) {
        Moves *moves = aligned(model);
        float *odds = (float *)(moves + vectors);
        uint32_t used = 0;
        for (int64_t i = 0; i < sequences->bounds[sequences->count]; i++) used |= 1u << sequences->codes[i];
        scan->profile = (Profile){size, vectors, width, transitions, meanings, used, moves, odds, odds + LETTERS * width};
        scan->usage = scan->profile.rows + WORKING_ROWS * width, scan->certainty = scan->usage + width;
        scan->ended = scan->begun + rows, scan->sampled = scan->certainty + rows;
        fill_moves(moves, transitions, size);
        fill_odds(odds, width, emissions, size, meanings, used);
    }
    for (int64_t s = 0; !scan->failed && s < sequences->count; s++) {
        scan->sequence = s, scan->length = sequences->bounds[s + 1] - sequences->bounds[s];
        scan->codes = sequences->codes + sequences->bounds[s];
        scan_sequence(scan);
    }
    free(model), free(scan->edges), free(scan->begun), free(scan->matrix), free(scan->columns), free(scan->costs);
}

static PyObject *profile_domains(PyObject *module, PyObject *arguments) {
    Scan scan = {.bonus = -1, .path_room = ANY, .capacity = ANY};
    PyObject *matches, *moves, *meanings, *codes, *bounds, *composition, *path, *domains;
    if (!PyArg_ParseTuple(arguments, "pOOOO(ddd)OOOO", &scan.avx2, &matches, &moves, &composition, &meanings,
                          &scan.least.wanted, &scan.least.ungapped, &scan.least.forward, &codes, &bounds, &path, &domains))
        return NULL;
    Views views = {0};
    int64_t cells = ANY;
    const float *emissions = borrow(&views, matches, READ, sizeof(float), &cells);
    int64_t size = cells / AMINO_ACIDS - 1;
    require(&views, size > 0 && size < INT32_MAX / 2 && cells % AMINO_ACIDS == 0, "whole columns");
    const float *transitions = borrow_exactly(&views, moves, READ, sizeof(float), (size + 1) * TRANSITIONS);
    const float *meant = borrow_exactly(&views, meanings, READ, sizeof(float), LETTERS * AMINO_ACIDS);
    Sequences sequences = borrow_sequences(&views, codes, bounds, LETTERS);
    scan.composition = borrow_exactly(&views, composition, READ, sizeof(float), AMINO_ACIDS);
    scan.path = borrow(&views, path, WRITE, sizeof(int32_t), &scan.path_room);
    scan.domains = borrow(&views, domains, WRITE, sizeof(Domain), &scan.capacity);
    if (require_path(&views, scan.avx2)) {
        Py_BEGIN_ALLOW_THREADS
#ifdef __SSE__
        /* Far from an alignment the odds underflow, and subnormal numbers are very slow. */
        unsigned mode = _mm_getcsr();
        _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
#endif
        scan_all(&scan, emissions, transitions, size, meant, &sequences);
#ifdef __SSE__
        _mm_setcsr(mode);
#endif
        Py_END_ALLOW_THREADS
    }
    return release(&views, scan.failed, scan.count);
}

PyMethodDef forward_functions[] = {{"profile_domains", profile_domains, METH_VARARGS, NULL}, {0}};
