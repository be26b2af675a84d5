/* The loops on AVX2. They run only where the CPU has it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernels.h"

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
#define reals_above(a, b) (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ))

/* 2 to the power of eight scores in eighths, each less `shift` and at least `lowest`. */
INLINE Reals odds_of(const int16_t *scores, int shift, int lowest, const float *eighths) {
    __m256i score = _mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)scores));
    score = _mm256_sub_epi32(score, _mm256_set1_epi32(shift));
    score = _mm256_max_epi32(score, _mm256_set1_epi32(lowest));
    __m256i fraction = _mm256_permutevar8x32_epi32(load_bytes(eighths), score);
    __m256i exponent = _mm256_slli_epi32(_mm256_srai_epi32(score, 3), 23);
    return _mm256_castsi256_ps(_mm256_add_epi32(fraction, exponent));
}

/* One matrix of 32-byte columns at VECTOR offsets. A shuffle looks up 16 letters, so each residue
 * comes as two indices, `low` and `high`, of which the unused one has its top bit set. */
INLINE void score_offsets(const int8_t *columns, int64_t width, const uint8_t *low,
                          const uint8_t *high, int16_t *scores) {
    __m256i even = _mm256_setzero_si256(), odd = even;
    for (int64_t j = 0; j < width; j++) {
        const __m128i *halves = (const __m128i *)(columns + j * VECTOR);
        __m256i first = _mm256_broadcastsi128_si256(_mm_loadu_si128(halves));
        __m256i second = _mm256_broadcastsi128_si256(_mm_loadu_si128(halves + 1));
        __m256i found = _mm256_or_si256(_mm256_shuffle_epi8(first, load_bytes(low + j)),
                                        _mm256_shuffle_epi8(second, load_bytes(high + j)));
        even = _mm256_add_epi16(even, _mm256_maddubs_epi16(all_words(0x0001), found));
        odd = _mm256_add_epi16(odd, _mm256_maddubs_epi16(all_words(0x0100), found));
    }
    __m256i a = _mm256_unpacklo_epi16(even, odd), b = _mm256_unpackhi_epi16(even, odd);
    store_words(scores, _mm256_permute2x128_si256(a, b, 0x20));
    store_words(scores + 16, _mm256_permute2x128_si256(a, b, 0x31));
}

#include "loops.h"

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
