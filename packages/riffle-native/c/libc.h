/*
 * The little that the kernel takes from the C library. The prebuilt Linux binaries are linked against no library,
 * so the loader binds these names to whichever one Node itself uses, glibc or musl. The Windows binary takes them
 * from msvcrt.dll, which is part of Windows.
 */
#ifndef RIFFLE_LIBC_H
#define RIFFLE_LIBC_H

#include <stddef.h>

#if __STDC_HOSTED__
#include <string.h>
#ifdef __linux__
#include <sys/mman.h>
#endif
#else
void *memcpy(void *, const void *, size_t);
void *memset(void *, int, size_t);
int strcmp(const char *, const char *);
#ifdef __linux__
int madvise(void *, size_t, int);
#define MADV_HUGEPAGE 14
#endif
#endif

/* The call goes through a volatile pointer, so that the compiler cannot drop it as a dead store. */
static inline void wipe(void *memory, size_t size) {
  static void *(*const volatile set)(void *, int, size_t) = memset;
  set(memory, 0, size);
}

#endif
