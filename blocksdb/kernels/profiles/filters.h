/* The scores by which HMMER passes over a sequence before it looks for domains. */
#ifndef KERNELS_FILTERS_H
#define KERNELS_FILTERS_H

#include "model.h"

/* Fills in what each letter in use costs in each column, in HMMER's bytes, over the bonus returned. */
int fill_costs(const Profile *, uint8_t *costs);

/* Tells whether a sequence's best ungapped alignments add up to so many nats, which is the MSV filter.
 * `diagonals` has room for its length and the profile's width. */
int ungapped_reaches(const Profile *, const uint8_t *costs, int bonus, const uint8_t *codes, int64_t length,
                     double nats, uint8_t *diagonals);

/* Returns a sequence's log-odds if stretches of it have a model's mean composition. */
double biased_nats(const Profile *, const float *composition, const uint8_t *codes, int64_t length);

#endif
