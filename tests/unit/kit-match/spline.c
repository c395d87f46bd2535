#include "harness.h"

#include <coelute/kit/random.h>
#include <coelute/kit/spline.h>
#include <coelute/kit/warp.h>

enum { sample_count = 600 };

static double wave(double rt) { return 30 * sin(rt / 150); }

static void draw_wave(coe_shift_sample *samples, double noise) {
    coe_random random = {5};
    for (size_t i = 0; i < sample_count; i++) {
        double rt = coe_random_uniform(&random, 100, 2000);
        samples[i] = (coe_shift_sample){rt, wave(rt) + noise * coe_random_normal(&random), 1};
    }
}

TEST(spline, cross_validation_recovers_a_wave_from_noise) {
    coe_shift_sample samples[sample_count];
    draw_wave(samples, 5);
    coe_spline chosen = coe_spline_fit(samples, sample_count, 64, NAN);
    coe_spline given = coe_spline_fit(samples, sample_count, 64, chosen.smoothness);
    for (int rt = 150; rt < 1950; rt += 10) {
        CHECK_NEAR(coe_spline_at(&chosen, rt), wave(rt), 2.5);
        CHECK_EQUAL(coe_spline_at(&chosen, rt), coe_spline_at(&given, rt));
    }
}

TEST(spline, smoothness_damps_a_wave_as_theory_says) {
    coe_shift_sample samples[sample_count];
    for (size_t i = 0; i < sample_count; i++) {
        samples[i] = (coe_shift_sample){10.0 * (double)i, wave(10.0 * (double)i), 7};
    }
    /* The gain at angular frequency w is 1 / (1 + (w h)^4), here one half. */
    for (size_t segments = 64; segments <= 128; segments *= 2) {
        coe_spline spline = coe_spline_fit(samples, sample_count, segments, 150);
        CHECK_NEAR(coe_spline_at(&spline, 150 * 6.5 * G_PI), 15, 0.6);
    }
}

TEST(spline, at_its_smoothest_is_the_weighted_regression_line) {
    const coe_shift_sample samples[] = {{0, 0, 1}, {100, 13, 2}, {200, 20, 1}, {150, 900, 0}};
    coe_spline spline = coe_spline_fit(samples, 4, 32, 1e9);
    CHECK_NEAR(coe_spline_at(&spline, 50), 6.5, 0.05);
    CHECK_NEAR(coe_spline_at(&spline, 150), 16.5, 0.05);
    CHECK_EQUAL(coe_spline_at(&spline, -500), coe_spline_at(&spline, 0));
}

TEST(spline, no_samples_give_the_identity_and_one_a_constant) {
    const coe_shift_sample sample = {50, 4, 1};
    coe_spline none = coe_spline_fit(&sample, 0, 16, NAN);
    coe_spline one = coe_spline_fit(&sample, 1, 16, NAN);
    g_autoptr(GArray) knots = coe_spline_knots(&none, 10, 10);
    CHECK(coe_warp_is_valid(coe_knots_warp(knots)) && coe_warp_is_identity(coe_knots_warp(knots)));
    CHECK_EQUAL(coe_spline_at(&one, 700), 4);
}

TEST(spline, knots_increase_and_stay_positive_whatever_the_samples) {
    coe_random random = {6};
    for (int trial = 0; trial < 300; trial++) {
        coe_shift_sample samples[100];
        size_t count = 1 + coe_random_index(&random, 100);
        for (size_t i = 0; i < count; i++) {
            samples[i].rt = round(coe_random_uniform(&random, 5, 60));
            samples[i].shift = 40 * coe_random_normal(&random);
            samples[i].weight = exp(8 * coe_random_normal(&random));
        }
        size_t segments = 1 + coe_random_index(&random, COE_SPLINE_MAX_SEGMENTS);
        coe_spline spline = coe_spline_fit(samples, count, segments, trial % 2 ? NAN : 0.01);
        g_autoptr(GArray) knots = coe_spline_knots(&spline, 5, 90);
        CHECK(coe_warp_is_valid(coe_knots_warp(knots)));
        CHECK(coe_warp_at(coe_knots_warp(knots), 0) >= 0);
    }
}
