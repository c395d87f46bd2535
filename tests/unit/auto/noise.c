#include "cohort/noise.h"
#include "call.h"
#include "harness.h"

#include <coelute/kit/random.h>

static const ion_group origin = {
    .axes = {{1e9, 0, 0}, {1e9, 0, 0}, {1e9, 0, 0}}, .size = 1, .with_level = 1};

static void start(noise_model *noise) {
    *noise = (noise_model){0};
    noise_init(noise, 2);
    for (int axis = 0; axis < AXES; axis++) {
        noise->of_run[0][axis] = noise->of_run[1][axis] = 1;
    }
}

/* Over shells of growing radius, in random directions. */
static double integral(const noise_model *noise, int axes) {
    enum { steps = 200000 };
    coe_random random = {1};
    double sum = 0;
    for (int step = 0; step < steps; step++) {
        double radius = exp(-5 + 13.0 * step / steps);
        double at[AXES] = {0, 0, NAN};
        double length = 0;
        for (int axis = 0; axis < axes; axis++) {
            at[axis] = coe_random_normal(&random);
            length = hypot(length, at[axis]);
        }
        for (int axis = 0; axis < axes; axis++) {
            at[axis] *= radius / length;
        }
        double shell = (axes == AXES ? 4 * radius : 2) * G_PI * radius * radius * 13 / steps;
        sum += shell * noise_compare(noise, at, (const double[]){2, 1, 0.5}, &origin, NULL).density;
    }
    return sum;
}

TEST(noise, densities_sum_to_one) {
    noise_model noise;
    start(&noise);
    for (int strays = 0; strays < 2; strays++) {
        CHECK_NEAR(integral(&noise, AXES), 1, 0.01);
        CHECK_NEAR(integral(&noise, LEVEL), 1, 0.01);
        noise.least_with_strays = 1;
    }
    noise_clear(&noise);
}

TEST(noise, learns_which_runs_and_levels_scatter_more) {
    noise_model noise;
    start(&noise);
    coe_random random = {2};
    for (int i = 0; i < 3 * 20000; i++) {
        size_t run = coe_random_index(&random, 2);
        membership place = {.bin[LEVEL] = (uint8_t)coe_random_index(&random, BINS)};
        double at[AXES] = {(run == 0 ? 1 : 4) * coe_random_normal(&random),
                           (1 + place.bin[LEVEL]) * coe_random_normal(&random), NAN};
        double variances[AXES];
        noise_variances(&noise, run, &place, variances);
        comparison seen = noise_compare(&noise, at, variances, &origin, NULL);
        noise_record(&noise, run, &place, &seen, 1);
        if (i % 20000 == 19999) {
            g_autoptr(test_call) test = test_call_new(NULL);
            CHECK(noise_update(&test->call, &noise) == COE_OK);
        }
    }
    double low[AXES];
    double high[AXES];
    noise_variances(&noise, 0, &(membership){.bin[LEVEL] = 0}, low);
    noise_variances(&noise, 1, &(membership){.bin[LEVEL] = 5}, high);
    CHECK_NEAR(sqrt(high[TIME] / low[TIME]), 4, 0.4);
    CHECK_NEAR(sqrt(high[MZ] / low[MZ]), 6, 0.6);
    CHECK(noise.shapes[TIME][0].power > 5); /* the tails of a normal distribution are light */
    noise_clear(&noise);
}
