/* The marking of windows of low complexity, by a count of their words that slides along. */
#include "../pairwise/gapped.h"

enum { LONGEST_WORD = 3, WIDEST_WINDOW = 128, CODE_BITS = 5 };

typedef struct {
    int unknown, word, window, pairs;
} Masking;

static void mark(Text text, Masking masking, uint8_t *flags) {
    uint8_t counts[1 << CODE_BITS * LONGEST_WORD] = {0};
    int recent[WIDEST_WINDOW]; /* the word that ends at each position, or -1 */
    int word = 0, pairs = 0, span = masking.window + masking.word - 1;
    int64_t last_unknown = -1, last_border = -1;
    memset(recent, -1, sizeof recent);
    memset(flags, 0, (size_t)text.length);
    for (int64_t p = 0; p < text.length; p++) {
        int code = CODE(text.codes[p]), leaving = recent[(p + WIDEST_WINDOW - masking.window) & (WIDEST_WINDOW - 1)];
        if (code >= masking.unknown) last_unknown = p;
        if (code == BORDER) last_border = p;
        word = (word << CODE_BITS | code) & ((1 << CODE_BITS * masking.word) - 1);
        int entering = recent[p & (WIDEST_WINDOW - 1)] = p - last_unknown >= masking.word ? word : -1;
        if (leaving >= 0) pairs -= --counts[leaving];
        if (entering >= 0) pairs += counts[entering]++;
        if (pairs >= masking.pairs && p - last_border >= span) memset(flags + p + 1 - span, 1, (size_t)span);
    }
}

static PyObject *low_complexity(PyObject *module, PyObject *arguments) {
    Masking masking;
    PyObject *codes, *flags_;
    if (!PyArg_ParseTuple(arguments, "OiiiiO", &codes, &masking.unknown, &masking.word, &masking.window,
                          &masking.pairs, &flags_))
        return NULL;
    Views views = {0};
    Text text = borrow_text(&views, codes);
    uint8_t *flags = borrow_exactly(&views, flags_, WRITE, 1, text.length);
    require(&views, masking.word > 0 && masking.word <= LONGEST_WORD, "words of 1 to 3 residues");
    if (require(&views, masking.window > 0 && masking.window <= WIDEST_WINDOW, "a window in range")) {
        Py_BEGIN_ALLOW_THREADS
        mark(text, masking, flags);
        Py_END_ALLOW_THREADS
    }
    return release(&views, 0, 0);
}

PyMethodDef masking_functions[] = {
    {"low_complexity", low_complexity, METH_VARARGS, NULL},
    {0},
};
