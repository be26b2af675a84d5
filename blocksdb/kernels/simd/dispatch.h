/* The choice between the two C paths, which dispatch.py makes and passes on as `avx2`.
 *
 * A vector loop is written once, and compiled twice: by avx2.c and by portable.c.
 */
#ifndef KERNELS_DISPATCH_H
#define KERNELS_DISPATCH_H

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_AVX2_PATH 1
#define ON_BOTH_PATHS(type, name, arguments) \
    type name##_avx2 arguments;              \
    type name##_portable arguments
#define ON_PATH(avx2, name) ((avx2) ? name##_avx2 : name##_portable)
#else
#define HAS_AVX2_PATH 0
#define ON_BOTH_PATHS(type, name, arguments) type name##_portable arguments
#define ON_PATH(avx2, name) name##_portable
#endif

static inline int has_avx2(void) {
#if HAS_AVX2_PATH
    return __builtin_cpu_supports("avx2");
#else
    return 0;
#endif
}

#endif
