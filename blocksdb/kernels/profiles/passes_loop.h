/* The Forward and Backward algorithms of a local profile HMM, in odds that are rescaled by powers of
 * two. A row's deletions depend on each other, so they are summed by doubling within each vector. */
#include "passes.h"

#define LARGEST_ODDS 1e6
#define BY(values, chances) multiply_reals(values, load_reals(chances))

INLINE double sum_of_lanes(Reals values) {
    float lanes[REALS];
    store_reals(lanes, values);
    return ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) + ((lanes[2] + lanes[6]) + (lanes[3] + lanes[7]));
}

INLINE float *cleared_rows(const Profile *profile) {
    memset(profile->rows, 0, WORKING_ROWS * profile->width * sizeof(float));
    return profile->rows;
}

/* Divides all rows by about `largest`, and returns the factor. */
static double PATH(rescale)(const Profile *profile, double largest, int *scale) {
    int exponent;
    frexp(largest, &exponent);
    *scale += exponent;
    double factor = ldexp(1, -exponent);
    for (float *at = profile->rows; at < profile->rows + WORKING_ROWS * profile->width; at += REALS)
        store_reals(at, multiply_reals(load_reals(at), all_reals((float)factor)));
    return factor;
}

void PATH(profile_forward)(const Profile *profile, Pass *pass) {
    const int64_t width = profile->width;
    const double leave = (2.0 + pass->repeats) / (pass->whole + 2.0 + pass->repeats), stay = 1 - leave;
    const double again = pass->repeats ? 0.5 : 0;
    /* These hold what goes on to the next row's insert and match states. */
    float *inserts = cleared_rows(profile), *into = inserts + width;
    double unstarted = 1, before = 1, after = 0;
    int scale = 0;
    pass->edges[0] = (Edge){.begin = leave, .unstarted = 1};
    for (int64_t i = 0; i < pass->length; i++) {
        const float *odds = profile->odds + pass->codes[i] * profile->width;
        float *kept = pass->matches ? pass->matches + i * width : NULL;
        float *gaps = pass->gaps ? pass->gaps + 2 * i * width : NULL;
        Reals begin = all_reals((float)(before * leave)), ends = all_reals(0), last_gap = ends, last_step = ends;
        const Moves *moves = profile->moves;
        for (int64_t k = 0; k < width; k += REALS, moves++) {
            Reals match = BY(add_reals(load_reals(into + k), BY(begin, moves->entry)), odds + k);
            Reals insert = load_reals(inserts + k), gap = BY(match, moves->md);
            if (kept) store_reals(kept + k, match);
            ends = add_reals(ends, BY(match, moves->exit));
            store_reals(inserts + k, add_reals(BY(match, moves->mi), BY(insert, moves->ii)));
            Reals step = add_reals(BY(match, moves->mm), BY(insert, moves->im));
            /* Deletions reach 1, 2 and 4 columns on, and then come in from the vector before. */
            gap = add_reals(gap, BY(pick_reals(gap, 0, 0, 1, 2, 3, 4, 5, 6), moves->from_left[0]));
            gap = add_reals(gap, BY(pick_reals(gap, 0, 0, 0, 1, 2, 3, 4, 5), moves->from_left[1]));
            gap = add_reals(gap, BY(pick_reals(gap, 0, 1, 2, 3, 0, 1, 2, 3), moves->from_left[2]));
            gap = add_reals(gap, BY(pick_reals(last_gap, 7, 7, 7, 7, 7, 7, 7, 7), moves->from_left[3]));
            if (gaps) store_reals(gaps + k, insert);
            if (gaps) store_reals(gaps + width + k, gap);
            step = add_reals(step, BY(reals_from(last_gap, gap, 7), moves->dm));
            store_reals(into + k, reals_from(last_step, step, 7));
            last_gap = gap;
            last_step = step;
        }
        double end = sum_of_lanes(ends);
        before = before * stay + end * again;
        after = after * stay + end * (1 - again);
        unstarted *= stay;
        pass->edges[i + 1] = (Edge){before * leave, end, unstarted, after, scale};
        pass->total = after * leave;
        if (end > LARGEST_ODDS) {
            double factor = PATH(rescale)(profile, end, &scale);
            unstarted *= factor, before *= factor, after *= factor;
        }
    }
}

/* Turns one kept row into probabilities, adds them to the usage, and notes the likeliest column. */
INLINE void decode_row(Pass *pass, int64_t row, int64_t columns, const float *backward, double factor) {
    float *kept = pass->matches + row * columns, lanes[REALS], best = 0;
    Reals most = all_reals(0), share = all_reals((float)MIN(factor, 1e30));
    for (int64_t k = 0; k < columns; k += REALS) {
        Reals chance = multiply_reals(BY(load_reals(kept + k), backward + k), share);
        store_reals(kept + k, chance);
        store_reals(pass->usage + k, add_reals(load_reals(pass->usage + k), chance));
        most = max_reals(most, chance);
    }
    store_reals(lanes, most);
    int64_t column = 0;
    for (int lane = 0; lane < REALS; lane++)
        if (lanes[lane] > best) best = lanes[lane], column = lane;
    while (column + REALS < columns && kept[column] < best) column += REALS;
    pass->columns[row] = (int32_t)column;
    pass->certainty[row] = best;
}

void PATH(profile_backward)(const Profile *profile, Pass *pass) {
    const int64_t width = profile->width;
    const double leave = (2.0 + pass->repeats) / (pass->whole + 2.0 + pass->repeats), stay = 1 - leave;
    const double again = pass->repeats ? 0.5 : 0;
    /* `emitted` holds the next row's and next column's match states, times their residue's odds. */
    float *inserts = cleared_rows(profile), *emitted = inserts + width, *matches = emitted + width;
    double before = 0, after = leave, begin = 0;
    int scale = -pass->edges[pass->length].scale;
    for (int64_t i = pass->length;; i--) {
        Edge *edge = pass->edges + i;
        double end = before * again + after * (1 - again);
        double factor = ldexp(1 / pass->total, MIN(edge->scale + scale, 900));
        edge->begin *= begin * factor;
        edge->end *= end * factor;
        if (i == 0) return;
        const float *odds = profile->odds + pass->codes[i - 1] * profile->width;
        Reals leaving = all_reals((float)end), begins = all_reals(0), carried = begins;
        Reals last_closing = begins, last_match = begins;
        const Moves *moves = profile->moves + profile->vectors - 1;
        for (int64_t k = width - REALS; k >= 0; k -= REALS, moves--) {
            Reals onward = load_reals(emitted + k), insert = load_reals(inserts + k);
            Reals closing = BY(onward, moves->dm), gap = reals_from(closing, last_closing, 1);
            gap = add_reals(gap, BY(pick_reals(gap, 1, 2, 3, 4, 5, 6, 7, 7), moves->from_right[0]));
            gap = add_reals(gap, BY(pick_reals(gap, 2, 3, 4, 5, 6, 7, 7, 7), moves->from_right[1]));
            gap = add_reals(gap, BY(pick_reals(gap, 4, 5, 6, 7, 4, 5, 6, 7), moves->from_right[2]));
            gap = add_reals(gap, BY(carried, moves->from_right[3]));
            carried = pick_reals(gap, 0, 0, 0, 0, 0, 0, 0, 0);
            Reals match = add_reals(BY(onward, moves->mm), BY(insert, moves->mi));
            match = add_reals(add_reals(match, BY(leaving, moves->exit)), BY(gap, moves->md));
            store_reals(inserts + k, add_reals(BY(onward, moves->im), BY(insert, moves->ii)));
            if (pass->matches) store_reals(matches + k, match);
            match = BY(match, odds + k);
            store_reals(emitted + k, reals_from(match, last_match, 1));
            last_closing = closing;
            last_match = match;
            begins = add_reals(begins, BY(match, moves->entry));
        }
        if (pass->matches) decode_row(pass, i - 1, width, matches, factor);
        begin = sum_of_lanes(begins);
        before = before * stay + begin * leave;
        after *= stay;
        if (begin > LARGEST_ODDS) {
            factor = PATH(rescale)(profile, begin, &scale);
            before *= factor, after *= factor, begin *= factor;
        }
    }
}

#undef BY
