#include "harness.h"

#include "engine/fingerprint.h"

#include <coelute/kit/random.h>

enum { PEAKS = 400, RUNS = 5 };

static void fingerprint_mixture(uint64_t seed, double shift, double strength,
                                run_fingerprint *fingerprint) {
    coe_random random = {seed};
    coe_peak peaks[PEAKS];
    for (size_t i = 0; i < PEAKS; i++) {
        peaks[i] = (coe_peak){.mz = coe_random_uniform(&random, 100, 900),
                              .rt = shift + 1000.0 * (double)i / (PEAKS - 1),
                              .intensity = strength};
    }
    coe_run run = {
        .kind = COE_PEAKS, .count = PEAKS, .peaks = peaks, .rt_min = shift, .rt_max = shift + 1000};
    fingerprint_make(&run, fingerprint);
}

TEST(fingerprint, the_middle_run_is_the_reference_unless_it_is_faint_or_foreign) {
    const double shifts[RUNS] = {50, 0, 20, 24, 10};
    run_fingerprint fingerprints[RUNS];
    const run_fingerprint *pointers[RUNS];
    for (size_t i = 0; i < RUNS; i++) {
        fingerprint_mixture(1, shifts[i], 100, &fingerprints[i]);
        pointers[i] = &fingerprints[i];
    }
    CHECK_NEAR(fingerprints[0].times[4], 550, 3);
    CHECK_EQUAL(fingerprint_most_central(pointers, RUNS), 2);
    fingerprint_mixture(1, shifts[2], 1, &fingerprints[2]);
    CHECK_EQUAL(fingerprint_most_central(pointers, RUNS), 3);
    fingerprint_mixture(2, shifts[2], 100, &fingerprints[2]);
    CHECK_EQUAL(fingerprint_most_central(pointers, RUNS), 3);
}
