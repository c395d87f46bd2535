#include "harness.h"
#include "seed/pair_fit.h"

#include <coelute/kit/random.h>
#include <coelute/kit/warp.h>

enum { count = 400 };

static const pair_options options = {.window = {0.05, false}, .max_shift = NAN};

static double bend(double rt) { return 2 * rt + 100 + 40 * sin(rt / 150); }

static top_peaks random_top_peaks(uint64_t seed, bool disturbed) {
    coe_random ions = {seed};
    coe_random errors = {seed + 1000};
    coe_peak peaks[count];
    for (size_t i = 0; i < count; i++) {
        coe_peak *peak = &peaks[i];
        *peak = (coe_peak){.mz = coe_random_uniform(&ions, 200, 600)};
        peak->rt = coe_random_uniform(&ions, 0, 1000);
        peak->intensity = exp(10 + coe_random_normal(&ions));
        if (disturbed) {
            peak->mz += 0.004 + 0.002 * coe_random_normal(&errors);
            peak->rt = bend(peak->rt) + 2 * coe_random_normal(&errors);
            peak->intensity *= exp(1 + 0.2 * coe_random_normal(&errors));
        }
    }
    return top_peaks_of(peaks, count, count);
}

TEST(pair, recovers_the_corrections_and_the_scatter) {
    g_auto(top_peaks) run = random_top_peaks(1, false);
    g_auto(top_peaks) target = random_top_peaks(1, true);
    pair_fit fit;
    CHECK(match_top_peaks(&run, &target, options, &fit));
    for (int rt = 50; rt < 1000; rt += 50) {
        CHECK_NEAR(coe_warp_at(coe_knots_warp(fit.onto.knots), rt), bend(rt), 2);
    }
    CHECK_NEAR(fit.matches, count, 5);
    CHECK_NEAR(line_at(fit.onto.mz, 400), 0.004, 0.0004);
    CHECK_NEAR(fit.onto.level, 1, 0.04);
    /* The scale of Student's t that fits a normal distribution is 0.84 of its deviation. */
    CHECK_NEAR(fit.scatter[TIME], 0.84 * 2, 0.25);
    CHECK_NEAR(fit.scatter[MZ], 0.84 * 0.002, 0.00025);
    correction_clear(&fit.onto);
}

TEST(pair, unrelated_lists_do_not_match) {
    g_auto(top_peaks) target = random_top_peaks(1, false);
    for (uint64_t seed = 2; seed < 40; seed++) {
        g_auto(top_peaks) run = random_top_peaks(seed, false);
        pair_fit fit;
        CHECK(!match_top_peaks(&run, &target, options, &fit));
        correction_clear(&fit.onto);
    }
}

TEST(pair, densities_are_those_of_an_even_spread) {
    g_auto(top_peaks) list = random_top_peaks(1, false);
    double logarithm = 0;
    for (size_t i = 0; i < list.count; i++) {
        logarithm += log(list.features[i].density / (count / 400.0 / 1000)) / count;
    }
    CHECK_NEAR(logarithm, 0, 0.15);
}
