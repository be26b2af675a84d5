/* The look-up of queries' words in a table of the targets' words. target_index.py says which hits
 * become anchors. */
#include "spaced_seeds.h"

enum { AHEAD = 8, FAR_AHEAD = 32, DIAGONALS = 1 << 15, OCTETS = 6, CORE = 11, EARNED = 2 };

typedef struct {
    Text target;
    const uint32_t *starts;   /* [seeds][word_count + 1] */
    const int32_t *positions; /* [seeds][target.length] */
} TargetTable;

typedef struct {
    int32_t query, target, score;
} Anchor;

typedef struct {
    int32_t diagonal, end;
} LastAnchor;

/* A bucket is a word of a strip, and where its places are in the seed's positions. */
typedef struct {
    int32_t word, seed;
    uint32_t start, stop;
} Bucket;

/* An octet holds the most that eight pairs can score: in all, and at the best point on the way. */
typedef struct {
    int sum, peak;
} Octet;

typedef struct {
    Spelling spelling;
    TargetTable table;
    Text query, seedable;
    int32_t pairs[CODES * CODES]; /* a border ends an extension by its score */
    int drop, reach, copies;
    Octet octets[256]; /* indexed by which pairs differ, the first in the lowest bit */
    int bounded;       /* whether every mismatch costs, without which those tell nothing */
    LastAnchor *extended; /* the last anchor of each diagonal, modulo DIAGONALS */
    uint32_t (*buckets)[WORD_STRIP]; /* the numbers of each seed's words in this strip */
    Anchor *found;
    int64_t count, room, thinned;
    int64_t credit; /* pairs that anchors may still span; in a tandem repeat every diagonal has one */
} Search;

/* Returns the best score of up to `most` pairs in one direction, and sets how many pairs make it. */
static inline int extend_ungapped(const Search *search, int64_t q, int64_t t, int step, int64_t most,
                                  int *length) {
    const uint8_t *query = search->query.codes, *target = search->table.target.codes;
    int score = 0, best = 0, taken = 0, drop = search->drop;
    for (int k = 0; k < most && score >= best - drop; k++, q += step, t += step) {
        score += search->pairs[CODE(query[q]) * CODES + CODE(target[t])];
        taken = score > best ? k + 1 : taken;
        best = MAX(best, score);
    }
    *length = taken;
    return best;
}

static void bound_octets(Search *search) {
    int best[2] = {INT8_MIN, INT8_MIN}; /* of a match and of a mismatch */
    for (int k = 0; k < CODES * CODES; k++) {
        int differ = k / CODES != k % CODES;
        best[differ] = MAX(best[differ], search->pairs[k]);
    }
    search->bounded = best[1] < 0;
    for (int mask = 0; mask < 256; mask++) {
        Octet *own = search->octets + mask;
        for (int k = 0; k < 8; k++) own->sum += best[mask >> k & 1], own->peak = MAX(own->peak, own->sum);
    }
}

/* Returns which of eight pairs differ, read from the first byte on or from the last one back. */
static inline int differing(const uint8_t *query, const uint8_t *target, int step) {
    const uint64_t ones = 0x0101010101010101;
    uint64_t a, b;
    memcpy(&a, query, sizeof a), memcpy(&b, target, sizeof b);
    uint64_t flags = ((((a ^ b) & BORDER * ones) + BORDER * ones) / CODES) & ones;
    /* The product gathers a bit of each byte in the top one. */
    return (int)(flags * ((step > 0) == PY_LITTLE_ENDIAN ? 0x0102040810204080 : 0x8040201008040201) >> 56);
}

/* Tells whether both extensions surely end within OCTETS steps, and short of `least`. That settles
 * nearly all hits in DNA, eight pairs at a time and without a branch. */
static inline int cannot_reach(const Search *search, int64_t q, int64_t t, int least) {
    int total = 0, ended = 1;
    for (int step = -1; step <= 1; step += 2) {
        int score = 0, best = 0;
        for (int k = 0; k < OCTETS; k++) {
            int64_t at = step > 0 ? 8 * k : -8 * (k + 1);
            Octet own = search->octets[differing(search->query.codes + q + at, search->table.target.codes + t + at, step)];
            best = MAX(best, score + own.peak);
            score += own.sum;
        }
        total += best, ended &= score < best - search->drop;
    }
    return ended && total < least;
}

/* Returns the middle of a run's best CORE pairs, which is the safest place to start an alignment from. */
static int core_of(const Search *search, int64_t q, int64_t t, int length) {
    const uint8_t *query = search->query.codes + q, *target = search->table.target.codes + t;
    int score = 0, best = INT32_MIN, middle = length / 2;
    for (int k = 0; k < length; k++) {
        score += search->pairs[CODE(query[k]) * CODES + CODE(target[k])];
        if (k >= CORE) score -= search->pairs[CODE(query[k - CORE]) * CODES + CODE(target[k - CORE])];
        if (k >= CORE - 1 && score > best) best = score, middle = k - CORE / 2;
    }
    return middle;
}

/* Compares two words class by class, since words that differ may share a hash. */
static inline int same_word(const Search *search, int64_t seed, int64_t q, int64_t t) {
    const Spelling *spelling = &search->spelling;
    Text target = search->table.target;
    for (int k = 0; k < spelling->weights[seed]; k++) {
        int place = spelling->offsets[seed][k];
        if (t + place >= target.length || spelling->classes[CODE(search->seedable.codes[q + place])] !=
                                              spelling->classes[CODE(target.codes[t + place])])
            return 0;
    }
    return 1;
}

static inline void try_hit(Search *search, int64_t seed, int64_t q, int64_t t, int least) {
    int64_t ahead = MIN(search->query.length - q, search->table.target.length - t);
    if (t < 0 || ahead <= 0) return;
    if (search->bounded && MIN(ahead, MIN(q, t)) >= 8 * OCTETS && cannot_reach(search, q, t, least)) return;
    int32_t diagonal = (int32_t)(t - q);
    LastAnchor *last = search->extended + ((uint32_t)diagonal & (DIAGONALS - 1));
    if (last->diagonal == diagonal && q < last->end) return;
    if (search->spelling.hashed[seed] && !same_word(search, seed, q, t)) return;
    int right, left;
    int score = extend_ungapped(search, q, t, 1, MIN(search->reach, ahead), &right) +
                extend_ungapped(search, q - 1, t - 1, -1, MIN(search->reach, MIN(q, t)), &left);
    if (score < least) return;
    search->credit -= left + right;
    *last = (LastAnchor){diagonal, (int32_t)(q + right)};
    if (search->count++ >= search->room) return;
    int64_t core = q - left + core_of(search, q - left, t - left, left + right);
    search->found[search->count - 1] = (Anchor){(int32_t)core, (int32_t)(core + diagonal), score};
}

static int64_t full_credit(const Search *search) {
    return EARNED * (int64_t)search->copies * search->reach;
}

/* Of the `count` words from `first` on, lists those that the target has. Returns their number.
 * Each loop fetches what the next one needs, and has no branch to guess wrong. */
static int64_t list_buckets(const Search *search, int64_t first, int count, Bucket *listed) {
    const Spelling *spelling = &search->spelling;
    Text target = search->table.target;
    int64_t found = 0;
    for (int64_t seed = 0; seed < spelling->seeds; seed++)
        spell_strip(spelling, seed, search->seedable, first, search->buckets[seed]);
    for (int p = 0; p < count; p++)
        for (int seed = 0; seed < spelling->seeds; seed++) {
            const uint32_t *starts = search->table.starts + seed * (spelling->word_count + 1);
            uint32_t own = search->buckets[seed][p], bucket = own == NO_WORD ? 0 : own;
            PREFETCH(starts + MIN(search->buckets[seed][(p + FAR_AHEAD) % WORD_STRIP], spelling->word_count));
            listed[found] = (Bucket){p, seed, starts[bucket], MIN(starts[bucket + 1], (uint32_t)target.length)};
            found += (own != NO_WORD) & (listed[found].start < listed[found].stop);
        }
    return found;
}

static inline const int32_t *positions_of(const Search *search, const Bucket *bucket) {
    return search->table.positions + bucket->seed * search->table.target.length;
}

static inline void prefetch_hit(const Search *search, int32_t position) {
    Text target = search->table.target;
    int64_t at = MIN((uint32_t)position, target.length);
    PREFETCH(target.codes + at);
    PREFETCH(target.codes + MAX(at - 8 * OCTETS, 0));
    PREFETCH(target.codes + MIN(at + 8 * OCTETS, target.length));
}

/* Adds the credit for passing the query's residues from `first` to `end`. */
static inline void earn(Search *search, int64_t first, int64_t end) {
    int64_t full = full_credit(search);
    for (int64_t q = first; q < end && search->credit < full; q++) {
        int64_t earned = search->credit + EARNED * (int64_t)search->copies;
        search->credit = CODE(search->query.codes[q]) == BORDER ? full : MIN(full, earned);
    }
}

static void look_up(Search *search, int64_t first, int count, const int32_t *least, Bucket *listed) {
    int64_t found = list_buckets(search, first, count, listed), passed = first;
    for (int64_t k = 0; k < found; k++) {
        const Bucket *own = listed + k, *soon = listed + MIN(k + AHEAD / 2, found - 1);
        const Bucket *later = listed + MIN(k + AHEAD, found - 1);
        PREFETCH(positions_of(search, later) + later->start);
        prefetch_hit(search, positions_of(search, soon)[soon->start]);
        prefetch_hit(search, positions_of(search, soon)[MIN(soon->start + 1, soon->stop - 1)]);

        const int32_t *positions = positions_of(search, own);
        int64_t q = first + own->word, at = own->start;
        earn(search, passed, q + 1);
        passed = q + 1;
        for (int64_t most = MIN(own->stop, at + search->copies); at < most && search->credit > 0; at++) {
            prefetch_hit(search, positions[MIN(at + 2, most - 1)]);
            try_hit(search, own->seed, q, positions[at], least[own->word]);
        }
        search->thinned += at < own->stop;
    }
    earn(search, passed, first + count);
}

/* Looks up the words from `first` on, one for each item of `least`. Returns the number of anchors,
 * of which as many as fit are written. `thinned` gets the number of words with too many copies. */
static PyObject *find_anchors(PyObject *module, PyObject *arguments) {
    int bits, first;
    Search search = {.room = ANY};
    PyObject *query, *seedable, *least_, *target, *classes, *factors, *starts, *positions, *pairs,
        *thinned_, *found;
    if (!PyArg_ParseTuple(arguments, "OOiOO(OOi)OOOiiiOO", &query, &seedable, &first, &least_, &target,
                          &classes, &factors, &bits, &starts, &positions, &pairs, &search.drop,
                          &search.reach, &search.copies, &thinned_, &found))
        return NULL;
    Views views = {0};
    int64_t count = ANY;
    TargetTable *table = &search.table;
    search.query = borrow_text(&views, query);
    search.seedable = borrow_text(&views, seedable);
    const int32_t *least = borrow(&views, least_, READ, 4, &count);
    table->target = borrow_text(&views, target);
    borrow_spelling(&views, &search.spelling, classes, factors, bits);
    int64_t seeds = search.spelling.seeds;
    table->starts = borrow_exactly(&views, starts, READ, 4, seeds * (search.spelling.word_count + 1));
    table->positions = borrow_exactly(&views, positions, READ, 4, seeds * table->target.length);
    const int8_t *scores = borrow_exactly(&views, pairs, READ, 1, CODES * CODES);
    int64_t *thinned = borrow_exactly(&views, thinned_, WRITE, sizeof *thinned, 1);
    search.found = borrow(&views, found, WRITE, 4, &search.room);
    search.room /= 3;
    require(&views, search.seedable.length == search.query.length, "a mask as long as the query");
    require(&views, first >= 0 && first + count <= search.query.length, "words within the query");
    require(&views, search.drop >= 0 && search.drop <= 1 << 20 && search.copies > 0, "a drop and a number of copies");
    if (!require(&views, search.reach > 0 && search.reach <= 1 << 20, "a reach in range"))
        return release(&views, 0, 0);
    for (int k = 0; k < CODES * CODES; k++)
        search.pairs[k] = k / CODES == BORDER || k % CODES == BORDER ? -search.drop - 1 : scores[k];
    bound_octets(&search);
    search.buckets = malloc((size_t)seeds * sizeof *search.buckets);
    Bucket *listed = malloc((size_t)seeds * WORD_STRIP * sizeof *listed);
    search.extended = calloc(DIAGONALS, sizeof *search.extended);
    search.credit = full_credit(&search);
    int ready = search.buckets && listed && search.extended;
    Py_BEGIN_ALLOW_THREADS
    for (int64_t done = 0; ready && done < count; done += WORD_STRIP)
        look_up(&search, first + done, (int)MIN(count - done, WORD_STRIP), least + done, listed);
    Py_END_ALLOW_THREADS
    free(search.buckets), free(listed), free(search.extended);
    *thinned = search.thinned;
    return release(&views, !ready, search.count);
}

PyMethodDef target_index_functions[] = {{"find_anchors", find_anchors, METH_VARARGS, NULL}, {0}};
