/* The envelopes of a region that may hold several domains, from a sample of its alignments. */
#ifndef KERNELS_ENSEMBLE_H
#define KERNELS_ENSEMBLE_H

#include "clusters.h"
#include "passes.h"

/* Given a forward pass that kept all states, fills in each residue's log-odds under its domains'
 * composition and allocates the envelopes. Returns their number, or -1 when memory runs out. */
int64_t sample_envelopes(const Profile *, const Pass *, float *corrections, Envelope **envelopes);

#endif
