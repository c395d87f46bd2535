#include "anchors.h"
#include "harness.h"

#include <coelute/kit/random.h>

TEST(robust, rejects_wrong_anchors_on_a_curve_and_keeps_right_ones) {
    coe_random random = {14};
    double wrong[2] = {0}; /* rejected, kept */
    double right[2] = {0};
    for (int trial = 0; trial < 400; trial++) {
        coe_shift_sample samples[60];
        bool spoilt[60];
        size_t count = 8 + coe_random_index(&random, trial % 2 ? 8 : 52);
        size_t phase = coe_random_index(&random, 6);
        for (size_t i = 0; i < count; i++) {
            double rt = 1800 * ((double)i + coe_random_uniform(&random, 0, 1)) / (double)count;
            spoilt[i] = i % 6 == phase;
            double error =
                spoilt[i] ? coe_random_uniform(&random, 150, 600) * (i % 4 < 2 ? 1 : -1) : 0;
            samples[i] =
                (coe_shift_sample){rt, 30 * sin(rt / 500) + error + coe_random_normal(&random), 0};
        }
        anchors_reject(samples, count, 4, 18);
        for (size_t i = 0; i < count; i++) {
            (spoilt[i] ? wrong : right)[samples[i].weight > 0]++;
        }
    }
    CHECK_NEAR(wrong[1] / wrong[0], 0, 0.01);
    CHECK_NEAR(right[0] / right[1], 0, 0.01);
}

TEST(robust, finds_one_wrong_anchor_among_four_or_five) {
    for (size_t count = 4; count <= 5; count++) {
        for (size_t spoilt = 0; spoilt < count; spoilt++) {
            coe_shift_sample samples[5];
            for (size_t i = 0; i < count; i++) {
                samples[i] =
                    (coe_shift_sample){300.0 * (double)i, 5.0 * (double)i + (i == spoilt) * 140, 0};
            }
            anchors_reject(samples, count, 4, 10);
            for (size_t i = 0; i < count; i++) {
                CHECK_EQUAL(samples[i].weight, i != spoilt);
            }
        }
    }
}
