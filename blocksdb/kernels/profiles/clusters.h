/* Clustering the domains of sampled alignments into envelopes, as HMMER does. */
#ifndef KERNELS_CLUSTERS_H
#define KERNELS_CLUSTERS_H

#include "../common.h"

enum { SAMPLES = 200 }; /* So many alignments are sampled. */

/* A range includes both its ends, and counts from 1. */
typedef struct {
    int64_t first, last;
} Range;

/* One domain of one sampled alignment. */
typedef struct {
    Range residues, columns;
    int64_t sample;
    int64_t cluster, next; /* These are working values of the clustering. */
} Segment;

typedef struct {
    Range residues;
    int64_t samples; /* So many of the samples have this domain. */
    int is_beaten;
} Envelope;

/* Reorders the segments, writes their envelopes in order, and returns the number of those. `counts` has room
 * for a number at each residue and at each column. */
int64_t cluster_segments(Segment *, int64_t count, Envelope *, int64_t *counts);

#endif
