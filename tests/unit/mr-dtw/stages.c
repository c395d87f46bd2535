#include "../kit-signal/random_images.h"
#include "call.h"
#include "harness.h"
#include "mr_dtw.h"

enum { ROWS = 12, BINS = 50 };

static void distribution(const coe_image *image, size_t row, double epsilon, double *p) {
    double total = 0;
    for (size_t bin = 0; bin < BINS; bin++) {
        p[bin] = cell_at(image, row, bin) + background_of(image, epsilon);
        total += p[bin];
    }
    for (size_t bin = 0; bin < BINS; bin++) {
        p[bin] /= total;
    }
}

TEST(mr_dtw, distance_is_the_symmetric_kullback_leibler_sum) {
    g_autoptr(test_call) test = test_call_new(NULL);
    coe_random random = {1};
    for (int trial = 0; trial < 6; trial++) {
        g_auto(coe_images) images =
            random_images(&random, ROWS, ROWS, BINS, trial % 2 ? 0.9 : 0.04);
        double epsilon = pow(1000, trial % 3 - 2);
        g_autoptr(divergence) distances = NULL;
        REQUIRE(divergence_new(&test->call, &images, epsilon, &distances) == COE_OK);
        float scores[ROWS * ROWS];
        divergence_scorer(distances).fill(distances, (coe_tile){0, ROWS, 0, ROWS}, scores);
        for (size_t k = 0; k < COE_COUNT(scores); k++) {
            double p[BINS];
            double q[BINS];
            distribution(&images.run, k / ROWS, epsilon, p);
            distribution(&images.reference, k % ROWS, epsilon, q);
            double distance = 0;
            for (size_t bin = 0; bin < BINS; bin++) {
                distance += (p[bin] - q[bin]) * log(p[bin] / q[bin]);
            }
            REQUIRE(CHECK_NEAR(-scores[k], distance, 1e-4));
        }
    }
}
