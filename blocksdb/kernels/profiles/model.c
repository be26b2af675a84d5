/* Laying a profile HMM out for the vector loops. model.h describes each function. */
#include "model.h"

#include <math.h>
#include <stdlib.h>

/* A domain may begin in any column, in proportion to the chance that the column is occupied. */
static void fill_entries(const Profile *profile, Moves *moves) {
    double occupied = 1, total = 0;
    for (int64_t k = 0; k < profile->size; k++) {
        const float *into = profile->transitions + k * TRANSITIONS;
        occupied = occupied * (into[MM] + into[MI]) + (1 - occupied) * into[DM];
        moves[k / REALS].entry[k % REALS] = (float)occupied;
        total += occupied * (profile->size - k);
    }
    for (int64_t k = 0; k < profile->size; k++) moves[k / REALS].entry[k % REALS] /= (float)total;
}

/* Fills in the chances that a deletion runs on to column k, and on from it, within its vector. */
static void fill_deletions(const Profile *profile, int64_t k, Moves *own) {
    int lane = k % REALS;
    float left = 1, right = 1;
    for (int span = 1; span <= lane + 1; span++) {
        left *= move_from(profile, k + 1 - span, DD);
        if (span <= lane && (span == 1 || span == 2 || span == 4)) own->from_left[span / 2][lane] = left;
    }
    for (int span = 1; span <= REALS - lane; span++) {
        right *= move_from(profile, k + span, DD);
        if (span < REALS - lane && (span == 1 || span == 2 || span == 4)) own->from_right[span / 2][lane] = right;
    }
    own->from_left[3][lane] = left;
    own->from_right[3][lane] = right;
}

static void fill_moves(const Profile *profile, Moves *moves) {
    double exits = 0; /* the chance of ending, summed over a deletion that starts in the next column */
    for (int64_t k = profile->size - 1; k >= 0; k--) {
        Moves *own = moves + k / REALS;
        int lane = k % REALS;
        own->exit[lane] = (float)(1 + move_from(profile, k, MD) * exits);
        exits = 1 + move_from(profile, k, DD) * exits;
        own->mm[lane] = move_from(profile, k, MM);
        own->mi[lane] = move_from(profile, k, MI);
        own->md[lane] = move_from(profile, k, MD);
        own->im[lane] = move_from(profile, k, IM);
        own->ii[lane] = move_from(profile, k, II);
        own->dm[lane] = move_from(profile, k, DM);
        fill_deletions(profile, k, own);
    }
}

/* A letter that stands for several amino acids gets their expected score, if it is in use. */
static void fill_odds(const Profile *profile, const float *emissions, float *odds) {
    const int64_t width = profile->width;
    for (int acid = 0; acid < AMINO_ACIDS; acid++)
        for (int64_t k = 0; k < profile->size; k++)
            odds[acid * width + k] = emissions[(k + 1) * AMINO_ACIDS + acid] / profile->meanings[acid * (AMINO_ACIDS + 1)];
    for (int letter = AMINO_ACIDS; letter < LETTERS; letter++)
        for (int64_t k = 0; profile->letters >> letter & 1 && k < profile->size; k++) {
            double score = 0, weight = 0;
            for (int acid = 0; acid < AMINO_ACIDS; acid++) {
                float share = profile->meanings[letter * AMINO_ACIDS + acid];
                if (share > 0) score += share * log(odds[acid * width + k]);
                weight += share;
            }
            odds[letter * width + k] = weight > 0 ? (float)exp(score / weight) : 0;
        }
}

void *lay_out_profile(Profile *profile, const float *emissions, const float *transitions, int64_t size,
                      const float *meanings, uint32_t letters) {
    int64_t vectors = (size + REALS - 1) / REALS, width = vectors * REALS;
    void *memory = calloc(vectors * sizeof(Moves) + (LETTERS + WORKING_ROWS) * width * sizeof(float) + VECTOR, 1);
    if (!memory) return NULL;
    Moves *moves = aligned(memory);
    float *odds = (float *)(moves + vectors);
    *profile = (Profile){.size = size, .vectors = vectors, .width = width, .transitions = transitions,
                         .meanings = meanings, .letters = letters, .moves = moves, .odds = odds,
                         .rows = odds + LETTERS * width};
    fill_entries(profile, moves);
    fill_moves(profile, moves);
    fill_odds(profile, emissions, odds);
    return memory;
}

void average_for_other_letters(const Profile *profile, float odds[LETTERS]) {
    for (int letter = AMINO_ACIDS; profile->letters >> letter; letter++) {
        float total = 0, meant = 0;
        for (int acid = 0; acid < AMINO_ACIDS; acid++) {
            if (profile->meanings[letter * AMINO_ACIDS + acid] <= 0) continue;
            total += odds[acid];
            meant++;
        }
        odds[letter] = meant ? total / meant : 1;
    }
}
