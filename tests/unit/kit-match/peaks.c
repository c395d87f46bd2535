#include "harness.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/random.h>

#include <glib.h>

static double draw_key(coe_random *random, int style) {
    double even = coe_random_uniform(random, -1, 1);
    const double keys[] = {even, round(even * 5), exp(700 * even), even * 1.7e308, even * 1e-320};
    return keys[style];
}

TEST(peaks, sorting_is_stable_for_any_spread_of_keys) {
    coe_random random = {2};
    for (int trial = 0; trial < 200; trial++) {
        size_t count = coe_random_index(&random, 600);
        g_autofree coe_peak *peaks = g_new0(coe_peak, count + 1);
        for (size_t i = 0; i < count; i++) {
            peaks[i].mz = draw_key(&random, trial % 5);
        }
        g_autofree uint32_t *order = coe_order_by_mz(peaks, count);
        for (size_t i = 1; i < count; i++) {
            REQUIRE(order[i] < count);
            double step = peaks[order[i]].mz - peaks[order[i - 1]].mz;
            REQUIRE(step > 0 || (step == 0 && order[i] > order[i - 1]));
        }
    }
}

TEST(peaks, lower_bound_finds_the_first_of_ties) {
    const double values[] = {1, 2, 2, 2, 5};
    const size_t expected[] = {0, 0, 1, 4, 4, 4, 5};
    for (size_t bound = 0; bound < COE_COUNT(expected); bound++) {
        CHECK_EQUAL(coe_lower_bound(values, 5, (double)bound), expected[bound]);
    }
}
