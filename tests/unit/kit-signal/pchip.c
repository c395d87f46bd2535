#include "harness.h"

#include <coelute/kit/pchip.h>
#include <coelute/kit/random.h>

/* The slopes are 0.5, 1 and 5; midway, a cubic is the mean plus length (d0 - d1) / 8. */
TEST(pchip, takes_harmonic_means_inside_and_three_points_at_the_ends) {
    const double x[] = {0, 1, 3, 4};
    const double y[] = {0, 0.5, 2.5, 7.5};
    double values[] = {-1, 0.5, 2, 3.5, 9};
    coe_pchip(x, y, 4, values, values, 5);
    double at_one = 9 / (5 / 0.5 + 4 / 1.0);
    double at_three = 9 / (4 / 1.0 + 5 / 5.0);
    CHECK_EQUAL(values[0], 0);
    CHECK_NEAR(values[1], 0.25 + (1 / 3.0 - at_one) / 8, 1e-12);
    CHECK_NEAR(values[2], 1.5 + 2 * (at_one - at_three) / 8, 1e-12);
    CHECK_NEAR(values[3], 5 + (at_three - 19 / 3.0) / 8, 1e-12);
    CHECK_EQUAL(values[4], 7.5);
}

TEST(pchip, is_monotone_between_any_two_points) {
    coe_random random = {1};
    for (int trial = 0; trial < 200; trial++) {
        double x[6];
        double y[6];
        for (size_t i = 0; i < 6; i++) {
            x[i] = (i > 0 ? x[i - 1] : 0) + exp(coe_random_uniform(&random, -3, 3));
            y[i] = exp(coe_random_uniform(&random, -3, 3));
        }
        for (size_t k = 0; k < 5; k++) {
            double values[11];
            for (int i = 0; i <= 10; i++) {
                values[i] = x[k] + (x[k + 1] - x[k]) * i / 10;
            }
            coe_pchip(x, y, 6, values, values, 11);
            CHECK_NEAR(values[0], y[k], 1e-9);
            CHECK_NEAR(values[10], y[k + 1], 1e-9);
            for (int i = 0; i < 10; i++) {
                CHECK((values[i + 1] - values[i]) * (y[k + 1] - y[k]) >= -1e-12);
            }
        }
    }
}
