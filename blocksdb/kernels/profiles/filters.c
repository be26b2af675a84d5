/* HMMER's filters, which filters.h describes. A search must lose the same sequences to give HMMER's hits,
 * since curators set their cutoffs with these filters on. */
#include "filters.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { BYTE_BASE = 190, BYTE_TOP = 255 };

/* Returns what some odds cost, rounded to thirds of a bit. Their sixth power's exponent counts sixths. */
INLINE int cost_of(float odds) {
    double cube = (double)odds * odds * odds, sixth = cube * cube;
    uint64_t bits;
    memcpy(&bits, &sixth, sizeof bits);
    return 511 - (int)(bits >> 53);
}

INLINE uint8_t less(uint8_t a, uint8_t b) { return (uint8_t)(MAX(a, b) - b); }

int fill_costs(const Profile *profile, uint8_t *costs) {
    float best = 1;
    for (int64_t at = 0; at < AMINO_ACIDS * profile->width; at++) best = MAX(best, profile->odds[at]);
    int bonus = MIN(-cost_of(best), BYTE_TOP);
    for (int letter = 0; letter < LETTERS; letter++)
        for (int64_t k = 0; profile->letters >> letter & 1 && k < profile->width; k++) {
            int cost = cost_of(profile->odds[letter * profile->width + k]) + bonus;
            costs[letter * profile->width + k] = (uint8_t)MIN(cost, BYTE_TOP);
        }
    return bonus;
}

int ungapped_reaches(const Profile *profile, const uint8_t *costs, int bonus, const uint8_t *codes,
                     int64_t length, double nats, uint8_t *diagonals) {
    const int64_t width = profile->width;
    const int start = cost_of(3.0f / (length + 3)), end = cost_of(0.5f);
    const int entry = start + cost_of(2.0f / ((float)profile->size * (profile->size + 1)));
    /* HMMER charges 3 nats for all the residues outside the alignments. */
    const double needed = MIN((nats + 3) * 3 / log(2) + BYTE_BASE + start, BYTE_TOP - bonus - end);
    int best = 0;
    memset(diagonals, 0, length + width);
    for (int64_t i = 0; i < length && best < needed; i++) {
        const uint8_t *restrict row = costs + codes[i] * width;
        uint8_t *restrict cells = diagonals + length - 1 - i, top = 0;
        const uint8_t begin = (uint8_t)MAX(MAX(best, BYTE_BASE) - entry, 0);
        for (int64_t k = 0; k < width; k++) {
            cells[k] = less((uint8_t)(MAX(cells[k], begin) + bonus), row[k]);
            top = MAX(top, cells[k]);
        }
        best = MAX(best, top - end);
    }
    return best >= needed;
}

double biased_nats(const Profile *profile, const float *composition, const uint8_t *codes, int64_t length) {
    double odds[LETTERS], usual = 0.999, biased = 0.001, nats = 0;
    for (int letter = 0; profile->letters >> letter; letter++) {
        double own = 0, background = 0;
        for (int acid = 0; acid < AMINO_ACIDS; acid++) {
            float share = profile->meanings[letter * AMINO_ACIDS + acid];
            own += share > 0 ? composition[acid] : 0;
            background += share;
        }
        odds[letter] = background > 0 ? own / background : 1;
    }
    /* A biased stretch is expected to be an eighth as long as the model. */
    const double enter = 1.0 / (length + 1), leave = 1 / (profile->size / 8.0 + 1);
    for (int64_t i = 0; i < length; i++) {
        double change = i ? usual * enter - biased * leave : 0;
        usual -= change;
        biased = (biased + change) * odds[codes[i]];
        if (biased <= 1e100) continue;
        nats += log(biased);
        usual /= biased;
        biased = 1;
    }
    return nats + log(usual + biased);
}
