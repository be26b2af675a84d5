/* An index of spaced words, and the hits in it that survive an extension without gaps. */
#include "../pairwise/gapped.h"

enum { SPAN = 64, MOST_SEEDS = 64, STRIP = 1024, AHEAD = 8, FAR_AHEAD = 32 };
enum { DIAGONALS = 1 << 15, OCTETS = 6, CORE = 11, EARNED = 2 };
enum { NO_CLASS = 255 }; /* the class of a residue that no seed may use */
#define NO_WORD UINT32_MAX

/* A word's bucket is the top bits of the sum of its classes, each times its place's factor. */
typedef struct {
    const uint8_t *classes;
    const uint32_t *factors; /* [seeds][SPAN], 0 where a seed does not look, odd in a hash */
    int64_t seeds, buckets;
    int bits, weights[MOST_SEEDS], hashed[MOST_SEEDS];
    uint8_t places[MOST_SEEDS][SPAN];
} Words;

typedef struct {
    Text target;
    const uint32_t *starts;   /* [seeds][buckets + 1] */
    const int32_t *positions; /* [seeds][target.length] */
} Table;

typedef struct {
    int32_t query, target, score;
} Anchor;

typedef struct {
    int32_t diagonal, end;
} Extended;

/* A word of a strip, and where its places are in the seed's positions. */
typedef struct {
    int32_t word, seed;
    uint32_t start, stop;
} Bucket;

static void borrow_words(Loan *loan, Words *words, PyObject *classes, PyObject *factors, int bits) {
    int64_t size = ANY;
    words->classes = borrow_exactly(loan, classes, READ, 1, CODES);
    words->factors = borrow(loan, factors, READ, sizeof(uint32_t), &size);
    require(loan, size > 0 && size % SPAN == 0 && size <= MOST_SEEDS * SPAN, "1 to 64 seeds");
    if (!require(loan, bits > 0 && bits <= 30, "1 to 30 bits")) return;
    words->seeds = size / SPAN, words->bits = bits, words->buckets = (int64_t)1 << bits;
    for (int64_t seed = 0; seed < words->seeds; seed++)
        for (int place = 0; place < SPAN; place++) {
            uint32_t factor = words->factors[seed * SPAN + place];
            if (factor) words->places[seed][words->weights[seed]++] = (uint8_t)place;
            words->hashed[seed] |= factor & 1;
        }
}

/* The buckets of the STRIP words from `first` on; a place at a time, which vectorises. */
static void strip_buckets(const Words *words, int64_t seed, Text text, int64_t first,
                          uint32_t *restrict buckets) {
    uint8_t classes[STRIP + SPAN], unusable[STRIP] = {0};
    int64_t known = MIN(STRIP + SPAN, text.length - first);
    memset(classes, NO_CLASS, sizeof classes);
    for (int64_t p = 0; p < known; p++) classes[p] = words->classes[CODE(text.codes[first + p])];
    memset(buckets, 0, STRIP * sizeof *buckets);
    for (int k = 0; k < words->weights[seed]; k++) {
        const uint8_t *own = classes + words->places[seed][k];
        uint32_t factor = words->factors[seed * SPAN + words->places[seed][k]];
        if (factor & (factor - 1)) {
            for (int p = 0; p < STRIP; p++) buckets[p] += own[p] * factor;
        } else { /* as for DNA; not every vector unit multiplies */
            int shift = 0;
            while (factor >> shift > 1) shift++;
            for (int p = 0; p < STRIP; p++) buckets[p] += (uint32_t)own[p] << shift;
        }
        for (int p = 0; p < STRIP; p++) unusable[p] |= own[p] == NO_CLASS;
    }
    int shift = 32 - words->bits;
    for (int p = 0; p < STRIP; p++) buckets[p] = unusable[p] ? NO_WORD : buckets[p] >> shift;
}

/* A counting sort. The second pass runs backwards, which turns the buckets' ends into starts. */
static void sort_words(const Words *words, int64_t seed, Text text, uint32_t *starts,
                       int32_t *positions) {
    uint32_t buckets[STRIP];
    int64_t first = 0;
    memset(starts, 0, (size_t)(words->buckets + 1) * sizeof *starts);
    for (; first < text.length; first += STRIP) {
        strip_buckets(words, seed, text, first, buckets);
        for (int p = 0; p < MIN(STRIP, text.length - first); p++) {
            if (p + 2 * AHEAD < STRIP && buckets[p + 2 * AHEAD] != NO_WORD)
                PREFETCH(starts + buckets[p + 2 * AHEAD]);
            if (buckets[p] != NO_WORD) starts[buckets[p]]++;
        }
    }
    for (int64_t bucket = 0; bucket < words->buckets; bucket++) starts[bucket + 1] += starts[bucket];
    while ((first -= STRIP) >= 0) {
        strip_buckets(words, seed, text, first, buckets);
        for (int p = (int)MIN(STRIP, text.length - first) - 1; p >= 0; p--) {
            if (p >= 2 * AHEAD && buckets[p - 2 * AHEAD] != NO_WORD)
                PREFETCH(starts + buckets[p - 2 * AHEAD]);
            if (buckets[p] != NO_WORD) positions[--starts[buckets[p]]] = (int32_t)(first + p);
        }
    }
}

static PyObject *index_words(PyObject *module, PyObject *arguments) {
    int bits;
    PyObject *codes, *classes, *factors, *starts_, *positions_;
    if (!PyArg_ParseTuple(arguments, "O(OOi)OO", &codes, &classes, &factors, &bits, &starts_,
                          &positions_))
        return NULL;
    Loan loan = {0};
    Words words = {0};
    Text text = borrow_text(&loan, codes);
    borrow_words(&loan, &words, classes, factors, bits);
    uint32_t *starts = borrow_exactly(&loan, starts_, WRITE, 4, words.seeds * (words.buckets + 1));
    int32_t *positions = borrow_exactly(&loan, positions_, WRITE, 4, words.seeds * text.length);
    if (loan.failed) return repay(&loan, 0, 0);
    Py_BEGIN_ALLOW_THREADS
    for (int64_t seed = 0; seed < words.seeds; seed++)
        sort_words(&words, seed, text, starts + seed * (words.buckets + 1),
                   positions + seed * text.length);
    Py_END_ALLOW_THREADS
    return repay(&loan, 0, 0);
}

/* The most that eight pairs can score: in all, and at the best point on the way. */
typedef struct {
    int sum, peak;
} Octet;

typedef struct {
    Words words;
    Table table;
    Text query, seedable;
    int32_t pairs[CODES * CODES]; /* a border ends an extension by its score */
    int drop, reach, copies;
    Octet octets[256]; /* by which pairs differ, the first in the lowest bit */
    int bounded;       /* whether every mismatch costs, without which those tell nothing */
    Extended *extended; /* the last anchor of each diagonal, modulo DIAGONALS */
    uint32_t (*buckets)[STRIP]; /* for each seed */
    Anchor *found;
    int64_t count, room, thinned;
    int64_t credit; /* pairs that anchors may still span; in a tandem repeat every diagonal has one */
} Search;

/* The best score of up to `most` pairs in one direction, and how many pairs make it. */
static inline int run_on(const Search *search, int64_t q, int64_t t, int step, int64_t most,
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

/* Which of eight pairs differ, read from the first byte on or from the last one back. */
static inline int differing(const uint8_t *query, const uint8_t *target, int step) {
    const uint64_t ones = 0x0101010101010101;
    uint64_t a, b;
    memcpy(&a, query, sizeof a), memcpy(&b, target, sizeof b);
    uint64_t flags = ((((a ^ b) & BORDER * ones) + BORDER * ones) / CODES) & ones;
    /* The product gathers a bit of each byte in the top one. */
    return (int)(flags * ((step > 0) == PY_LITTLE_ENDIAN ? 0x0102040810204080 : 0x8040201008040201) >> 56);
}

/* Whether both extensions surely end within OCTETS steps, and short of `least`. That settles nearly
 * all hits in DNA, eight pairs at a time and without a branch. */
static inline int is_hopeless(const Search *search, int64_t q, int64_t t, int least) {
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

/* The middle of a segment's best CORE pairs: the safest place to start an alignment from. */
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

/* Words that differ may share a bucket. */
static inline int same_word(const Search *search, int64_t seed, int64_t q, int64_t t) {
    const Words *words = &search->words;
    Text target = search->table.target;
    for (int k = 0; k < words->weights[seed]; k++) {
        int place = words->places[seed][k];
        if (t + place >= target.length || words->classes[CODE(search->seedable.codes[q + place])] !=
                                              words->classes[CODE(target.codes[t + place])])
            return 0;
    }
    return 1;
}

static inline void try_hit(Search *search, int64_t seed, int64_t q, int64_t t, int least) {
    int64_t ahead = MIN(search->query.length - q, search->table.target.length - t);
    if (t < 0 || ahead <= 0) return;
    if (search->bounded && MIN(ahead, MIN(q, t)) >= 8 * OCTETS && is_hopeless(search, q, t, least)) return;
    int32_t diagonal = (int32_t)(t - q);
    Extended *last = search->extended + ((uint32_t)diagonal & (DIAGONALS - 1));
    if (last->diagonal == diagonal && q < last->end) return;
    if (search->words.hashed[seed] && !same_word(search, seed, q, t)) return;
    int right, left;
    int score = run_on(search, q, t, 1, MIN(search->reach, ahead), &right) +
                run_on(search, q - 1, t - 1, -1, MIN(search->reach, MIN(q, t)), &left);
    if (score < least) return;
    search->credit -= left + right;
    *last = (Extended){diagonal, (int32_t)(q + right)};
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
    const Words *words = &search->words;
    Text target = search->table.target;
    int64_t found = 0;
    for (int64_t seed = 0; seed < words->seeds; seed++)
        strip_buckets(words, seed, search->seedable, first, search->buckets[seed]);
    for (int p = 0; p < count; p++)
        for (int seed = 0; seed < words->seeds; seed++) {
            const uint32_t *starts = search->table.starts + seed * (words->buckets + 1);
            uint32_t own = search->buckets[seed][p], bucket = own == NO_WORD ? 0 : own;
            PREFETCH(starts + MIN(search->buckets[seed][(p + FAR_AHEAD) % STRIP], words->buckets));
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

/* For passing the query's residues from `first` to `end`. */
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

/* Of the words from `first` on, one for each of `least`. Returns the number of anchors, of which
 * as many as fit are written, and the number of words that had too many copies. */
static PyObject *find_anchors(PyObject *module, PyObject *arguments) {
    int bits, first;
    Search search = {.room = ANY};
    PyObject *query, *seedable, *least_, *target, *classes, *factors, *starts, *positions, *pairs,
        *found;
    if (!PyArg_ParseTuple(arguments, "OOiOO(OOi)OOOiiiO", &query, &seedable, &first, &least_, &target,
                          &classes, &factors, &bits, &starts, &positions, &pairs, &search.drop,
                          &search.reach, &search.copies, &found))
        return NULL;
    Loan loan = {0};
    int64_t count = ANY;
    Table *table = &search.table;
    search.query = borrow_text(&loan, query);
    search.seedable = borrow_text(&loan, seedable);
    const int32_t *least = borrow(&loan, least_, READ, 4, &count);
    table->target = borrow_text(&loan, target);
    borrow_words(&loan, &search.words, classes, factors, bits);
    int64_t seeds = search.words.seeds;
    table->starts = borrow_exactly(&loan, starts, READ, 4, seeds * (search.words.buckets + 1));
    table->positions = borrow_exactly(&loan, positions, READ, 4, seeds * table->target.length);
    const int8_t *scores = borrow_exactly(&loan, pairs, READ, 1, CODES * CODES);
    search.found = borrow(&loan, found, WRITE, 4, &search.room);
    search.room /= 3;
    require(&loan, search.seedable.length == search.query.length, "a mask as long as the query");
    require(&loan, first >= 0 && first + count <= search.query.length, "words within the query");
    require(&loan, search.drop >= 0 && search.drop <= 1 << 20 && search.copies > 0, "a drop and a number of copies");
    if (!require(&loan, search.reach > 0 && search.reach <= 1 << 20, "a reach in range"))
        return repay(&loan, 0, 0);
    for (int k = 0; k < CODES * CODES; k++)
        search.pairs[k] = k / CODES == BORDER || k % CODES == BORDER ? -search.drop - 1 : scores[k];
    bound_octets(&search);
    search.buckets = malloc((size_t)seeds * sizeof *search.buckets);
    Bucket *listed = malloc((size_t)seeds * STRIP * sizeof *listed);
    search.extended = calloc(DIAGONALS, sizeof *search.extended);
    search.credit = full_credit(&search);
    int ready = search.buckets && listed && search.extended;
    Py_BEGIN_ALLOW_THREADS
    for (int64_t done = 0; ready && done < count; done += STRIP)
        look_up(&search, first + done, (int)MIN(count - done, STRIP), least + done, listed);
    Py_END_ALLOW_THREADS
    free(search.buckets), free(listed), free(search.extended);
    PyObject *anchors = repay(&loan, !ready, search.count);
    return anchors ? Py_BuildValue("NL", anchors, (long long)search.thinned) : NULL;
}

PyMethodDef word_index_functions[] = {
    {"index_words", index_words, METH_VARARGS, NULL},
    {"find_anchors", find_anchors, METH_VARARGS, NULL},
    {0},
};
