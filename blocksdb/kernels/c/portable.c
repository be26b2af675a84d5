/* The loops in plain C, lane by lane, for the compiler to vectorise as the processor allows. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

#define PATH(name) name##_portable

typedef struct { int8_t lane[32]; } Bytes;
typedef struct { int16_t lane[16]; } Words;
typedef struct { float lane[8]; } Reals;

/* Left to itself, GCC unrolls these loops into scalars before it tries to vectorise them. */
#if defined(__GNUC__) && !defined(__clang__)
#define KEEP_ROLLED _Pragma("GCC unroll 1")
#else
#define KEEP_ROLLED
#endif
#define EACH_LANE(vector) \
    KEEP_ROLLED for (size_t i = 0; i < sizeof vector / sizeof vector.lane[0]; i++)

#define LANEWISE(Type, name, value)            \
    INLINE Type name(Type a, Type b) {         \
        Type result;                           \
        EACH_LANE(result) result.lane[i] = value; \
        return result;                         \
    }

#define BASICS(Type, Lane, name)                                                  \
    INLINE Type load_##name(const void *from) {                                   \
        Type result;                                                              \
        memcpy(&result, from, sizeof result);                                     \
        return result;                                                            \
    }                                                                             \
    INLINE void store_##name(void *to, Type value) { memcpy(to, &value, sizeof value); } \
    INLINE Type all_##name(Lane value) {                                          \
        Type result;                                                              \
        EACH_LANE(result) result.lane[i] = value;                                 \
        return result;                                                            \
    }                                                                             \
    LANEWISE(Type, max_##name, MAX(a.lane[i], b.lane[i]))

/* Saturating addition without widening: first bring `a` into the range where the sum fits. */
#define SATURATING(Lane, name, lowest, highest)          \
    INLINE Lane name(Lane a, Lane b) {                   \
        Lane floor = (Lane)(lowest - MIN(b, 0));         \
        Lane ceiling = (Lane)(highest - MAX(b, 0));      \
        a = MAX(a, floor);                               \
        a = MIN(a, ceiling);                             \
        return (Lane)(a + b);                            \
    }

BASICS(Bytes, int8_t, bytes)
BASICS(Words, int16_t, words)
BASICS(Reals, float, reals)
SATURATING(int8_t, add_byte, INT8_MIN, INT8_MAX)
SATURATING(int16_t, add_word, INT16_MIN, INT16_MAX)
LANEWISE(Bytes, add_bytes, add_byte(a.lane[i], b.lane[i]))
LANEWISE(Words, add_words, add_word(a.lane[i], b.lane[i]))
LANEWISE(Reals, add_reals, a.lane[i] + b.lane[i])
LANEWISE(Reals, multiply_reals, a.lane[i] * b.lane[i])

INLINE int any_word_above(Words a, Words b) {
    int16_t any = 0;
    EACH_LANE(a) any |= a.lane[i] > b.lane[i];
    return any;
}

INLINE Words where_word_above(Words a, Words b, Words then, Words otherwise) {
    EACH_LANE(a) then.lane[i] = a.lane[i] > b.lane[i] ? then.lane[i] : otherwise.lane[i];
    return then;
}

INLINE unsigned reals_above(Reals a, Reals b) {
    unsigned mask = 0;
    EACH_LANE(a) mask |= (unsigned)(a.lane[i] > b.lane[i]) << i;
    return mask;
}

/* Bytes as unsigned numbers that stop at 0. */
INLINE Bytes take_bytes(Bytes a, Bytes b) {
    EACH_LANE(a) a.lane[i] = (int8_t)(MAX((uint8_t)a.lane[i], (uint8_t)b.lane[i]) - (uint8_t)b.lane[i]);
    return a;
}
INLINE Bytes most_bytes(Bytes a, Bytes b) {
    EACH_LANE(a) a.lane[i] = (int8_t)MAX((uint8_t)a.lane[i], (uint8_t)b.lane[i]);
    return a;
}
INLINE uint32_t bytes_not_zero(Bytes a) {
    uint64_t parts[4];
    uint32_t mask = 0;
    memcpy(parts, &a, sizeof parts);
    if (parts[0] | parts[1] | parts[2] | parts[3]) EACH_LANE(a) mask |= (uint32_t)(a.lane[i] != 0) << i;
    return mask;
}

/* The number of lanes with a bit in common. */
INLINE int bytes_sharing(Bytes a, Bytes b) {
    uint8_t count = 0;
    EACH_LANE(a) count += (a.lane[i] & b.lane[i]) != 0;
    return count;
}

/* The next three are described in avx2.c. */

INLINE Reals odds_of(const int16_t *scores, int shift, int lowest, const float *eighths) {
    Reals odds;
    EACH_LANE(odds) {
        int score = MAX(scores[i] - shift, lowest);
        uint32_t bits;
        memcpy(&bits, eighths + (score & 7), sizeof bits);
        bits += (uint32_t)(score - (score & 7)) << 20;
        memcpy(odds.lane + i, &bits, sizeof bits);
    }
    return odds;
}

INLINE void score_offsets(const int8_t *columns, int64_t width, const uint8_t *letters, int16_t *scores) {
    for (int offset = 0; offset < VECTOR; offset++) {
        int sum = 0;
        for (int64_t j = 0; j < width; j++) sum += columns[j * VECTOR + (letters[offset + j] & 31)];
        scores[offset] = (int16_t)sum;
    }
}

INLINE void by_letter(const int8_t *columns, int16_t scores[VECTOR][8]) {
    for (int letter = 0; letter < AMINO_ACIDS; letter++)
        for (int j = 0; j < 8; j++) scores[letter][j] = columns[j * VECTOR + letter];
}

#include "loops.h"
