#include "harness.h"

#include "engine/sketch.h"

#include <coelute/kit/random.h>

enum { PEAKS = 400, RUNS = 5 };

static void sketch_mixture(uint64_t seed, double shift, double strength, run_sketch *sketch) {
    coe_random random = {seed};
    coe_peak peaks[PEAKS];
    for (size_t i = 0; i < PEAKS; i++) {
        peaks[i] = (coe_peak){.mz = coe_random_uniform(&random, 100, 900),
                              .rt = shift + 1000.0 * (double)i / (PEAKS - 1),
                              .intensity = strength};
    }
    coe_run run = {
        .kind = COE_PEAKS, .count = PEAKS, .peaks = peaks, .rt_min = shift, .rt_max = shift + 1000};
    sketch_make(&run, sketch);
}

TEST(sketch, the_middle_run_is_the_reference_unless_it_is_faint_or_foreign) {
    const double shifts[RUNS] = {50, 0, 20, 24, 10};
    run_sketch sketches[RUNS];
    const run_sketch *pointers[RUNS];
    for (size_t i = 0; i < RUNS; i++) {
        sketch_mixture(1, shifts[i], 100, &sketches[i]);
        pointers[i] = &sketches[i];
    }
    CHECK_NEAR(sketches[0].times[4], 550, 3);
    CHECK_EQUAL(sketch_most_central(pointers, RUNS), 2);
    sketch_mixture(1, shifts[2], 1, &sketches[2]);
    CHECK_EQUAL(sketch_most_central(pointers, RUNS), 3);
    sketch_mixture(2, shifts[2], 100, &sketches[2]);
    CHECK_EQUAL(sketch_most_central(pointers, RUNS), 3);
}
