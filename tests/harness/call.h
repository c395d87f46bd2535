/* A small stand-in for the host, for testing and fuzzing a plugin's stages on their own.
 *
 *     g_autoptr(test_call) test = test_call_new(&settings);
 *     CHECK(stage(&test->call, ...) == COE_FAILED);
 *     CHECK_CONTAINS(test->failure->str, "line 3");
 *
 * Loops run in order on one thread, and "memory" is 1 GiB. Pass NULL as sink or output. It has no
 * fits or links: aligners as a whole are tested through the program. */
#ifndef COELUTE_TEST_CALL_H
#define COELUTE_TEST_CALL_H

#include <coelute/plugin.h>

#include <glib.h>

typedef struct test_call {
    coe_call call;
    GString *failure;  /* the first */
    GString *warnings; /* a line each */
    GString *written;  /* to any output */
    GArray *peaks;     /* coe_peak, added to any sink */
    GArray *points;    /* coe_point, likewise */
    size_t faint_count, scan_count;
    double scan_sum; /* of all masses and intensities in those scans */
    coe_warp warp;   /* what coe_warp_for gives */
    coe_source source;
    const uint8_t *content;
    size_t position;
} test_call;

test_call *test_call_new(const void *settings);
/* A source that gives `content`, which must outlive its use. */
coe_source *test_call_source(test_call *test, const void *content, size_t length);
void test_call_free(test_call *test);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(test_call, test_call_free)

#endif
