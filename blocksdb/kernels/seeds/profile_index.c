/* Making an index of profiles, and the binding of its look-up. */
#include "../binding.h"
#include "profile_index.h"

enum { MOST_CLASSES = 16, GROUPS = 8, CERTAIN = 4095, NEVER = -128, HEAVIEST = 7, STRIP = 256 };

typedef struct {
    const uint8_t *classes, *groups;
    const uint16_t *chances, *accepted;
    const int8_t *logs;
    int64_t class_count;
    int blank;
} Lettering;

/* Each but `accepted` is [2][length]. */
typedef struct {
    uint8_t *classes, *accepted;
    int8_t *logs;
    int64_t length;
} Likeliest;

/* The STRIP places from `first` on; a class at a time, which vectorises. */
static void read_strip(const Lettering *lettering, const int8_t *scores, int64_t columns,
                       const uint32_t *rows, int64_t first, Likeliest *out) {
    int32_t chances[MOST_CLASSES][STRIP] = {{0}}, by_group[GROUPS][STRIP] = {{0}};
    int32_t best[2][STRIP] = {{0}}, accepted[STRIP] = {0};
    const uint8_t *own[STRIP];
    int count = (int)MIN(STRIP, out->length - first);
    for (int p = 0; p < count; p++)
        own[p] = (const uint8_t *)scores + MIN(rows[first + p], columns - 1) * AMINO_ACIDS;
    for (int letter = 0; letter < AMINO_ACIDS; letter++) {
        const uint16_t *by_score = lettering->chances + 256 * letter;
        int32_t *sums = chances[lettering->classes[letter]];
        for (int p = 0; p < count; p++) sums[p] += by_score[own[p][letter]];
    }
    for (int class = 0; class < lettering->class_count; class++) {
        int32_t *sums = by_group[lettering->groups[class]];
        for (int p = 0; p < STRIP; p++) {
            /* With the class in the low bits, a maximum tells both. */
            int32_t capped = MIN(chances[class][p], CERTAIN), marked = capped * MOST_CLASSES + class;
            int32_t lower = MIN(best[0][p], marked);
            best[0][p] = MAX(best[0][p], marked);
            best[1][p] = MAX(best[1][p], lower);
            sums[p] += capped;
        }
    }
    for (int group = 0; group < GROUPS; group++)
        for (int p = 0; p < STRIP; p++) accepted[p] |= (by_group[group][p] > lettering->accepted[group]) << group;
    for (int p = 0; p < count; p++) {
        int empty = rows[first + p] >= columns;
        out->accepted[first + p] = (uint8_t)(empty ? lettering->blank : accepted[p]);
        for (int rank = 0; rank < 2; rank++) {
            uint32_t class = (uint32_t)best[rank][p] % MOST_CLASSES, chance = (uint32_t)best[rank][p] / MOST_CLASSES;
            out->classes[rank * out->length + first + p] = empty ? 0 : (uint8_t)class;
            out->logs[rank * out->length + first + p] = empty ? NEVER : lettering->logs[class * (CERTAIN + 1) + chance];
        }
    }
}

static PyObject *likeliest_classes(PyObject *module, PyObject *arguments) {
    Lettering lettering = {.class_count = ANY};
    Likeliest out = {.length = ANY};
    PyObject *scores_, *rows_, *classes, *groups, *chances, *logs, *least, *best, *best_logs, *accepted;
    if (!PyArg_ParseTuple(arguments, "OOOOOOOiOOO", &scores_, &rows_, &classes, &groups, &chances, &logs,
                          &least, &lettering.blank, &best, &best_logs, &accepted))
        return NULL;
    Loan loan = {0};
    int64_t cells = ANY, letters = AMINO_ACIDS;
    const int8_t *scores = borrow(&loan, scores_, READ, 1, &cells);
    const uint32_t *rows = borrow(&loan, rows_, READ, sizeof *rows, &out.length);
    lettering.groups = borrow_codes(&loan, groups, &lettering.class_count, GROUPS);
    lettering.classes = borrow_codes(&loan, classes, &letters, lettering.class_count);
    lettering.chances = borrow_exactly(&loan, chances, READ, sizeof(uint16_t), AMINO_ACIDS * 256);
    lettering.logs = borrow_exactly(&loan, logs, READ, 1, lettering.class_count * (CERTAIN + 1));
    lettering.accepted = borrow_exactly(&loan, least, READ, sizeof(uint16_t), GROUPS);
    out.classes = borrow_exactly(&loan, best, WRITE, 1, 2 * out.length);
    out.logs = borrow_exactly(&loan, best_logs, WRITE, 1, 2 * out.length);
    out.accepted = borrow_exactly(&loan, accepted, WRITE, 1, out.length);
    require(&loan, cells >= AMINO_ACIDS, "a column");
    if (require(&loan, lettering.class_count <= MOST_CLASSES, "fewer classes")) {
        Py_BEGIN_ALLOW_THREADS
        for (int64_t first = 0; first < out.length; first += STRIP)
            read_strip(&lettering, scores, cells / AMINO_ACIDS, rows, first, &out);
        Py_END_ALLOW_THREADS
    }
    return repay(&loan, 0, 0);
}

typedef struct {
    const uint8_t *offsets;
    int64_t weight, factors[HEAVIEST];
} Spelling;

/* Writes the words at one place that reach `least`, and returns their number. */
static int words_at(const Likeliest *likely, const Spelling *seed, int64_t place, int64_t least,
                    int64_t *words) {
    const uint8_t *classes = likely->classes + place, *offsets = seed->offsets;
    const int8_t *logs = likely->logs + place;
    int64_t spare[1 << HEAVIEST], word = 0, sum = 0;
    for (int k = 0; k < seed->weight; k++) sum += logs[offsets[k]];
    if (sum < least) return 0;
    for (int k = 0; k < seed->weight; k++) word += classes[offsets[k]] * seed->factors[k];
    int count = 1;
    words[0] = word, spare[0] = sum - least;
    for (int k = 0; k < seed->weight; k++) {
        int64_t at = offsets[k], next = at + likely->length;
        int64_t loss = logs[at] - logs[next], change = (classes[next] - classes[at]) * seed->factors[k];
        if (loss > spare[0]) continue;
        for (int earlier = count, i = 0; i < earlier; i++) {
            words[count] = words[i] + change, spare[count] = spare[i] - loss;
            count += spare[count] >= 0;
        }
    }
    return count;
}

/* Returns the number of words. As many as fit are written. */
static PyObject *likely_words(PyObject *module, PyObject *arguments) {
    int base;
    PyObject *classes, *logs, *bounds_, *least_, *offsets, *found_;
    if (!PyArg_ParseTuple(arguments, "OOOOOiO", &classes, &logs, &bounds_, &least_, &offsets, &base, &found_))
        return NULL;
    Loan loan = {0};
    Spelling seed = {.weight = ANY};
    int64_t size = ANY, profiles = ANY, room = ANY, count = 0, span = 0;
    require(&loan, base > 0 && base <= MOST_CLASSES, "another number of classes");
    Likeliest likely = {.classes = (uint8_t *)borrow_codes(&loan, classes, &size, base)};
    likely.logs = borrow_exactly(&loan, logs, READ, 1, size);
    likely.length = size / 2;
    const int64_t *bounds = borrow_bounds(&loan, bounds_, &profiles, likely.length, 0, UINT32_MAX);
    const int32_t *least = borrow_exactly(&loan, least_, READ, sizeof *least, profiles);
    seed.offsets = borrow(&loan, offsets, READ, 1, &seed.weight);
    int64_t *found = borrow(&loan, found_, WRITE, sizeof *found, &room);
    if (!require(&loan, seed.weight <= HEAVIEST, "a lighter seed")) return repay(&loan, 0, 0);
    for (int64_t k = seed.weight - 1, factor = 1; k >= 0; k--, factor *= base)
        seed.factors[k] = factor, span = MAX(span, seed.offsets[k]);

    Py_BEGIN_ALLOW_THREADS
    for (int64_t profile = 0; profile < profiles; profile++)
        for (int64_t place = bounds[profile]; place + span < bounds[profile + 1]; place++) {
            int64_t words[1 << HEAVIEST];
            for (int i = 0, end = words_at(&likely, &seed, place, least[profile], words); i < end; i++)
                if (count++ < room) found[count - 1] = words[i] << 32 | place;
        }
    Py_END_ALLOW_THREADS
    return repay(&loan, 0, count);
}

/* Returns the number of matches. As many as fit are written. */
static PyObject *profile_matches(PyObject *module, PyObject *arguments) {
    int avx2;
    ProfileIndex index = {.words = ANY, .entries = ANY, .length = ANY, .columns = ANY, .profiles = ANY};
    PyObject *scores, *rows, *profiles, *windows, *starts, *places, *needed;
    PyObject *codes, *bounds, *words_, *groups_, *found_;
    if (!PyArg_ParseTuple(arguments, "pOOOOOOOiiiiiOOOOO", &avx2, &scores, &rows, &profiles, &windows,
                          &starts, &places, &needed, &index.before, &index.near, &index.reach,
                          &index.unknown_score, &index.least, &codes, &bounds, &words_, &groups_, &found_))
        return NULL;
    Loan loan = {0};
    int64_t room = ANY, count = 0;
    index.scores = borrow(&loan, scores, READ, 1, &index.columns);
    index.rows = borrow(&loan, rows, READ, sizeof(uint32_t), &index.length);
    index.bounds = borrow_bounds(&loan, profiles, &index.profiles, index.length, 0, INT64_MAX);
    index.windows = borrow_exactly(&loan, windows, READ, 1, index.length + VECTOR);
    index.starts = borrow(&loan, starts, READ, sizeof(uint32_t), &index.words);
    index.places = borrow(&loan, places, READ, sizeof(uint32_t), &index.entries);
    index.needed = borrow_exactly(&loan, needed, READ, 1, VECTOR + 1);
    index.words -= 1;
    index.columns /= AMINO_ACIDS;
    require(&loan, index.words > 0 && index.words <= INT32_MAX && index.length > 0, "an index");
    require(&loan, index.before >= 0 && index.before < VECTOR, "a word within its window");
    require(&loan, index.reach > 0 && index.reach < 1 << 16, "another reach");
    require(&loan, index.unknown_score == (int8_t)index.unknown_score, "a score of one byte");
    Sequences queries = borrow_sequences(&loan, codes, bounds, AMINO_ACIDS + 1);
    int64_t total = loan.failed ? 0 : queries.bounds[queries.count];
    const int32_t *words = borrow_exactly(&loan, words_, READ, sizeof *words, total);
    const uint8_t *groups = borrow_exactly(&loan, groups_, READ, 1, total);
    int64_t *found = borrow(&loan, found_, WRITE, sizeof *found, &room);
    if (require_path(&loan, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        count = ON_PATH(avx2, profile_matches)(&index, &queries, words, groups, found, room);
        Py_END_ALLOW_THREADS
    }
    return repay(&loan, count < 0, count);
}

PyMethodDef profile_index_functions[] = {
    {"likeliest_classes", likeliest_classes, METH_VARARGS, NULL},
    {"likely_words", likely_words, METH_VARARGS, NULL},
    {"profile_matches", profile_matches, METH_VARARGS, NULL},
    {0},
};
