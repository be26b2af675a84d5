/* The types of the profile HMM's kernel, shared by its binding and its loops. */
#ifndef KERNELS_FORWARD_H
#define KERNELS_FORWARD_H

#include "../simd/dispatch.h"
#include "../simd/lanes.h"

/* A vector holds REALS columns. After the amino acids come the letters that stand for several. */
enum { REALS = 8, LETTERS = 27, WORKING_ROWS = 3 };
enum { MM, MI, MD, IM, II, DM, DD, TRANSITIONS };

/* The chances of the moves out of REALS columns, named by the two states, as `mi`. */
typedef struct {
    float entry[REALS], exit[REALS]; /* The exit counts those by way of deletions. */
    float mm[REALS], mi[REALS], md[REALS], im[REALS], ii[REALS], dm[REALS];
    /* The chances that a deletion goes on for 1, 2 and 4 columns, and to the vector's edge. */
    float from_left[4][REALS], from_right[4][REALS];
} Moves;

typedef struct {
    int64_t size, vectors, width; /* A row has `width` floats, which fill `vectors` vectors. */
    const float *transitions;     /* [column from 1][move], as HMMER has them */
    const float *meanings; /* [letter][amino acid]: its background, if the letter may stand for it */
    uint32_t letters;      /* The sequences use the letters whose bits are set. */
    const Moves *moves;
    const float *odds; /* [letter][column] */
    float *rows;       /* There is room here for WORKING_ROWS rows. */
} Profile;

/* The odds of beginning a domain after a residue and of ending one on it, times 2 ** -scale. */
typedef struct {
    double begin, end;
    double unstarted, after; /* No domain has begun yet, or one has ended. */
    int scale;
} Edge;

/* One pass over `length` residues of a sequence that has `whole` of them. */
typedef struct {
    const uint8_t *codes;
    int64_t length, whole;
    int repeats;    /* Several domains are allowed. */
    Edge *edges;    /* There are length + 1. The backward pass turns them into probabilities. */
    float *matches; /* If not NULL, the forward pass keeps each row's match states here. */
    float *gaps;    /* Likewise, it keeps each row's insert states and then its delete states. */
    double total;   /* These are the odds of all paths, in the scale of the last edge. */
    /* With `matches`, the backward pass says how often each column is used, and gives each residue
     * its likeliest column and that column's probability. */
    float *usage, *certainty;
    int32_t *columns;
} Pass;

/* The first and last residue of a domain, counted from 1, and the samples that have it. */
typedef struct {
    int64_t at[2], samples, is_beaten;
} Envelope;

/* Gives each letter in use that stands for several amino acids the mean of their odds. */
INLINE void average_for_other_letters(const Profile *profile, float odds[LETTERS]) {
    for (int letter = AMINO_ACIDS; profile->letters >> letter; letter++) {
        float total = 0, meant = 0;
        for (int acid = 0; acid < AMINO_ACIDS; acid++)
            if (profile->meanings[letter * AMINO_ACIDS + acid] > 0) total += odds[acid], meant++;
        odds[letter] = meant ? total / meant : 1;
    }
}

/* Given a forward pass that kept all states, fills in each residue's log-odds under its domains'
 * composition and allocates the envelopes. Returns their number, or -1 when memory runs out. */
int64_t sample_envelopes(const Profile *, const Pass *, float *corrections, Envelope **envelopes);

/* Fills in what each letter in use costs in each column, in HMMER's bytes, over the bonus returned. */
int fill_costs(const Profile *, uint8_t *costs);

/* Tells whether a sequence's best ungapped alignments add up to so many nats, which is the MSV filter.
 * `diagonals` has room for its length and the profile's width. */
int ungapped_reaches(const Profile *, const uint8_t *costs, int bonus, const uint8_t *codes, int64_t length,
                     double nats, uint8_t *diagonals);

/* Returns a sequence's log-odds if stretches of it have a model's mean composition. */
double biased_nats(const Profile *, const float *composition, const uint8_t *codes, int64_t length);

ON_BOTH_PATHS(void, profile_forward, (const Profile *, Pass *));
ON_BOTH_PATHS(void, profile_backward, (const Profile *, Pass *));

#endif
