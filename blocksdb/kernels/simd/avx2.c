/* The vector operations on AVX2, and the loops compiled over them. They run only where the CPU has it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dispatch.h"
#include "lanes.h"

#if HAS_AVX2_PATH
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2"))), apply_to = function)
#else
#pragma GCC target("avx2")
#endif

#define PATH(name) name##_avx2

typedef __m256i Bytes;
typedef __m256i Words;
typedef __m256 Reals;

#define load_bytes(from) _mm256_loadu_si256((const __m256i *)(from))
#define store_bytes(to, value) _mm256_storeu_si256((__m256i *)(to), value)
#define all_bytes _mm256_set1_epi8
#define add_bytes _mm256_adds_epi8
#define max_bytes _mm256_max_epi8
#define bytes_above(a, b) (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(a, b))
#define take_bytes _mm256_subs_epu8
#define most_bytes _mm256_max_epu8
#define bytes_not_zero(a) ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(a, all_bytes(0)))

#define load_words load_bytes
#define store_words store_bytes
#define all_words _mm256_set1_epi16
#define add_words _mm256_adds_epi16
#define max_words _mm256_max_epi16
#define any_word_above(a, b) _mm256_movemask_epi8(_mm256_cmpgt_epi16(a, b))
#define where_word_above(a, b, then, otherwise) \
    _mm256_blendv_epi8(otherwise, then, _mm256_cmpgt_epi16(a, b))

#define load_reals _mm256_loadu_ps
#define store_reals _mm256_storeu_ps
#define all_reals _mm256_set1_ps
#define add_reals _mm256_add_ps
#define multiply_reals _mm256_mul_ps
#define max_reals _mm256_max_ps
#define pick_reals(a, ...) _mm256_permutevar8x32_ps(a, _mm256_setr_epi32(__VA_ARGS__))
#define reals_above(a, b) (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ))

/* Returns the eight lanes from `first` on, which is 1 or 7, of two vectors laid end to end. */
INLINE Reals reals_from(Reals a, Reals b, int first) {
    __m256i low = _mm256_castps_si256(a), high = _mm256_castps_si256(b);
    __m256i middle = _mm256_permute2x128_si256(low, high, 0x21);
    return _mm256_castsi256_ps(first == 1 ? _mm256_alignr_epi8(middle, low, 4) : _mm256_alignr_epi8(high, middle, 12));
}

/* These move each lane of `own` up by one, and put the last lane of `before` into the first. */
#define bytes_after(before, own) lanes_after(before, own, 1)
#define words_after(before, own) lanes_after(before, own, 2)

INLINE __m256i lanes_after(__m256i before, __m256i own, int size) {
    __m256i middle = _mm256_permute2x128_si256(before, own, 0x21);
    return size == 1 ? _mm256_alignr_epi8(own, middle, 15) : _mm256_alignr_epi8(own, middle, 14);
}

/* Returns 2 to the power of eight scores in eighths, each less `shift` and at least `lowest`. */
INLINE Reals odds_of(const int16_t *scores, int shift, int lowest, const float *eighths) {
    __m256i score = _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)scores));
    score = _mm256_sub_epi32(score, _mm256_set1_epi32(shift));
    score = _mm256_max_epi32(score, _mm256_set1_epi32(lowest));
    __m256i fraction = _mm256_permutevar8x32_epi32(load_bytes(eighths), score);
    __m256i exponent = _mm256_slli_epi32(_mm256_srai_epi32(score, 3), 23);
    return _mm256_castsi256_ps(_mm256_add_epi32(fraction, exponent));
}

/* Scores one matrix of 32-byte columns at VECTOR offsets. A shuffle looks up 16 letters, and gives 0
 * where the top bit is set. So that bit marks the letters from 16 on, which a second shuffle looks up. */
INLINE void score_offsets(const int8_t *columns, int64_t width, const uint8_t *letters, int16_t *scores) {
    __m256i even = _mm256_setzero_si256(), odd = even;
    for (int64_t j = 0; j < width; j++) {
        const __m128i *halves = (const __m128i *)(columns + j * VECTOR);
        __m256i first = _mm256_broadcastsi128_si256(_mm_loadu_si128(halves));
        __m256i second = _mm256_broadcastsi128_si256(_mm_loadu_si128(halves + 1));
        __m256i low = _mm256_lddqu_si256((const __m256i *)(letters + j)); /* so that it is loaded once */
        __m256i high = _mm256_xor_si256(low, all_bytes(INT8_MIN));
        __m256i found = _mm256_or_si256(_mm256_shuffle_epi8(first, low), _mm256_shuffle_epi8(second, high));
        even = _mm256_add_epi16(even, _mm256_maddubs_epi16(all_words(1), found));
        odd = _mm256_add_epi16(odd, _mm256_srai_epi16(found, 8));
    }
    __m256i a = _mm256_unpacklo_epi16(even, odd), b = _mm256_unpackhi_epi16(even, odd);
    store_words(scores, _mm256_permute2x128_si256(a, b, 0x20));
    store_words(scores + 16, _mm256_permute2x128_si256(a, b, 0x31));
}

/* Scores VECTOR letters under one column of AMINO_ACIDS scores. `letters` has those under 16, and the bytes
 * `apart` further on have the others as indices into the column's last 16 scores. The rest are NO_LETTER. */
INLINE Bytes look_up(const int8_t *column, const uint8_t *letters, int64_t apart) {
    __m256i first = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)column));
    __m256i last = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)(column + AMINO_ACIDS - 16)));
    return _mm256_or_si256(_mm256_shuffle_epi8(first, load_bytes(letters)), _mm256_shuffle_epi8(last, load_bytes(letters + apart)));
}

/* Returns the highest of the signed bytes, in every lane. */
INLINE Bytes highest_byte(Bytes a) {
    a = max_bytes(a, _mm256_permute2x128_si256(a, a, 1));
    a = max_bytes(a, _mm256_alignr_epi8(a, a, 8));
    a = max_bytes(a, _mm256_alignr_epi8(a, a, 4));
    a = max_bytes(a, _mm256_alignr_epi8(a, a, 2));
    return max_bytes(a, _mm256_alignr_epi8(a, a, 1));
}

/* Transposes eight columns of 32 bytes, so that each letter has its eight scores together. */
INLINE void by_letter(const int8_t *columns, int16_t scores[VECTOR][8]) {
    __m256i rows[8], mixed[8];
    for (int j = 0; j < 8; j++) rows[j] = load_bytes(columns + j * VECTOR);
    for (int round = 0; round < 3; round++) {
        for (int j = 0; j < 4; j++) {
            mixed[2 * j] = _mm256_unpacklo_epi8(rows[j], rows[j + 4]);
            mixed[2 * j + 1] = _mm256_unpackhi_epi8(rows[j], rows[j + 4]);
        }
        for (int j = 0; j < 8; j++) rows[j] = mixed[j];
    }
    for (int j = 0; j < 8; j++) {
        store_words(scores[2 * j], _mm256_cvtepi8_epi16(_mm256_castsi256_si128(rows[j])));
        store_words(scores[2 * j + 16], _mm256_cvtepi8_epi16(_mm256_extracti128_si256(rows[j], 1)));
    }
}

/* Transposes the 16 bytes from `first` on of VECTOR rows, by four rounds of interleaving. */
INLINE void transpose(const int8_t *rows[VECTOR], int first, int8_t *columns) {
    __m256i square[16], mixed[16];
    for (int j = 0; j < 16; j++)
        square[j] = _mm256_set_m128i(_mm_loadu_si128((const __m128i *)(rows[j + 16] + first)),
                                     _mm_loadu_si128((const __m128i *)(rows[j] + first)));
    for (int round = 0; round < 4; round++) {
        for (int j = 0; j < 8; j++) {
            mixed[2 * j] = _mm256_unpacklo_epi8(square[j], square[j + 8]);
            mixed[2 * j + 1] = _mm256_unpackhi_epi8(square[j], square[j + 8]);
        }
        for (int j = 0; j < 16; j++) square[j] = mixed[j];
    }
    for (int j = 0; j < 16; j++) store_bytes(columns + j * VECTOR, square[j]);
}

#include "loops.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
