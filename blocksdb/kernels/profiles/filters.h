/* The filters by which HMMER passes over a sequence before it sums its alignments. */
#ifndef KERNELS_FILTERS_H
#define KERNELS_FILTERS_H

#include "../simd/dispatch.h"
#include "model.h"

/* The vector loops are striped, as HMMER's are: of `count` vectors, lane l of vector v holds column
 * l * count + v. So a diagonal moves from one vector to the next, and changes its lane only after the last. */
enum { MOST_STRIPES = 10, WORDS = VECTOR / 2 };

/* The model's scores in thirds of a bit, as [chunk][letter][vector]. A chunk's vectors fit the registers. */
typedef struct {
    int8_t *scores;
    int64_t chunks, vectors;
} ByteModel;

/* The moves that lead into a vector's columns, and out of them, in 1/500 bit. */
typedef struct {
    int16_t entry[WORDS], mm[WORDS], im[WORDS], dm[WORDS], md[WORDS], mi[WORDS], ii[WORDS], dd[WORDS];
} WordMoves;

typedef struct {
    WordMoves *moves;
    int16_t *scores, *rows; /* These are [letter][vector], and room for the three states of one row. */
    int64_t vectors;
    int deletion_gain; /* Going on from a deletion beats a new start by at most this. */
} WordModel;

/* A sequence needs so many bits to pass each filter. The ungapped score that is `sure` needs no Viterbi. */
typedef struct {
    double ungapped, sure, viterbi;
} FilterBits;

/* The filters of one profile. */
typedef struct {
    int avx2, bonus, has_words;
    const Profile *profile;
    double biased_odds[LETTERS];
    FilterBits least;
    ByteModel bytes;
    WordModel words;
    int8_t *carried, *cells;
    void *memory;
} Filters;

/* `composition` is the mean of the model's columns. Returns 0, or -1 when memory runs out. Free `memory`. */
int prepare_filters(Filters *, int avx2, const Profile *, const float *composition, FilterBits, int64_t longest);

/* Tells whether a sequence passes, and if so gives the nats of a null model with a biased composition. */
int passes_filters(Filters *, const uint8_t *codes, int64_t length, double *biased);

/* Returns the nats of a sequence of this length under the plain null model. */
double null_nats(int64_t length);

/* Returns the best score of one ungapped alignment, up to 255. `carried` has room for a vector a residue. */
ON_BOTH_PATHS(int, best_ungapped, (const ByteModel *, const uint8_t *codes, int64_t length, int8_t *carried));

/* Returns what the best ungapped alignments gain together if each has this cost, or stops at what is `needed`.
 * `cells` has room for all of the model's vectors. */
ON_BOTH_PATHS(int, summed_ungapped, (const ByteModel *, const uint8_t *codes, int64_t length, int cost, int needed, int8_t *cells));

/* Tells whether the best path scores `needed`, if each domain costs `start` to begin and `end` to leave. */
ON_BOTH_PATHS(int, viterbi_reaches, (const WordModel *, const uint8_t *codes, int64_t length, int start, int end, int needed));

#endif
