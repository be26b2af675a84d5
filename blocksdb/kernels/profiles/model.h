/* A profile HMM, laid out for the vector loops. */
#ifndef KERNELS_MODEL_H
#define KERNELS_MODEL_H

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

/* Returns the chance of a move out of column k, counted from 0. No move leaves the last one. */
INLINE float move_from(const Profile *profile, int64_t k, int move) {
    return k >= 0 && k < profile->size - 1 ? profile->transitions[(k + 1) * TRANSITIONS + move] : 0;
}

/* Lays out a model of `size` columns from HMMER's arrays, for sequences that use these `letters`.
 * Returns the memory that the profile lies in, for the caller to free, or NULL when it runs out. */
void *lay_out_profile(Profile *, const float *emissions, const float *transitions, int64_t size,
                      const float *meanings, uint32_t letters);

/* Gives each letter in use that stands for several amino acids the mean of their odds. */
void average_for_other_letters(const Profile *, float odds[LETTERS]);

#endif
