/* The macros and types that all the C kernels use.
 *
 * Each kernel's .c file lies beside the Python module that calls it, which says what it computes.
 * A vector kernel also has a .h with its types and a _loop.h with its inner loop. The loops trust
 * their arguments, which the bindings in the .c files check.
 */
#ifndef KERNELS_COMMON_H
#define KERNELS_COMMON_H

#include <stddef.h>
#include <stdint.h>

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define lowest_bit __builtin_ctz
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define INLINE static inline
#define PREFETCH(address) ((void)0)
INLINE int lowest_bit(uint32_t mask) { return mask & 1 ? 0 : 1 + lowest_bit(mask >> 1); }
#endif

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* Returns which of the `count` runs that start at `bounds` holds this place. */
INLINE int64_t run_at(const int64_t *bounds, int64_t count, int64_t place) {
    int64_t low = 0;
    for (int64_t size = count; size > 1; size -= size / 2)
        low += bounds[low + size / 2] <= place ? size / 2 : 0;
    return low;
}

/* Protein codes are the amino acids, then the unknown residue, then padding. */
enum { AMINO_ACIDS = 20, PROTEIN_ROWS = 22 };

/* Coded sequences lie end to end, and `bounds` has `count` + 1 items. */
typedef struct {
    const uint8_t *codes;
    const int64_t *bounds;
    int64_t count, longest;
} Sequences;

#endif
