/* The binding of a profile HMM's domains. forward.py says what it computes. */
#include "../binding.h"
#include "domains.h"

#ifdef __SSE__
#include <xmmintrin.h>
#endif

/* Flags the amino acids, and those rare letters that the sequences have. Few stretches need a close look. */
static uint32_t letters_in(const Sequences *sequences) {
    uint32_t letters = (1u << AMINO_ACIDS) - 1;
    const int64_t size = sequences->bounds[sequences->count];
    for (int64_t first = 0, end; first < size; first = end) {
        uint8_t highest = 0;
        end = MIN(first + 512, size);
        for (int64_t i = first; i < end; i++) highest = MAX(highest, sequences->codes[i]);
        for (int64_t i = first; highest >= AMINO_ACIDS && i < end; i++) letters |= 1u << sequences->codes[i];
    }
    return letters;
}

/* Returns the number of domains or, if it is only to filter, of the sequences that pass. As many as fit are written. */
static PyObject *profile_domains(PyObject *module, PyObject *arguments) {
    int avx2, only_filter, status = 0;
    Thresholds least;
    PyObject *emissions_, *transitions_, *composition_, *meanings_, *codes, *bounds, *columns, *domains;
    if (!PyArg_ParseTuple(arguments, "ppOOOO(ddddd)OOOO", &avx2, &only_filter, &emissions_, &transitions_, &composition_, &meanings_,
                          &least.wanted, &least.forward, &least.filters.ungapped, &least.filters.sure,
                          &least.filters.viterbi, &codes, &bounds, &columns, &domains))
        return NULL;
    Views views = {0};
    FoundDomains found = {.room = ANY, .column_room = ANY};
    int64_t cells = ANY;
    const float *emissions = borrow(&views, emissions_, READ, sizeof(float), &cells);
    int64_t size = cells / AMINO_ACIDS - 1;
    require(&views, size > 0 && size < INT32_MAX / 2 && cells % AMINO_ACIDS == 0, "whole columns");
    const float *transitions = borrow_exactly(&views, transitions_, READ, sizeof(float), (size + 1) * TRANSITIONS);
    const float *composition = borrow_exactly(&views, composition_, READ, sizeof(float), AMINO_ACIDS);
    const float *meanings = borrow_exactly(&views, meanings_, READ, sizeof(float), LETTERS * AMINO_ACIDS);
    Sequences sequences = borrow_sequences(&views, codes, bounds, LETTERS);
    found.columns = borrow(&views, columns, WRITE, sizeof(int32_t), &found.column_room);
    found.domains = borrow(&views, domains, WRITE, sizeof(Domain), &found.room);
    if (require_path(&views, avx2)) {
        Py_BEGIN_ALLOW_THREADS
#ifdef __SSE__
        /* Far from an alignment the odds underflow, and subnormal numbers are very slow. */
        unsigned mode = _mm_getcsr();
        _mm_setcsr(mode | _MM_FLUSH_ZERO_ON);
#endif
        Profile profile;
        void *memory = lay_out_profile(&profile, emissions, transitions, size, meanings, letters_in(&sequences));
        status = memory ? (only_filter ? find_passing : find_domains)(avx2, &profile, composition, least, &sequences, &found) : -1;
        free(memory);
#ifdef __SSE__
        _mm_setcsr(mode);
#endif
        Py_END_ALLOW_THREADS
    }
    return release(&views, status, found.count);
}

PyMethodDef forward_functions[] = {{"profile_domains", profile_domains, METH_VARARGS, NULL}, {0}};
