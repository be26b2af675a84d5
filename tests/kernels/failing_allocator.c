/* A library to preload, in which each place of one module that allocates memory fails once. */
#include <stddef.h>

extern void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);

char *module_start, *module_end;
int failures;
static char *failed[1000];

static int fails(char *caller) {
    if (caller < module_start || caller >= module_end) return 0;
    for (int i = 0; i < failures; i++)
        if (failed[i] == caller) return 0;
    failed[failures++] = caller;
    return 1;
}

void *malloc(size_t size) { return fails(__builtin_return_address(0)) ? NULL : __libc_malloc(size); }

void *calloc(size_t count, size_t size) {
    return fails(__builtin_return_address(0)) ? NULL : __libc_calloc(count, size);
}

void *realloc(void *old, size_t size) {
    return fails(__builtin_return_address(0)) ? NULL : __libc_realloc(old, size);
}
