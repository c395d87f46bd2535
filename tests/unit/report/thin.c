#include "thin.h"
#include "harness.h"

#include <coelute/kit/random.h>
#include <coelute/kit/warp.h>

TEST(report_thinning, a_warp_stays_within_the_precision_or_the_limit) {
    coe_random random = {1};
    g_autoptr(GArray) knots = coe_knots_new();
    for (int i = 0; i < 2000; i++) {
        coe_knots_add(knots, i, i + 20 * sin(i / 200.0) + coe_random_uniform(&random, 0, 0.2));
    }
    coe_warp warp = coe_knots_warp(knots);
    g_autoptr(GArray) close = thin_warp(warp, 2000, 0.1);
    g_autoptr(GArray) brief = thin_warp(warp, 30, 0.1);
    CHECK(close->len < 1500);
    CHECK(brief->len <= 30);
    for (int i = 0; i < 2000; i++) {
        CHECK_NEAR(coe_warp_at(coe_knots_warp(close), i), coe_warp_at(warp, i), 0.1 + 1e-9);
        CHECK_NEAR(coe_warp_at(coe_knots_warp(brief), i), coe_warp_at(warp, i), 0.5);
    }
}

TEST(report_thinning, a_narrow_peak_keeps_its_time_and_height) {
    coe_point points[1003];
    for (size_t apex = 0; apex < COE_COUNT(points); apex += 167) {
        for (size_t i = 0; i < COE_COUNT(points); i++) {
            points[i] = (coe_point){(double)i, i == apex ? 9 : 1};
        }
        g_autoptr(GArray) thinned = thin_points(points, COE_COUNT(points), 40);
        size_t found = 0;
        for (size_t i = 0; i < thinned->len; i++) {
            coe_point point = g_array_index(thinned, coe_point, i);
            found += point.rt == (double)apex && point.intensity == 9;
        }
        CHECK_EQUAL(thinned->len, 40);
        CHECK_EQUAL(found, 1);
    }
}
