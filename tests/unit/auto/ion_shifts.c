#include "cohort/ion_shifts.h"
#include "harness.h"

#include <coelute/kit/random.h>
#include <coelute/kit/stats.h>

enum { runs = 12, groups = 400 };

/* With noise of 1 s. Every third ion responds to `pattern`. */
static shift_model fitted_to(const double pattern[runs], coe_random *random) {
    static sighting all[runs * groups];
    size_t start[groups + 1] = {0};
    for (size_t group = 0; group < groups; group++) {
        double amount = group % 3 == 0 ? coe_random_normal(random) : 0;
        size_t end = start[group];
        for (uint32_t run = 0; run < runs; run++) {
            double time = 3.0 * (double)group + amount * pattern[run] + coe_random_normal(random);
            all[end] = (sighting){time, 1, run};
            end += coe_random_index(random, 6) > 0;
        }
        start[group + 1] = end;
    }
    shift_model model = {.of_run = g_new0(conditions, runs)};
    for (int round = 0; round < 3; round++) {
        fit_shift_model(&model, &(sightings){all, start, groups, runs}, MAX_RANK);
    }
    return model;
}

TEST(ion_shifts, finds_the_condition_and_no_more) {
    for (uint64_t seed = 1; seed < 6; seed++) {
        coe_random random = {seed};
        double pattern[runs];
        for (size_t run = 0; run < runs; run++) {
            pattern[run] = 20 * coe_random_normal(&random);
        }
        shift_model model = fitted_to(pattern, &random);
        double found[runs];
        for (size_t run = 0; run < runs; run++) {
            found[run] = model.of_run[run].of[0];
        }
        CHECK_EQUAL(model.rank, 1);
        CHECK(fabs(coe_correlation(found, pattern, runs)) > 0.999);
        CHECK_NEAR(model.responsive, 1.0 / 3, 0.05);
        g_free(model.of_run);
    }
}

TEST(ion_shifts, finds_nothing_in_noise) {
    for (uint64_t seed = 1; seed < 6; seed++) {
        shift_model model = fitted_to((const double[runs]){0}, &(coe_random){seed});
        CHECK_EQUAL(model.rank, 0);
        g_free(model.of_run);
    }
}

TEST(ion_shifts, the_forecast_is_that_of_a_ridge_regression) {
    const conditions where[] = {{{-2}}, {{0}}, {{5}}};
    const double times[] = {96, 100, 110};
    moments plain = {0};
    condition_sums sums = {0};
    for (size_t i = 0; i < 3; i++) {
        moments_add(&plain, times[i], 1, i + 1);
        condition_sums_add(&sums, &where[i], times[i], 1);
    }
    response ion = response_of(&(shift_model){.rank = 1, .responsive = 0.5}, &plain, 3, &sums);
    forecast ahead = forecast_of(&ion, &(conditions){{10}});
    /* About their means of 1 and 102, the squares sum to 26 and the products to 52. */
    CHECK_NEAR(ahead.shift, 9 * 52.0 / 27, 1e-9);
    CHECK_NEAR(ahead.variance, 81.0 / 27, 1e-9);
    CHECK(ahead.share > 0.99);
}
