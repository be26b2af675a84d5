/* The spelling of spaced words. spaced_seeds.py says how a word is numbered. */
#include "spaced_seeds.h"

void borrow_spelling(Views *views, Spelling *spelling, PyObject *classes, PyObject *factors, int bits) {
    int64_t size = ANY;
    spelling->classes = borrow_exactly(views, classes, READ, 1, CODES);
    spelling->factors = borrow(views, factors, READ, sizeof(uint32_t), &size);
    require(views, size > 0 && size % LONGEST_SEED == 0 && size <= MOST_SEEDS * LONGEST_SEED, "1 to 64 seeds");
    if (!require(views, bits > 0 && bits <= 30, "1 to 30 bits")) return;
    spelling->seeds = size / LONGEST_SEED, spelling->bits = bits, spelling->word_count = (int64_t)1 << bits;
    for (int64_t seed = 0; seed < spelling->seeds; seed++)
        for (int offset = 0; offset < LONGEST_SEED; offset++) {
            uint32_t factor = spelling->factors[seed * LONGEST_SEED + offset];
            if (factor) spelling->offsets[seed][spelling->weights[seed]++] = (uint8_t)offset;
            spelling->hashed[seed] |= factor & 1;
        }
}

/* The loops take one offset at a time, which lets the compiler vectorise them. */
void spell_strip(const Spelling *spelling, int64_t seed, Text text, int64_t first,
                 uint32_t *restrict words) {
    uint8_t classes[WORD_STRIP + LONGEST_SEED], unusable[WORD_STRIP] = {0};
    int64_t known = MIN(WORD_STRIP + LONGEST_SEED, text.length - first);
    memset(classes, NO_CLASS, sizeof classes);
    for (int64_t p = 0; p < known; p++) classes[p] = spelling->classes[CODE(text.codes[first + p])];
    memset(words, 0, WORD_STRIP * sizeof *words);
    for (int k = 0; k < spelling->weights[seed]; k++) {
        const uint8_t *own = classes + spelling->offsets[seed][k];
        uint32_t factor = spelling->factors[seed * LONGEST_SEED + spelling->offsets[seed][k]];
        if (factor & (factor - 1)) {
            for (int p = 0; p < WORD_STRIP; p++) words[p] += own[p] * factor;
        } else { /* DNA's factors are powers of two, and not every vector unit multiplies. */
            int shift = 0;
            while (factor >> shift > 1) shift++;
            for (int p = 0; p < WORD_STRIP; p++) words[p] += (uint32_t)own[p] << shift;
        }
        for (int p = 0; p < WORD_STRIP; p++) unusable[p] |= own[p] == NO_CLASS;
    }
    int shift = 32 - spelling->bits;
    for (int p = 0; p < WORD_STRIP; p++) words[p] = unusable[p] ? NO_WORD : words[p] >> shift;
}

static PyObject *spell_words(PyObject *module, PyObject *arguments) {
    int bits, seed;
    PyObject *codes, *classes, *factors, *words_;
    if (!PyArg_ParseTuple(arguments, "O(OOi)iO", &codes, &classes, &factors, &bits, &seed, &words_))
        return NULL;
    Views views = {0};
    Spelling spelling = {0};
    Text text = borrow_text(&views, codes);
    borrow_spelling(&views, &spelling, classes, factors, bits);
    uint32_t strip[WORD_STRIP], *words = borrow_exactly(&views, words_, WRITE, sizeof *words, text.length);
    if (require(&views, seed >= 0 && seed < spelling.seeds, "a seed that exists")) {
        Py_BEGIN_ALLOW_THREADS
        for (int64_t first = 0; first < text.length; first += WORD_STRIP) {
            spell_strip(&spelling, seed, text, first, strip);
            memcpy(words + first, strip, (size_t)MIN(WORD_STRIP, text.length - first) * sizeof *words);
        }
        Py_END_ALLOW_THREADS
    }
    return release(&views, 0, 0);
}

PyMethodDef spaced_seeds_functions[] = {{"spell_words", spell_words, METH_VARARGS, NULL}, {0}};
