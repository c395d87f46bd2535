#include "harness.h"

#include <coelute/internal/apexes.h>
#include <coelute/kit/random.h>

/* By walking to higher ground from every point. Of equal points, the first is the higher. */
static double plain_prominence(const double *values, size_t count, size_t top) {
    double before = values[top];
    double after = values[top];
    for (size_t i = top; i-- > 0 && values[i] < values[top];) {
        before = fmin(before, values[i]);
    }
    for (size_t i = top + 1; i < count && values[i] <= values[top]; i++) {
        after = fmin(after, values[i]);
    }
    return values[top] - fmax(before, after);
}

TEST(apexes, heights_are_prominences) {
    coe_random random = {21};
    for (int trial = 0; trial < 2000; trial++) {
        double values[40];
        size_t count = coe_random_index(&random, 40);
        for (size_t i = 0; i < count; i++) {
            values[i] = (double)coe_random_index(&random, 9) - 4;
        }
        g_autoptr(GArray) found = g_array_new(FALSE, FALSE, sizeof(coe_apex));
        coe_find_apexes(values, sizeof(double), count, trial % 4, found);
        guint next = 0;
        for (size_t top = 0; top < count; top++) {
            double height = plain_prominence(values, count, top);
            if (height > trial % 4) {
                REQUIRE(next < found->len);
                CHECK_EQUAL(g_array_index(found, coe_apex, next).top, top);
                CHECK_EQUAL(g_array_index(found, coe_apex, next++).height, height);
            }
        }
        CHECK_EQUAL(next, found->len);
    }
}

TEST(apexes, a_bell_on_an_offset_in_noise) {
    coe_random random = {22};
    coe_point points[600];
    for (int i = 0; i < 600; i++) {
        double bell = 1000 * exp(-0.5 * pow((i / 2.0 - 123.4) / 4, 2));
        points[i] = (coe_point){i / 2.0, bell - 5000 + 3 * coe_random_normal(&random)};
    }
    g_autoptr(GArray) peaks = coe_trace_peaks(points, 600, NULL);
    guint tall = 0;
    for (guint i = 0; i < peaks->len; i++) {
        coe_peak peak = g_array_index(peaks, coe_peak, i);
        if (peak.intensity > 30) {
            tall++;
            CHECK_NEAR(peak.rt, 123.4, 0.05);
            CHECK_NEAR(peak.width, 2.355 * 4, 0.7);
            CHECK_NEAR(peak.intensity, 1000, 70);
        }
    }
    CHECK_EQUAL(tall, 1);
}
