/* The counting sort that builds a table from words to their places. */
#include "spaced_seeds.h"

enum { AHEAD = 16 }; /* how many words ahead a counter is fetched */

/* The words to sort are listed as `pairs` of word << 32 | place. Without those they are spelled
 * from the text a strip at a time, so that a genome's words need no memory besides the table. */
typedef struct {
    int64_t count, word_count;
    const uint64_t *pairs;
    const Spelling *spelling;
    int64_t seed;
    Text text;
} WordSource;

/* Writes up to WORD_STRIP words from `first` on, and returns their number. */
static int read_words(const WordSource *source, int64_t first, uint32_t *words) {
    int size = (int)MIN(WORD_STRIP, source->count - first);
    if (source->spelling) spell_strip(source->spelling, source->seed, source->text, first, words);
    else
        for (int p = 0; p < size; p++) {
            uint32_t word = (uint32_t)(source->pairs[first + p] >> 32);
            words[p] = word < source->word_count ? word : NO_WORD;
        }
    return size;
}

/* The second pass runs backwards, which turns the end of each word's places into their start. */
static void sort_places(const WordSource *source, uint32_t *starts, uint32_t *places) {
    const uint64_t *pairs = source->pairs;
    uint32_t words[WORD_STRIP];
    int64_t first = 0;
    memset(starts, 0, (size_t)(source->word_count + 1) * sizeof *starts);
    for (; first < source->count; first += WORD_STRIP)
        for (int p = 0, size = read_words(source, first, words); p < size; p++) {
            if (p + AHEAD < size && words[p + AHEAD] != NO_WORD) PREFETCH(starts + words[p + AHEAD]);
            if (words[p] != NO_WORD) starts[words[p]]++;
        }
    for (int64_t word = 0; word < source->word_count; word++) starts[word + 1] += starts[word];
    while ((first -= WORD_STRIP) >= 0)
        for (int p = read_words(source, first, words) - 1; p >= 0; p--) {
            if (p >= AHEAD && words[p - AHEAD] != NO_WORD) PREFETCH(starts + words[p - AHEAD]);
            if (words[p] != NO_WORD)
                places[--starts[words[p]]] = pairs ? (uint32_t)pairs[first + p] : (uint32_t)(first + p);
        }
}

static PyObject *table_of_pairs(PyObject *module, PyObject *arguments) {
    PyObject *pairs, *starts_, *places_;
    if (!PyArg_ParseTuple(arguments, "OOO", &pairs, &starts_, &places_)) return NULL;
    Views views = {0};
    WordSource source = {.count = ANY, .word_count = ANY};
    source.pairs = borrow(&views, pairs, READ, sizeof *source.pairs, &source.count);
    uint32_t *starts = borrow(&views, starts_, WRITE, sizeof *starts, &source.word_count);
    uint32_t *places = borrow_exactly(&views, places_, WRITE, sizeof *places, source.count);
    source.word_count -= 1;
    require(&views, source.word_count > 0 && source.word_count <= INT32_MAX, "another number of words");
    if (require(&views, source.count <= UINT32_MAX, "fewer places")) {
        Py_BEGIN_ALLOW_THREADS
        sort_places(&source, starts, places);
        Py_END_ALLOW_THREADS
    }
    return release(&views, 0, 0);
}

/* Sorts some rows of (word, offset) from each of several runs. A row's place is its run's origin plus its offset. */
static PyObject *table_of_runs(PyObject *module, PyObject *arguments) {
    PyObject *rows_, *firsts_, *sizes_, *origins_, *starts_, *places_;
    if (!PyArg_ParseTuple(arguments, "OOOOOO", &rows_, &firsts_, &sizes_, &origins_, &starts_, &places_)) return NULL;
    Views views = {0};
    int64_t cells = ANY, runs = ANY, total = 0, words = UINT16_MAX + 1;
    const uint16_t (*rows)[2] = borrow(&views, rows_, READ, sizeof(uint16_t), &cells);
    const int64_t *firsts = borrow(&views, firsts_, READ, sizeof *firsts, &runs);
    const int64_t *sizes = borrow_exactly(&views, sizes_, READ, sizeof *sizes, runs);
    const int64_t *origins = borrow_exactly(&views, origins_, READ, sizeof *origins, runs);
    for (int64_t r = 0; !views.failed && r < runs; r++)
        if (require(&views, firsts[r] >= 0 && sizes[r] >= 0 && sizes[r] <= cells / 2 - firsts[r], "runs that fit"))
            total += sizes[r];
    uint32_t *starts = borrow_exactly(&views, starts_, WRITE, sizeof *starts, words + 1);
    uint32_t *places = borrow_exactly(&views, places_, WRITE, sizeof *places, total);
    if (require(&views, total <= UINT32_MAX, "fewer places")) {
        Py_BEGIN_ALLOW_THREADS
        memset(starts, 0, (size_t)(words + 1) * sizeof *starts);
        for (int64_t r = 0; r < runs; r++)
            for (int64_t i = firsts[r]; i < firsts[r] + sizes[r]; i++) starts[rows[i][0]]++;
        for (int64_t word = 0; word < words; word++) starts[word + 1] += starts[word];
        for (int64_t r = runs - 1; r >= 0; r--)
            for (int64_t i = firsts[r] + sizes[r] - 1; i >= firsts[r]; i--)
                places[--starts[rows[i][0]]] = (uint32_t)origins[r] + rows[i][1];
        Py_END_ALLOW_THREADS
    }
    return release(&views, 0, 0);
}

static PyObject *table_of_text(PyObject *module, PyObject *arguments) {
    int bits;
    PyObject *codes, *classes, *factors, *starts_, *places_;
    if (!PyArg_ParseTuple(arguments, "O(OOi)OO", &codes, &classes, &factors, &bits, &starts_, &places_))
        return NULL;
    Views views = {0};
    Spelling spelling = {0};
    Text text = borrow_text(&views, codes);
    borrow_spelling(&views, &spelling, classes, factors, bits);
    int64_t row = spelling.word_count + 1;
    uint32_t *starts = borrow_exactly(&views, starts_, WRITE, sizeof *starts, spelling.seeds * row);
    uint32_t *places = borrow_exactly(&views, places_, WRITE, sizeof *places, spelling.seeds * text.length);
    if (views.failed) return release(&views, 0, 0);
    WordSource source = {.count = text.length, .word_count = spelling.word_count,
                         .spelling = &spelling, .text = text};
    Py_BEGIN_ALLOW_THREADS
    for (; source.seed < spelling.seeds; source.seed++)
        sort_places(&source, starts + source.seed * row, places + source.seed * text.length);
    Py_END_ALLOW_THREADS
    return release(&views, 0, 0);
}

PyMethodDef word_table_functions[] = {
    {"table_of_pairs", table_of_pairs, METH_VARARGS, NULL},
    {"table_of_runs", table_of_runs, METH_VARARGS, NULL},
    {"table_of_text", table_of_text, METH_VARARGS, NULL},
    {0},
};
