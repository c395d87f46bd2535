/* What libFuzzer calls, once for each input. */
#ifndef FUZZ_TARGET_H
#define FUZZ_TARGET_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

/* The path of a file in memory that holds `bytes`. */
static inline char *fuzz_file(const uint8_t *bytes, size_t length) {
    static int descriptor = -1;
    descriptor = descriptor >= 0 ? descriptor : memfd_create("input", 0);
    bool written =
        ftruncate(descriptor, 0) == 0 && pwrite(descriptor, bytes, length, 0) == (ssize_t)length;
    g_assert(written);
    return g_strdup_printf("/proc/self/fd/%d", descriptor);
}

#endif
