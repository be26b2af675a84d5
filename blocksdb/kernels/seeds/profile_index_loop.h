/* The loop that looks queries' words up in an index of profiles.
 *
 * The index is large and a call reads little of it, so its values are checked as they are used.
 * Most of the time would go in waiting for memory, so each step fetches ahead for the next.
 */
#include "profile_index.h"

enum {
    WORDS_AHEAD = 6,
    WAITING_HITS = 64,
    CACHE_LINE = 64,
    SAME_BAND = 8,   /* the diagonals, */
    SAME_RUN = 64,   /* and the residues, within which a match repeats the one before it */
};

typedef struct {
    const ProfileIndex *index;
    const Sequences *queries;
    ProfileHit hits[WAITING_HITS];
    int waiting;
    ProfileHit *latest; /* each profile's last match, whose sequence counts from 1 */
    ProfileHit *found;
    int64_t count, room;
} ProfileSearch;

INLINE int is_blank(const int8_t *column) { return !memcmp(column, (int8_t[AMINO_ACIDS]){0}, AMINO_ACIDS); }

/* Returns the best run of scores from `first` to `end` residues past a hit. */
INLINE int best_run(const ProfileIndex *index, const uint8_t *codes, const int8_t *scores, int64_t first,
                    int64_t end) {
    int sum = 0, lowest = 0, best = 0;
    scores += first * AMINO_ACIDS;
    for (int64_t i = first; i < end; i++, scores += AMINO_ACIDS) {
        sum += codes[i] < AMINO_ACIDS ? scores[codes[i]] : is_blank(scores) ? 0 : index->unknown_score;
        lowest = MIN(lowest, sum);
        best = MAX(best, sum - lowest);
    }
    return best;
}

INLINE int repeats(const ProfileIndex *index, const ProfileHit *hit, const ProfileHit *latest) {
    int64_t further = hit->position - latest->position;
    return latest->sequence == hit->sequence + 1 &&
           (further < index->apart || (further < SAME_RUN && llabs(hit->column - latest->column - further) <= SAME_BAND));
}

static void score_hits(ProfileSearch *search) {
    const ProfileIndex *index = search->index;
    ProfileHit *hits = search->hits;
    for (int k = 0; k < search->waiting; k++) {
        int64_t first = (hits[k].column - index->before) * AMINO_ACIDS;
        int64_t end = MIN(first + VECTOR * AMINO_ACIDS, index->length * AMINO_ACIDS);
        for (int64_t at = MAX(first, 0); at < end; at += CACHE_LINE) PREFETCH(index->scores + at);
        hits[k].profile = run_at(index->bounds, index->profiles, hits[k].column);
    }
    for (ProfileHit *hit = hits; hit < hits + search->waiting; hit++) {
        if (repeats(index, hit, search->latest + hit->profile)) continue;
        const int64_t *bounds = search->queries->bounds + hit->sequence;
        int64_t first = MAX(-hit->position, index->bounds[hit->profile] - hit->column);
        int64_t end = MIN(bounds[1] - bounds[0] - hit->position, index->bounds[hit->profile + 1] - hit->column);
        const uint8_t *codes = search->queries->codes + bounds[0] + hit->position;
        const int8_t *scores = index->scores + hit->column * AMINO_ACIDS;
        int near = best_run(index, codes, scores, MAX(first, -index->before), MIN(end, VECTOR - index->before));
        if (near < index->near ||
            (index->least && best_run(index, codes, scores, MAX(first, -index->reach), MIN(end, index->reach)) < index->least))
            continue;
        search->latest[hit->profile] = *hit;
        search->latest[hit->profile].sequence++;
        if (search->count++ < search->room) search->found[search->count - 1] = *hit;
    }
    search->waiting = 0;
}

/* `groups` has the query's own from `before` on, with zeros around them. */
static void find_hits(ProfileSearch *search, int64_t sequence, const int32_t *words, const uint8_t *groups) {
    const ProfileIndex index = *search->index;
    const int64_t *bounds = search->queries->bounds;
    const uint8_t *accepted = index.windows, *rejected = accepted + index.length + VECTOR;
    int64_t start = bounds[sequence], end = bounds[sequence + 1], total = bounds[search->queries->count];
    uint32_t last = (uint32_t)(index.length - 1);
    for (int64_t p = start; p < end; p++) {
        if (p + 2 * WORDS_AHEAD < total) {
            uint32_t later = (uint32_t)words[p + 2 * WORDS_AHEAD], soon = (uint32_t)words[p + WORDS_AHEAD];
            PREFETCH(index.starts + MIN(later, index.words));
            int64_t entry = MIN(index.starts[MIN(soon, index.words)], index.entries);
            PREFETCH(index.columns + entry);
            PREFETCH(index.columns + MIN(entry + CACHE_LINE / 4, index.entries));
        }
        if ((uint32_t)words[p] >= index.words) continue;
        int needed = index.needed[MIN(p - start, index.before) + MIN(end - p, VECTOR - index.before)];
        Bytes own = load_bytes(groups + (p - start));
        int64_t stop = MIN(index.starts[words[p] + 1], index.entries);
        for (int64_t entry = index.starts[words[p]]; entry < stop; entry++) {
            uint32_t column = MIN(index.columns[entry], last);
            if (bytes_apart(own, load_bytes(rejected + column)) - bytes_apart(own, load_bytes(accepted + column)) < needed)
                continue;
            search->hits[search->waiting++] = (ProfileHit){0, sequence, column, p - start};
            if (search->waiting == WAITING_HITS) score_hits(search);
        }
    }
}

int64_t PATH(profile_matches)(const ProfileIndex *index, const Sequences *queries, const int32_t *words,
                              const uint8_t *groups, ProfileHit *found, int64_t room) {
    ProfileSearch search = {.index = index, .queries = queries, .found = found, .room = room};
    search.latest = calloc((size_t)index->profiles, sizeof *search.latest);
    uint8_t *padded = calloc((size_t)queries->longest + 2 * VECTOR, 1);
    int ready = search.latest && padded;
    for (int64_t s = 0; ready && s < queries->count; s++) {
        int64_t length = queries->bounds[s + 1] - queries->bounds[s];
        memcpy(padded + index->before, groups + queries->bounds[s], (size_t)length);
        memset(padded + index->before + length, 0, VECTOR);
        find_hits(&search, s, words, padded);
    }
    score_hits(&search);
    free(search.latest);
    free(padded);
    return ready ? search.count : -1;
}
