/* The spelling of spaced words, which every seed index shares. */
#ifndef KERNELS_SPACED_SEEDS_H
#define KERNELS_SPACED_SEEDS_H

#include "../pairwise/gapped.h"

enum {
    LONGEST_SEED = 64,
    MOST_SEEDS = 64,
    NO_CLASS = 255,    /* the class of a residue that no word may hold */
    WORD_STRIP = 1024, /* the words that are spelled at a time */
};
#define NO_WORD UINT32_MAX

/* A word's number is the top bits of the sum of its classes, each times its offset's factor. */
typedef struct {
    const uint8_t *classes;
    const uint32_t *factors; /* [seeds][LONGEST_SEED], 0 where a seed does not look, odd in a hash */
    int64_t seeds, word_count;
    int bits, weights[MOST_SEEDS], hashed[MOST_SEEDS];
    uint8_t offsets[MOST_SEEDS][LONGEST_SEED];
} Spelling;

/* Reads a WordSpelling of spaced_seeds.py into a Spelling that is all zeros. */
void borrow_spelling(Views *, Spelling *, PyObject *classes, PyObject *factors, int bits);

/* Writes the numbers of one seed's WORD_STRIP words from `first` on. */
void spell_strip(const Spelling *, int64_t seed, Text, int64_t first, uint32_t *restrict words);

#endif
