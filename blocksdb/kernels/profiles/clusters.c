/* Clustering sampled domains into envelopes. clusters.h describes the function. */
#include "clusters.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Two domains are alike if they share this much of the shorter, and start or end on near diagonals. */
static const float SHARED = 0.8f;
enum { NEAR_DIAGONAL = 4 };
/* A cluster counts if the first share of the samples has it. Its envelope reaches the outermost ends that
 * the second share of those samples have. */
static const float LIKELY = 0.25f, RARE_END = 0.02f;

typedef enum { FIRST_RESIDUE, LAST_RESIDUE, FIRST_COLUMN, LAST_COLUMN, ENDS } End;

INLINE int64_t end_of(const Segment *segment, End end) {
    Range range = end < FIRST_COLUMN ? segment->residues : segment->columns;
    return end == FIRST_RESIDUE || end == FIRST_COLUMN ? range.first : range.last;
}

/* HMMER counts the last shared residue, but not the last shared column, which `extra` says. */
INLINE int share_enough(Range a, Range b, int extra) {
    float shared = MIN(a.last, b.last) - MAX(a.first, b.first) + extra;
    return shared / (MIN(a.last - a.first, b.last - b.first) + 1) >= SHARED;
}

INLINE int are_alike(const Segment *a, const Segment *b) {
    int64_t at_start = (a->residues.first - a->columns.first) - (b->residues.first - b->columns.first);
    int64_t at_end = (a->residues.last - a->columns.last) - (b->residues.last - b->columns.last);
    return MIN(llabs(at_start), llabs(at_end)) <= NEAR_DIAGONAL && share_enough(a->residues, b->residues, 1) &&
           share_enough(a->columns, b->columns, 0);
}

static int by_place(const void *one, const void *other) {
    int64_t order = 0;
#pragma GCC unroll 4
    for (End end = 0; end < ENDS; end++) order = order ? order : end_of(one, end) - end_of(other, end);
    return (order > 0) - (order < 0);
}

static int by_cluster(const void *one, const void *other) {
    int64_t order = ((const Segment *)one)->cluster - ((const Segment *)other)->cluster;
    return (order > 0) - (order < 0);
}

static int64_t root_of(Segment *segments, int64_t at) {
    while (segments[at].cluster != at) at = segments[at].cluster = segments[segments[at].cluster].cluster;
    return at;
}

/* Sorts the segments so that those which a chain of alike ones links are together. Each is compared only with
 * those that it overlaps, so the time grows in proportion to a long run of repeats. */
static void sort_into_clusters(Segment *segments, int64_t count) {
    qsort(segments, count, sizeof *segments, by_place);
    /* A copy is as good as the first of its kind, if it is alike to that at all. */
    for (int64_t s = 0; s < count; s++) {
        int is_copy = s && !by_place(segments + s, segments + s - 1);
        segments[s].cluster = is_copy && are_alike(segments + s, segments + s) ? segments[s - 1].cluster : s;
        segments[s].next = s + 1;
    }
    for (int64_t s = count - 2; s >= 0; s--)
        if (segments[s + 1].cluster != s + 1) segments[s].next = segments[s + 1].next;
    for (int64_t s = 0; s < count; s = segments[s].next)
        for (int64_t t = segments[s].next; t < count && segments[t].residues.first <= segments[s].residues.last; t = segments[t].next)
            if (are_alike(segments + s, segments + t)) {
                int64_t first = root_of(segments, s), second = root_of(segments, t);
                segments[MAX(first, second)].cluster = MIN(first, second);
            }
    for (int64_t s = 0; s < count; s++) segments[s].cluster = segments[segments[s].cluster].cluster;
    qsort(segments, count, sizeof *segments, by_cluster);
}

static int64_t count_samples(const Segment *cluster, int64_t size) {
    char seen[SAMPLES] = {0};
    int64_t samples = 0;
    for (int64_t s = 0; s < size; s++) {
        samples += !seen[cluster[s].sample];
        seen[cluster[s].sample] = 1;
    }
    return samples;
}

/* Returns the outermost place at which `least` of a cluster's segments have this end, or else the commonest. */
static int64_t outermost(const Segment *cluster, int64_t size, End end, int64_t least, int64_t *counts) {
    int64_t low = end_of(cluster, end), high = low, step = end == FIRST_RESIDUE || end == FIRST_COLUMN ? 1 : -1;
    for (int64_t s = 0; s < size; s++) {
        low = MIN(low, end_of(cluster + s, end));
        high = MAX(high, end_of(cluster + s, end));
    }
    memset(counts + low, 0, (high - low + 1) * sizeof *counts);
    for (int64_t s = 0; s < size; s++) counts[end_of(cluster + s, end)]++;
    for (int64_t at = step > 0 ? low : high; low <= at && at <= high; at += step)
        if (counts[at] >= least) return at;
    int64_t commonest = low;
    for (int64_t at = low; at <= high; at++)
        if (counts[at] > counts[commonest]) commonest = at;
    return commonest;
}

static int by_start(const void *one, const void *other) {
    Range a = ((const Envelope *)one)->residues, b = ((const Envelope *)other)->residues;
    int64_t order = a.first != b.first ? a.first - b.first : a.last - b.last;
    return (order > 0) - (order < 0);
}

/* Of two envelopes on much the same residues, the likelier stays. Returns the number that do. */
static int64_t drop_beaten(Envelope *envelopes, int64_t count) {
    Envelope *end = envelopes + count, *kept = envelopes;
    qsort(envelopes, count, sizeof *envelopes, by_start);
    for (Envelope *one = envelopes; one < end; one++)
        for (Envelope *other = one + 1; other < end && other->residues.first <= one->residues.last; other++)
            if (share_enough(one->residues, other->residues, 1)) (one->samples > other->samples ? other : one)->is_beaten = 1;
    for (Envelope *one = envelopes; one < end; one++)
        if (!one->is_beaten) *kept++ = *one;
    return kept - envelopes;
}

int64_t cluster_segments(Segment *segments, int64_t count, Envelope *envelopes, int64_t *counts) {
    int64_t found = 0;
    sort_into_clusters(segments, count);
    for (int64_t first = 0, size; first < count; first += size) {
        for (size = 1; first + size < count && segments[first + size].cluster == segments[first].cluster;) size++;
        int64_t samples = count_samples(segments + first, size), at[ENDS];
        if (samples < LIKELY * SAMPLES) continue;
        for (End end = 0; end < ENDS; end++)
            at[end] = outermost(segments + first, size, end, (int64_t)ceilf(samples * RARE_END), counts);
        if (at[FIRST_RESIDUE] <= at[LAST_RESIDUE] && at[FIRST_COLUMN] <= at[LAST_COLUMN])
            envelopes[found++] = (Envelope){.residues = {at[FIRST_RESIDUE], at[LAST_RESIDUE]}, .samples = samples};
    }
    return drop_beaten(envelopes, found);
}
