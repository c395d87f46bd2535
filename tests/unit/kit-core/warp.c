#include "harness.h"

#include <coelute/kit/random.h>
#include <coelute/kit/warp.h>

static GArray *any_warp(coe_random *random) {
    GArray *knots = coe_knots_new();
    double rt = coe_random_uniform(random, 0, 100);
    double aligned = coe_random_uniform(random, 0, 100);
    for (size_t left = 2 + coe_random_index(random, 10); left > 0; left--) {
        coe_knots_add(knots, rt, aligned);
        rt += coe_random_uniform(random, 1, 50);
        aligned += coe_random_uniform(random, 1, 50);
    }
    return knots;
}

TEST(warp, interpolates_and_keeps_the_end_shifts) {
    const coe_knot knots[] = {{10, 12}, {20, 32}};
    coe_warp warp = {knots, 2};
    CHECK_EQUAL(coe_warp_at(warp, 0), 2);
    CHECK_EQUAL(coe_warp_at(warp, 15), 22);
    CHECK_EQUAL(coe_warp_at(warp, 100), 112);
}

TEST(warp, combinations_agree_with_evaluating_each_part) {
    coe_random random = {4};
    for (int trial = 0; trial < 200; trial++) {
        g_autoptr(GArray) first = any_warp(&random);
        g_autoptr(GArray) second = any_warp(&random);
        coe_warp a = coe_knots_warp(first);
        coe_warp b = coe_knots_warp(second);
        g_autoptr(GArray) both = coe_warp_compose(a, b);
        g_autoptr(GArray) blend = coe_warp_blend(a, b, 0.25);
        g_autoptr(GArray) back = coe_warp_invert(a);
        CHECK(coe_warp_is_valid(coe_knots_warp(both)));
        for (int i = 0; i < 20; i++) {
            double rt = coe_random_uniform(&random, -100, 700);
            double aligned = coe_warp_at(a, rt);
            CHECK_NEAR(coe_warp_at(coe_knots_warp(both), rt), coe_warp_at(b, aligned), 1e-8);
            CHECK_NEAR(coe_warp_at(coe_knots_warp(blend), rt),
                       0.75 * aligned + 0.25 * coe_warp_at(b, rt), 1e-8);
            CHECK_NEAR(coe_warp_at(coe_knots_warp(back), aligned), rt, 1e-8);
            CHECK_NEAR(coe_warp_inverse_at(a, aligned), rt, 1e-8);
        }
    }
}

TEST(warp, repair_pools_only_the_knots_that_fall) {
    const coe_knot knots[] = {{0, 0}, {10, 22}, {20, 18}, {30, 39}, {30, 41}};
    g_autoptr(GArray) repaired = coe_knots_copy((coe_warp){knots, COE_COUNT(knots)});
    coe_knots_make_increasing(repaired, 0.1);
    const double expected[] = {0, 19.5, 20.5, 40};
    REQUIRE(repaired->len == COE_COUNT(expected));
    for (guint i = 0; i < repaired->len; i++) {
        CHECK_NEAR(g_array_index(repaired, coe_knot, i).aligned_rt, expected[i], 1e-12);
    }
}
