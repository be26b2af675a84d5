/* The loop that looks queries' words up in an index of profiles.
 *
 * The index is large and a call reads little of it, so its values are checked as they are used.
 * Most of the time goes in waiting for memory, so each step fetches ahead for the next.
 */
#include "profile_index.h"

enum { WORDS_AHEAD = 8, WAITING_HITS = 32, CACHE_LINE = 64 };

typedef struct {
    int64_t sequence, position, place;
} ProfileHit;

typedef struct {
    const ProfileIndex *index;
    const Sequences *queries;
    ProfileHit hits[WAITING_HITS];
    int waiting;
    int64_t *matched; /* for each profile, one more than the last query that it matched */
    int64_t *found, count, room;
} ProfileSearch;

/* Returns the best run of scores from `first` to `end` residues past a hit. */
INLINE int best_run(const ProfileIndex *index, const uint8_t *codes, const uint32_t *rows,
                    int64_t first, int64_t end) {
    int run = 0, best = 0;
    for (int64_t i = first; i < end; i++) {
        int64_t row = rows[i];
        if (row >= index->columns) continue;
        run = MAX(run, 0);
        run += codes[i] < AMINO_ACIDS ? index->scores[row * AMINO_ACIDS + codes[i]] : index->unknown_score;
        best = MAX(best, run);
    }
    return best;
}

static void score_hits(ProfileSearch *search) {
    const ProfileIndex *index = search->index;
    const ProfileHit *hits = search->hits;
    for (int k = 0; k < search->waiting; k++) {
        int64_t first = (index->rows[hits[k].place] - (int64_t)index->before) * AMINO_ACIDS;
        int64_t end = MIN(first + VECTOR * AMINO_ACIDS, index->columns * AMINO_ACIDS);
        for (int64_t at = MAX(first, 0); at < end; at += CACHE_LINE) PREFETCH(index->scores + at);
    }
    for (int k = 0; k < search->waiting; k++) {
        const int64_t *bounds = search->queries->bounds + hits[k].sequence;
        int64_t p = hits[k].position, place = hits[k].place;
        int64_t profile = run_at(index->bounds, index->profiles, place);
        if (search->matched[profile] > hits[k].sequence) continue;
        int64_t first = MAX(bounds[0] - p, index->bounds[profile] - place);
        int64_t end = MIN(bounds[1] - p, index->bounds[profile + 1] - place);
        const uint8_t *codes = search->queries->codes + p;
        const uint32_t *rows = index->rows + place;
        if (best_run(index, codes, rows, MAX(first, -index->before), MIN(end, VECTOR - index->before)) < index->near ||
            best_run(index, codes, rows, MAX(first, -index->reach), MIN(end, index->reach)) < index->least)
            continue;
        search->matched[profile] = hits[k].sequence + 1;
        if (search->count++ < search->room)
            search->found[search->count - 1] = profile << 32 | hits[k].sequence;
    }
    search->waiting = 0;
}

/* `groups` has the query's own from `before` on, with zeros around them. */
static void find_hits(ProfileSearch *search, int64_t sequence, const int32_t *words,
                      const uint8_t *groups) {
    const ProfileIndex index = *search->index;
    const int64_t *bounds = search->queries->bounds;
    int64_t start = bounds[sequence], end = bounds[sequence + 1], total = bounds[search->queries->count];
    for (int64_t p = start; p < end; p++) {
        if (p + 2 * WORDS_AHEAD < total) {
            uint32_t later = (uint32_t)words[p + 2 * WORDS_AHEAD], soon = (uint32_t)words[p + WORDS_AHEAD];
            PREFETCH(index.starts + MIN(later, index.words));
            int64_t entry = MIN(index.starts[MIN(soon, index.words)], index.entries);
            PREFETCH(index.places + entry);
            PREFETCH(index.places + MIN(entry + CACHE_LINE / 4, index.entries));
        }
        if ((uint32_t)words[p] >= index.words) continue;
        int needed = index.needed[MIN(p - start, index.before) + MIN(end - p, VECTOR - index.before)];
        Bytes own = load_bytes(groups + (p - start));
        int64_t stop = MIN(index.starts[words[p] + 1], index.entries);
        for (int64_t entry = index.starts[words[p]]; entry < stop; entry++) {
            int64_t place = MIN(index.places[entry], index.length - 1);
            if (bytes_sharing(own, load_bytes(index.windows + place)) < needed) continue;
            PREFETCH(index.rows + place);
            search->hits[search->waiting++] = (ProfileHit){sequence, p, place};
            if (search->waiting == WAITING_HITS) score_hits(search);
        }
    }
}

int64_t PATH(profile_matches)(const ProfileIndex *index, const Sequences *queries, const int32_t *words,
                              const uint8_t *groups, int64_t *found, int64_t room) {
    ProfileSearch search = {.index = index, .queries = queries, .found = found, .room = room};
    search.matched = calloc((size_t)index->profiles, sizeof *search.matched);
    uint8_t *padded = calloc((size_t)queries->longest + 2 * VECTOR, 1);
    int ready = search.matched && padded;
    for (int64_t s = 0; ready && s < queries->count; s++) {
        int64_t length = queries->bounds[s + 1] - queries->bounds[s];
        memcpy(padded + index->before, groups + queries->bounds[s], (size_t)length);
        memset(padded + index->before + length, 0, VECTOR);
        find_hits(&search, s, words, padded);
    }
    score_hits(&search);
    free(search.matched);
    free(padded);
    return ready ? search.count : -1;
}
