/* The making of an index of profiles, and the binding of its look-up. */
#include "spaced_seeds.h"

#include "profile_index.h"

enum { MOST_CLASSES = 16, GROUPS = 8, CERTAIN = 4095, NEVER = -128, HEAVIEST = 7, STRIP = 256 };

typedef struct {
    const uint8_t *classes, *groups;
    const uint16_t *chances, *accepted;
    const int8_t *logs;
    int64_t class_count;
    int blank;
} ClassTables;

/* `classes` and `logs` are [2][length], and `accepted` is [length]. */
typedef struct {
    uint8_t *classes, *accepted;
    int8_t *logs;
    int64_t length;
} LikeliestClasses;

/* Fills the STRIP places from `first` on. The loops take one class at a time, which vectorises. */
static void read_strip(const ClassTables *tables, const int8_t *scores, int64_t columns,
                       const uint32_t *rows, int64_t first, LikeliestClasses *out) {
    int32_t chances[MOST_CLASSES][STRIP] = {{0}}, by_group[GROUPS][STRIP] = {{0}};
    int32_t best[2][STRIP] = {{0}}, accepted[STRIP] = {0};
    const uint8_t *own[STRIP];
    int count = (int)MIN(STRIP, out->length - first);
    for (int p = 0; p < count; p++)
        own[p] = (const uint8_t *)scores + MIN(rows[first + p], columns - 1) * AMINO_ACIDS;
    for (int letter = 0; letter < AMINO_ACIDS; letter++) {
        const uint16_t *by_score = tables->chances + 256 * letter;
        int32_t *sums = chances[tables->classes[letter]];
        for (int p = 0; p < count; p++) sums[p] += by_score[own[p][letter]];
    }
    for (int class = 0; class < tables->class_count; class++) {
        int32_t *sums = by_group[tables->groups[class]];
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
        for (int p = 0; p < STRIP; p++) accepted[p] |= (by_group[group][p] > tables->accepted[group]) << group;
    for (int p = 0; p < count; p++) {
        int empty = rows[first + p] >= columns;
        out->accepted[first + p] = (uint8_t)(empty ? tables->blank : accepted[p]);
        for (int rank = 0; rank < 2; rank++) {
            uint32_t class = (uint32_t)best[rank][p] % MOST_CLASSES, chance = (uint32_t)best[rank][p] / MOST_CLASSES;
            out->classes[rank * out->length + first + p] = empty ? 0 : (uint8_t)class;
            out->logs[rank * out->length + first + p] = empty ? NEVER : tables->logs[class * (CERTAIN + 1) + chance];
        }
    }
}

static PyObject *likeliest_classes(PyObject *module, PyObject *arguments) {
    ClassTables tables = {.class_count = ANY};
    LikeliestClasses out = {.length = ANY};
    PyObject *scores_, *rows_, *classes, *groups, *chances, *logs, *least, *best, *best_logs, *accepted;
    if (!PyArg_ParseTuple(arguments, "OOOOOOOiOOO", &scores_, &rows_, &classes, &groups, &chances, &logs,
                          &least, &tables.blank, &best, &best_logs, &accepted))
        return NULL;
    Views views = {0};
    int64_t cells = ANY, letters = AMINO_ACIDS;
    const int8_t *scores = borrow(&views, scores_, READ, 1, &cells);
    const uint32_t *rows = borrow(&views, rows_, READ, sizeof *rows, &out.length);
    tables.groups = borrow_codes(&views, groups, &tables.class_count, GROUPS);
    tables.classes = borrow_codes(&views, classes, &letters, tables.class_count);
    tables.chances = borrow_exactly(&views, chances, READ, sizeof(uint16_t), AMINO_ACIDS * 256);
    tables.logs = borrow_exactly(&views, logs, READ, 1, tables.class_count * (CERTAIN + 1));
    tables.accepted = borrow_exactly(&views, least, READ, sizeof(uint16_t), GROUPS);
    out.classes = borrow_exactly(&views, best, WRITE, 1, 2 * out.length);
    out.logs = borrow_exactly(&views, best_logs, WRITE, 1, 2 * out.length);
    out.accepted = borrow_exactly(&views, accepted, WRITE, 1, out.length);
    require(&views, cells >= AMINO_ACIDS, "a column");
    if (require(&views, tables.class_count <= MOST_CLASSES, "fewer classes")) {
        Py_BEGIN_ALLOW_THREADS
        for (int64_t first = 0; first < out.length; first += STRIP)
            read_strip(&tables, scores, cells / AMINO_ACIDS, rows, first, &out);
        Py_END_ALLOW_THREADS
    }
    return release(&views, 0, 0);
}

/* A word's number is the sum of its classes, each times the factor of its offset. */
typedef struct {
    const uint8_t *offsets;
    int64_t weight, factors[HEAVIEST];
} SeedDigits;

/* Writes the words at one place that reach `least`, and returns their number. */
static int words_at(const LikeliestClasses *likely, const SeedDigits *seed, int64_t place, int64_t least,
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
    int bits;
    PyObject *classes, *logs, *bounds_, *least_, *code_classes, *factors, *found_;
    if (!PyArg_ParseTuple(arguments, "OOOO(OOi)O", &classes, &logs, &bounds_, &least_, &code_classes,
                          &factors, &bits, &found_))
        return NULL;
    Views views = {0};
    Spelling spelling = {0};
    int64_t size = ANY, profiles = ANY, room = ANY, count = 0, span = 0;
    borrow_spelling(&views, &spelling, code_classes, factors, bits);
    SeedDigits seed = {.offsets = spelling.offsets[0], .weight = spelling.weights[0]};
    require(&views, spelling.seeds == 1 && !spelling.hashed[0], "one seed, without a hash");
    LikeliestClasses likely = {.classes = (uint8_t *)borrow_codes(&views, classes, &size, MOST_CLASSES)};
    likely.logs = borrow_exactly(&views, logs, READ, 1, size);
    likely.length = size / 2;
    const int64_t *bounds = borrow_bounds(&views, bounds_, &profiles, likely.length, 0, UINT32_MAX);
    const int32_t *least = borrow_exactly(&views, least_, READ, sizeof *least, profiles);
    int64_t *found = borrow(&views, found_, WRITE, sizeof *found, &room);
    if (!require(&views, seed.weight <= HEAVIEST, "a lighter seed")) return release(&views, 0, 0);
    for (int64_t k = 0; k < seed.weight; k++)
        span = seed.offsets[k], seed.factors[k] = spelling.factors[span] >> (32 - bits);

    Py_BEGIN_ALLOW_THREADS
    for (int64_t profile = 0; profile < profiles; profile++)
        for (int64_t place = bounds[profile]; place + span < bounds[profile + 1]; place++) {
            int64_t words[1 << HEAVIEST];
            for (int i = 0, end = words_at(&likely, &seed, place, least[profile], words); i < end; i++)
                if (count++ < room) found[count - 1] = words[i] << 32 | place;
        }
    Py_END_ALLOW_THREADS
    return release(&views, 0, count);
}

/* Returns the number of matches. As many as fit are written. */
static PyObject *profile_matches(PyObject *module, PyObject *arguments) {
    int avx2;
    ProfileIndex index = {.words = ANY, .entries = ANY, .length = ANY, .profiles = ANY};
    PyObject *scores, *profiles, *windows, *starts, *columns, *needed;
    PyObject *codes, *bounds, *words_, *groups_, *found_;
    if (!PyArg_ParseTuple(arguments, "p(OOOOO)(Oiiiiii)OOOOO", &avx2, &scores, &profiles, &windows, &starts,
                          &columns, &needed, &index.before, &index.near, &index.reach, &index.unknown_score,
                          &index.least, &index.apart, &codes, &bounds, &words_, &groups_, &found_))
        return NULL;
    Views views = {0};
    int64_t room = ANY, count = 0;
    index.scores = borrow(&views, scores, READ, 1, &index.length);
    index.length /= AMINO_ACIDS;
    index.bounds = borrow_bounds(&views, profiles, &index.profiles, index.length, 0, INT64_MAX);
    index.windows = borrow_exactly(&views, windows, READ, 1, 2 * (index.length + VECTOR));
    index.starts = borrow(&views, starts, READ, sizeof(uint32_t), &index.words);
    index.columns = borrow(&views, columns, READ, sizeof(uint32_t), &index.entries);
    index.needed = borrow_exactly(&views, needed, READ, 1, VECTOR + 1);
    index.words -= 1;
    require(&views, index.words > 0 && index.words <= INT32_MAX && index.length > 0 && index.length <= UINT32_MAX, "an index");
    require(&views, index.before >= 0 && index.before < VECTOR, "a word within its window");
    require(&views, index.reach >= 0 && index.reach < 1 << 16, "another reach");
    require(&views, index.unknown_score == (int8_t)index.unknown_score, "a score of one byte");
    Sequences queries = borrow_sequences(&views, codes, bounds, AMINO_ACIDS + 1);
    int64_t total = views.failed ? 0 : queries.bounds[queries.count];
    const int32_t *words = borrow_exactly(&views, words_, READ, sizeof *words, total);
    const uint8_t *groups = borrow_exactly(&views, groups_, READ, 1, total);
    ProfileHit *found = borrow(&views, found_, WRITE, sizeof(int64_t), &room);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
        count = ON_PATH(avx2, profile_matches)(&index, &queries, words, groups, found, room / 4);
        Py_END_ALLOW_THREADS
    }
    return release(&views, count < 0, count);
}

PyMethodDef profile_index_functions[] = {
    {"likeliest_classes", likeliest_classes, METH_VARARGS, NULL},
    {"likely_words", likely_words, METH_VARARGS, NULL},
    {"profile_matches", profile_matches, METH_VARARGS, NULL},
    {0},
};
