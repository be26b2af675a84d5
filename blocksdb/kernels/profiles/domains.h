/* Finding and scoring a profile's domains in some sequences, by HMMER 3's definitions. */
#ifndef KERNELS_DOMAINS_H
#define KERNELS_DOMAINS_H

#include "filters.h"

/* A row of the result. Until its sequence is done, `bits` has its raw nats and `bias` its correction. */
typedef struct {
    int64_t sequence, start, end;
    double bits, bias, sequence_bits, sequence_bias;
} Domain;

/* A sequence needs so many bits to be worth a look, and to pass HMMER's filters. */
typedef struct {
    double wanted, forward;
    FilterBits filters;
} Thresholds;

/* The domains are all counted, and written while there is room. So are the columns of their residues. */
typedef struct {
    Domain *domains;
    int64_t count, room;
    int32_t *columns;
    int64_t column_room;
} FoundDomains;

/* `composition` is the mean of the model's columns. Returns 0, or -1 when memory runs out. */
int find_domains(int avx2, const Profile *, const float *composition, Thresholds, const Sequences *, FoundDomains *);

/* Does the same, but lists only a row with the number of each sequence that passes the first filters. */
int find_passing(int avx2, const Profile *, const float *composition, Thresholds, const Sequences *, FoundDomains *);

#endif
