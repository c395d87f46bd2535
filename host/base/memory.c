#include "base/memory.h"

#include <glib.h>
#include <malloc.h>
#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* The C library takes such blocks from a heap, and keeps so many there when they are freed. */
enum { HEAP_BLOCK = 30 << 20, MAIN_BLOCKS = 4, THREAD_BLOCKS = 2 };

/* Smaller requests are not worth the look at /proc. */
static const double trifle = 16e6;

/* The number that follows `label` in a small file of the kernel's, or NaN. */
static double kernel_figure(const char *path, const char *label) {
    g_autofree char *text = NULL;
    const char *at = g_file_get_contents(path, &text, NULL, NULL) ? strstr(text, label) : NULL;
    if (at == NULL) {
        return NAN;
    }
    char *end = NULL;
    double value = g_ascii_strtod(at + strlen(label), &end);
    return end == at + strlen(label) ? NAN : value;
}

/* What the control groups of a container or a cluster's job leave; cached files can give way. */
static double room_in_groups(void) {
    g_autofree char *text = NULL;
    bool found = g_file_get_contents("/proc/self/cgroup", &text, NULL, NULL);
    char *group = found ? strstr(text, "0::/") : NULL;
    double room = INFINITY;
    for (char *end = group != NULL ? strchr(group, '\n') : NULL; end != NULL;
         end = strrchr(group, '/')) {
        *end = '\0';
        g_autofree char *limit = g_strconcat("/sys/fs/cgroup", group + 3, "/memory.max", NULL);
        g_autofree char *usage = g_strconcat("/sys/fs/cgroup", group + 3, "/memory.stat", NULL);
        room = fmin(room, kernel_figure(limit, "") - kernel_figure(usage, "anon "));
    }
    return room;
}

static double room_under_limit(int resource, const char *label) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return INFINITY;
    }
    return (double)limit.rlim_cur - 1024 * kernel_figure("/proc/self/status", label);
}

coe_status memory_check(coe_call *call, double bytes, const char *advice) {
    if (bytes < trifle) {
        return COE_OK;
    }
    double room = fmin(1024 * kernel_figure("/proc/meminfo", "MemAvailable:"), room_in_groups());
    room = fmin(room, room_under_limit(RLIMIT_AS, "VmSize:"));
    room = fmin(room, room_under_limit(RLIMIT_DATA, "VmData:"));
    if (bytes <= room) {
        return COE_OK;
    }
    return coe_fail(call, "not enough memory: this needs %.0f MB more, and %.0f MB are free; %s",
                    bytes / 1e6, fmax(room, 0) / 1e6, advice);
}

bool memory_is_capped(void) {
    struct rlimit space;
    struct rlimit data;
    return getrlimit(RLIMIT_AS, &space) == 0 && getrlimit(RLIMIT_DATA, &data) == 0 &&
           (space.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY);
}

/* Marks the next stretch of the calling thread's heap for huge pages, by borrowing it for a moment.
 * That spares most page faults and misses of the address cache, a tenth of a job's time. */
static void ask_for_huge_pages(size_t count) {
    void *blocks[MAIN_BLOCKS];
    uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    for (size_t i = 0; i < count; i++) {
        blocks[i] = malloc(HEAP_BLOCK);
        if (blocks[i] != NULL) {
            madvise((char *)blocks[i] - (uintptr_t)blocks[i] % page, HEAP_BLOCK, MADV_HUGEPAGE);
        }
    }
    while (count > 0) {
        free(blocks[--count]);
    }
}

void memory_prepare_thread(void) {
    if (!memory_is_capped()) {
        ask_for_huge_pages(THREAD_BLOCKS);
    }
}

void memory_prepare(void) {
#ifdef __GLIBC__
    if (memory_is_capped()) {
        /* Each thread's own heap would take 64 MB of the cap, used or not. */
        mallopt(M_ARENA_MAX, 1);
        return;
    }
    /* Buffers that one run has freed serve the next, without a page fault for each 4 KiB. */
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 128 << 20);
    ask_for_huge_pages(MAIN_BLOCKS);
#endif
}
