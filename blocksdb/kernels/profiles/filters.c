/* HMMER's filters, which filters.h describes. A search must lose the same sequences to give HMMER's hits,
 * since curators set their cutoffs with these filters on. */
#include "filters.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BYTE_BASE = 190, BYTE_TOP = 255 };
/* The filters charge so many nats for all the residues outside the alignments. */
static const double OUTSIDE_NATS = 3;

/* Returns what some odds cost, rounded to thirds of a bit. Their sixth power's exponent counts sixths. */
INLINE int cost_of(float odds) {
    double cube = (double)odds * odds * odds, sixth = cube * cube;
    uint64_t bits;
    memcpy(&bits, &sixth, sizeof bits);
    return 511 - (int)(bits >> 53);
}

/* Returns the score of some odds in 1/500 bit. */
INLINE int16_t word_of(float odds) { return odds > 1e-19f ? (int16_t)lrintf(500 * log2f(odds)) : INT16_MIN; }

/* Stripes the scores of the letters in use. HMMER keeps them as costs under the highest, which is `bonus`. */
static void fill_bytes(Filters *filters) {
    const Profile *profile = filters->profile;
    const int64_t vectors = filters->bytes.vectors, width = profile->width;
    float best = 1;
    for (int64_t at = 0; at < AMINO_ACIDS * width; at++) best = MAX(best, profile->odds[at]);
    filters->bonus = MIN(-cost_of(best), BYTE_TOP);
    for (int letter = 0; letter < LETTERS; letter++) {
        if (!(profile->letters >> letter & 1)) continue;
        const float *odds = profile->odds + letter * width;
        for (int64_t chunk = 0, k = 0; chunk < filters->bytes.chunks; chunk++) {
            int8_t *scores = filters->bytes.scores + (chunk * LETTERS + letter) * vectors * VECTOR;
            for (int lane = 0; lane < VECTOR; lane++)
                for (int64_t v = 0; v < vectors; v++, k++)
                    scores[v * VECTOR + lane] = (int8_t)(k < width ? MAX(MIN(-cost_of(odds[k]), INT8_MAX), INT8_MIN) : INT8_MIN);
        }
    }
}

static void fill_words(Filters *filters) {
    const Profile *profile = filters->profile;
    WordModel *model = &filters->words;
    int16_t dd_before = INT16_MIN;
    model->deletion_gain = INT16_MIN;
    for (int64_t k = 0; k < model->vectors * WORDS; k++) {
        int64_t v = k % model->vectors, lane = k / model->vectors;
        WordMoves *own = model->moves + v;
        own->entry[lane] = word_of(k < profile->size ? profile->moves[k / REALS].entry[k % REALS] : 0);
        own->mm[lane] = word_of(move_from(profile, k - 1, MM));
        own->im[lane] = word_of(move_from(profile, k - 1, IM));
        own->dm[lane] = word_of(move_from(profile, k - 1, DM));
        own->md[lane] = word_of(move_from(profile, k, MD));
        own->mi[lane] = word_of(move_from(profile, k, MI));
        own->ii[lane] = MIN(word_of(move_from(profile, k, II)), -1);
        own->dd[lane] = word_of(move_from(profile, k, DD));
        if (k < profile->size) model->deletion_gain = MAX(model->deletion_gain, dd_before + own->dm[lane] - own->entry[lane]);
        dd_before = word_of(move_from(profile, k - 1, DD));
        for (int letter = 0; letter < LETTERS; letter++)
            if (profile->letters >> letter & 1)
                model->scores[(letter * model->vectors + v) * WORDS + lane] =
                    word_of(k < profile->size ? profile->odds[letter * profile->width + k] : 0);
    }
    filters->has_words = 1;
}

static void fill_biased_odds(Filters *filters, const float *composition) {
    for (int letter = 0; letter < LETTERS; letter++) {
        double own = 0, background = 0;
        for (int acid = 0; acid < AMINO_ACIDS; acid++) {
            float share = filters->profile->meanings[letter * AMINO_ACIDS + acid];
            own += share > 0 ? composition[acid] : 0;
            background += share;
        }
        filters->biased_odds[letter] = background > 0 ? own / background : 1;
    }
}

int prepare_filters(Filters *filters, int avx2, const Profile *profile, const float *composition, FilterBits least,
                    int64_t longest) {
    int64_t vectors = (profile->size + VECTOR - 1) / VECTOR, chunks = (vectors + MOST_STRIPES - 1) / MOST_STRIPES;
    int64_t words = (profile->size + WORDS - 1) / WORDS;
    vectors = (vectors + chunks - 1) / chunks;
    size_t score_room = chunks * LETTERS * vectors * VECTOR, carried_room = chunks > 1 ? longest * VECTOR : 0;
    size_t word_room = words * (sizeof(WordMoves) + (LETTERS + 3) * VECTOR);
    void *memory = malloc(VECTOR + score_room + carried_room + word_room + chunks * vectors * VECTOR);
    *filters = (Filters){.avx2 = avx2, .profile = profile, .least = least, .memory = memory};
    if (!memory) return -1;
    filters->bytes = (ByteModel){aligned(memory), chunks, vectors};
    filters->carried = filters->bytes.scores + score_room;
    WordMoves *moves = (WordMoves *)(filters->carried + carried_room);
    int16_t *scores = (int16_t *)(moves + words);
    filters->words = (WordModel){.moves = moves, .scores = scores, .rows = scores + LETTERS * words * WORDS, .vectors = words};
    filters->cells = (int8_t *)moves + word_room;
    fill_bytes(filters);
    fill_biased_odds(filters, composition);
    return 0;
}

double null_nats(int64_t length) { return -length * log1p(1.0 / length) - log(length + 1.0); }

/* A sequence with the costs of an ungapped alignment, and what its best one gains beyond them. */
typedef struct {
    const uint8_t *codes;
    int64_t length;
    int start, end, cost, gain;
} Ungapped;

/* Tells whether a sequence's best ungapped alignments add up to so many nats, which is the MSV filter. */
static int ungapped_reaches(const Filters *filters, const Ungapped *own, double nats) {
    /* HMMER passes whatever overflows its bytes. */
    double needed = MIN((nats + OUTSIDE_NATS) * 3 / log(2) + own->start, BYTE_TOP - BYTE_BASE - filters->bonus - own->end);
    /* A second alignment adds nothing unless the best one repays its cost. */
    if (own->gain <= 0 || own->gain >= needed) return own->gain >= needed;
    return ON_PATH(filters->avx2, summed_ungapped)(&filters->bytes, own->codes, own->length, own->cost, (int)ceil(needed),
                                                   filters->cells) >= needed;
}

/* Returns a sequence's log-odds if stretches of it have a model's mean composition. */
static double biased_nats(const Filters *filters, const uint8_t *codes, int64_t length) {
    const double *odds = filters->biased_odds;
    double usual = 0.999, biased = 0.001, nats = 0;
    /* A biased stretch is expected to be an eighth as long as the model. */
    const double enter = 1.0 / (length + 1), leave = 1 / (filters->profile->size / 8.0 + 1);
    for (int64_t i = 0; i < length; i++) {
        double own = odds[codes[i]], entering = i ? enter : 0, leaving = i ? leave : 0, before = usual;
        usual = before * (1 - entering) + biased * leaving;
        biased = before * (entering * own) + biased * ((1 - leaving) * own);
        if (biased <= 1e100) continue;
        nats += log(biased);
        usual /= biased;
        biased = 1;
    }
    return nats + log(usual + biased);
}

int passes_filters(Filters *filters, const uint8_t *codes, int64_t length, double *biased) {
    const Profile *profile = filters->profile;
    const FilterBits least = filters->least;
    Ungapped own = {codes, length, .start = cost_of(3.0f / (length + 3)), .end = cost_of(0.5f)};
    own.cost = own.start + cost_of(2.0f / ((float)profile->size * (profile->size + 1))) + own.end;
    own.gain = ON_PATH(filters->avx2, best_ungapped)(&filters->bytes, codes, length, filters->carried) - own.cost;
    /* Most sequences fail here, where the null model's score is bounded without a logarithm. */
    int lowest_null = -cost_of(1.0f / (length + 1)) - 5;
    if (own.gain <= 0 && own.gain - own.start < lowest_null + 3 * (least.ungapped + OUTSIDE_NATS / log(2))) return 0;

    double null = null_nats(length);
    if (!ungapped_reaches(filters, &own, null + least.ungapped * log(2))) return 0;
    *biased = null + biased_nats(filters, codes, length);
    if (!ungapped_reaches(filters, &own, *biased + least.ungapped * log(2))) return 0;
    if (ungapped_reaches(filters, &own, *biased + least.sure * log(2))) return 1;

    if (!filters->has_words) fill_words(filters);
    int start = -word_of(3.0f / (length + 3));
    double needed = ceil(500 * ((*biased + OUTSIDE_NATS) / log(2) + least.viterbi)) + start;
    needed = MAX(MIN(needed, INT16_MAX), INT16_MIN / 2);
    return ON_PATH(filters->avx2, viterbi_reaches)(&filters->words, codes, length, start, -word_of(0.5f), (int)needed);
}
