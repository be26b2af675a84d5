/* The vector operations for any processor, and the loops compiled over them. Each vector is two of
 * 16 bytes, in the notation of GCC and Clang.
 *
 * That notation lacks a few operations. For those, every x86-64 has SSE2 and every ARM64 has NEON.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dispatch.h"
#include "lanes.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#define EITHER(sse2, neon, plain) sse2
#elif defined(__aarch64__) && defined(__ARM_NEON)
#include <arm_neon.h>
#define HAS_NEON
#define EITHER(sse2, neon, plain) neon
#else
#define EITHER(sse2, neon, plain) plain
#endif

#define PATH(name) name##_portable

#define HALF(Lane, Half) typedef Lane Half __attribute__((vector_size(VECTOR / 2)))
HALF(int8_t, I8);
HALF(uint8_t, U8);
HALF(int16_t, I16);
HALF(uint16_t, U16);
HALF(int32_t, I32);
HALF(uint32_t, U32);
HALF(uint64_t, U64);
HALF(float, F32);

/* These operations work on halves. A comparison sets all the bits of a lane, or none. */

#define WHERE(mask, then, otherwise) (((mask) & (then)) | (~(mask) & (otherwise)))
#define LARGER(a, b) WHERE((a) > (b), a, b)
#define SATURATED(a, b, sum, highest) WHERE((((a) ^ (sum)) & ((b) ^ (sum))) < 0, ((a) < 0) ^ (highest), sum)

INLINE I8 add_i8(I8 a, I8 b) {
    return (I8)EITHER(_mm_adds_epi8((__m128i)a, (__m128i)b), vqaddq_s8(a, b),
                      SATURATED(a, b, (I8)((U8)a + (U8)b), INT8_MAX));
}

INLINE I16 add_i16(I16 a, I16 b) {
    return (I16)EITHER(_mm_adds_epi16((__m128i)a, (__m128i)b), vqaddq_s16(a, b),
                       SATURATED(a, b, (I16)((U16)a + (U16)b), INT16_MAX));
}

/* Subtracts the bytes as unsigned numbers that stop at 0. */
INLINE I8 take_u8(I8 a, I8 b) {
    return (I8)EITHER(_mm_subs_epu8((__m128i)a, (__m128i)b), vqsubq_u8((U8)a, (U8)b),
                      (((U8)a - (U8)b) & (U8)((U8)a > (U8)b)));
}

INLINE int any_set(I8 a) {
    return EITHER(_mm_movemask_epi8((__m128i)(a == 0)) != 0xFFFF, vmaxvq_u32((U32)a) != 0,
                  (((U64)a)[0] | ((U64)a)[1]) != 0);
}

/* Returns a bit for each lane of a comparison. */
INLINE unsigned lanes_set(I32 a) {
    return (unsigned)EITHER(_mm_movemask_ps((__m128)a), vaddvq_s32(a & (I32){1, 2, 4, 8}),
                            ((a[0] & 1) | (a[1] & 2) | (a[2] & 4) | (a[3] & 8)));
}

/* These are the operations that avx2.c defines too. */

#define HALFWISE(Type, name, value)                              \
    INLINE Type name(Type first, Type second) {                  \
        Type result;                                             \
        for (int half = 0; half < 2; half++) {                   \
            __auto_type a = first.half[half];                    \
            __auto_type b = second.half[half];                   \
            result.half[half] = value;                           \
        }                                                        \
        return result;                                           \
    }

#define BASICS(Type, Half, Lane, name)                                        \
    typedef struct { Half half[2]; } Type;                                    \
    INLINE Type load_##name(const void *from) {                               \
        Half low, high;                                                       \
        memcpy(&low, from, sizeof low);                                       \
        memcpy(&high, (const char *)from + sizeof low, sizeof high);          \
        return (Type){{low, high}};                                           \
    }                                                                         \
    INLINE void store_##name(void *to, Type value) {                          \
        Half low = value.half[0], high = value.half[1];                       \
        memcpy(to, &low, sizeof low);                                         \
        memcpy((char *)to + sizeof low, &high, sizeof high);                  \
    }                                                                         \
    INLINE Type all_##name(Lane value) { return (Type){{value - (Half){0}, value - (Half){0}}}; }

BASICS(Bytes, I8, int8_t, bytes)
HALFWISE(Bytes, add_bytes, add_i8(a, b))
HALFWISE(Bytes, max_bytes, LARGER(a, b))
HALFWISE(Bytes, take_bytes, take_u8(a, b))
HALFWISE(Bytes, most_bytes, (I8)((U8)take_u8(a, b) + (U8)b))

BASICS(Words, I16, int16_t, words)
HALFWISE(Words, add_words, add_i16(a, b))
HALFWISE(Words, max_words, LARGER(a, b))

BASICS(Reals, F32, float, reals)
HALFWISE(Reals, add_reals, a + b)
HALFWISE(Reals, multiply_reals, a * b)
HALFWISE(Reals, max_reals, (F32)WHERE(a > b, (I32)a, (I32)b))

/* Returns the eight lanes of `a` that have these numbers. */
INLINE Reals pick_reals(Reals a, int i, int j, int k, int l, int m, int n, int o, int p) {
#define LANE(number) a.half[number / 4][number % 4]
    return (Reals){{{LANE(i), LANE(j), LANE(k), LANE(l)}, {LANE(m), LANE(n), LANE(o), LANE(p)}}};
#undef LANE
}

INLINE uint32_t bytes_not_zero(Bytes a) {
    if (!any_set(a.half[0] | a.half[1])) return 0;
    int8_t lanes[VECTOR];
    uint32_t mask = 0;
    store_bytes(lanes, a);
    for (int i = 0; i < VECTOR; i++) mask |= (uint32_t)(lanes[i] != 0) << i;
    return mask;
}

INLINE uint32_t bytes_above(Bytes a, Bytes b) {
    return bytes_not_zero((Bytes){{a.half[0] > b.half[0], a.half[1] > b.half[1]}});
}

INLINE int any_word_above(Words a, Words b) {
    return any_set((I8)((a.half[0] > b.half[0]) | (a.half[1] > b.half[1])));
}

INLINE Words where_word_above(Words a, Words b, Words then, Words otherwise) {
    for (int half = 0; half < 2; half++)
        then.half[half] = WHERE(a.half[half] > b.half[half], then.half[half], otherwise.half[half]);
    return then;
}

INLINE unsigned reals_above(Reals a, Reals b) {
    return lanes_set(a.half[0] > b.half[0]) | lanes_set(a.half[1] > b.half[1]) << 4;
}

/* The rest are described in avx2.c. */

#define HALF_AFTER(a, b, size)                                                                          \
    EITHER(_mm_or_si128(_mm_srli_si128((__m128i)a, 16 - size), _mm_slli_si128((__m128i)b, size)), \
           vextq_s8((I8)a, (I8)b, 16 - size), half_after((I8)a, (I8)b, size))

INLINE I8 half_after(I8 a, I8 b, int size) {
    I8 both[2] = {a, b};
    memcpy(&a, (char *)both + sizeof a - size, sizeof a);
    return a;
}

INLINE Bytes bytes_after(Bytes before, Bytes own) {
    return (Bytes){{(I8)HALF_AFTER(before.half[1], own.half[0], 1), (I8)HALF_AFTER(own.half[0], own.half[1], 1)}};
}

INLINE Words words_after(Words before, Words own) {
    return (Words){{(I16)HALF_AFTER(before.half[1], own.half[0], 2), (I16)HALF_AFTER(own.half[0], own.half[1], 2)}};
}

INLINE Reals reals_from(Reals a, Reals b, int first) {
#define ACROSS(x, y) (first == 1 ? (F32){x[1], x[2], x[3], y[0]} : (F32){x[3], y[0], y[1], y[2]})
    F32 middle = ACROSS(a.half[1], b.half[0]);
    return first == 1 ? (Reals){{ACROSS(a.half[0], a.half[1]), middle}} : (Reals){{middle, ACROSS(b.half[0], b.half[1])}};
#undef ACROSS
}

INLINE Reals odds_of(const int16_t *scores, int shift, int lowest, const float *eighths) {
    Reals odds;
    for (int half = 0; half < 2; half++, scores += 4) {
        I32 score = (I32){scores[0], scores[1], scores[2], scores[3]} - shift;
        score = LARGER(score, lowest - (I32){0});
        I32 at = score & 7;
        F32 fraction = {eighths[at[0]], eighths[at[1]], eighths[at[2]], eighths[at[3]]};
        odds.half[half] = (F32)((U32)fraction + ((U32)(score - at) << 20));
    }
    return odds;
}

INLINE void score_offsets(const int8_t *columns, int64_t width, const uint8_t *letters, int16_t *scores) {
#ifdef HAS_NEON
    int16x8_t sums[4] = {{0}};
    for (int64_t j = 0; j < width; j++)
        for (int half = 0; half < 2; half++) {
            int8x16_t found = vqtbl2q_s8(vld1q_s8_x2(columns + j * VECTOR), vld1q_u8(letters + j + 16 * half) & 31);
            sums[2 * half] = vaddw_s8(sums[2 * half], vget_low_s8(found));
            sums[2 * half + 1] = vaddw_high_s8(sums[2 * half + 1], found);
        }
    memcpy(scores, sums, sizeof sums);
#else
    for (int offset = 0; offset < VECTOR; offset++) {
        int sum = 0;
        for (int64_t j = 0; j < width; j++) sum += columns[j * VECTOR + (letters[offset + j] & 31)];
        scores[offset] = (int16_t)sum;
    }
#endif
}

INLINE Bytes look_up(const int8_t *column, const uint8_t *letters, int64_t apart) {
    int8_t scores[VECTOR];
#ifdef HAS_NEON
    for (int at = 0; at < VECTOR; at += 16)
        vst1q_s8(scores + at, vqtbl1q_s8(vld1q_s8(column), vld1q_u8(letters + at)) |
                                  vqtbl1q_s8(vld1q_s8(column + AMINO_ACIDS - 16), vld1q_u8(letters + apart + at)));
#else
    int8_t padded[2 * VECTOR] = {0};
    memcpy(padded, column, AMINO_ACIDS);
    uint8_t at[VECTOR];
    for (int lane = 0; lane < VECTOR; lane++)
        at[lane] = MIN(MIN(letters[lane], (uint8_t)(letters[apart + lane] + AMINO_ACIDS - 16)), AMINO_ACIDS);
    for (int lane = 0; lane < VECTOR; lane++) scores[lane] = padded[at[lane]];
#endif
    return load_bytes(scores);
}

INLINE Bytes highest_byte(Bytes a) {
    int8_t lanes[VECTOR], highest = INT8_MIN;
    store_bytes(lanes, a);
    for (int lane = 0; lane < VECTOR; lane++) highest = MAX(highest, lanes[lane]);
    return all_bytes(highest);
}

INLINE void by_letter(const int8_t *columns, int16_t scores[VECTOR][8]) {
    for (int letter = 0; letter <= AMINO_ACIDS; letter++)
        for (int j = 0; j < 8; j++) scores[letter][j] = columns[j * VECTOR + letter];
}

INLINE void transpose(const int8_t *rows[VECTOR], int first, int8_t *columns) {
#define ZIP(a, b, at) \
    (I8){a[at], b[at], a[at + 1], b[at + 1], a[at + 2], b[at + 2], a[at + 3], b[at + 3], \
         a[at + 4], b[at + 4], a[at + 5], b[at + 5], a[at + 6], b[at + 6], a[at + 7], b[at + 7]}
    for (int half = 0; half < VECTOR; half += 16) {
        I8 square[16], mixed[16];
        for (int j = 0; j < 16; j++) memcpy(square + j, rows[half + j] + first, sizeof(I8));
        for (int round = 0; round < 4; round++) {
            for (int j = 0; j < 8; j++) {
                I8 a = square[j], b = square[j + 8];
                mixed[2 * j] = (I8)EITHER(_mm_unpacklo_epi8((__m128i)a, (__m128i)b), vzip1q_s8(a, b), ZIP(a, b, 0));
                mixed[2 * j + 1] = (I8)EITHER(_mm_unpackhi_epi8((__m128i)a, (__m128i)b), vzip2q_s8(a, b), ZIP(a, b, 8));
            }
            memcpy(square, mixed, sizeof square);
        }
        for (int j = 0; j < 16; j++) memcpy(columns + j * VECTOR + half, square + j, sizeof(I8));
    }
#undef ZIP
}

#include "loops.h"
