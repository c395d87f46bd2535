#include "harness.h"

#include <coelute/kit/random.h>
#include <coelute/kit/stats.h>

#include <stdlib.h>

TEST(stats, quantiles_agree_with_sorting) {
    coe_random random = {3};
    for (int trial = 0; trial < 2000; trial++) {
        double values[40];
        double sorted[41];
        size_t count = 1 + coe_random_index(&random, 40);
        for (size_t i = 0; i < count; i++) {
            values[i] = sorted[i] = (double)coe_random_index(&random, trial % 2 ? 4 : 1000);
        }
        qsort(sorted, count, sizeof(double), coe_compare_doubles);
        sorted[count] = 0;
        double share = coe_random_uniform(&random, 0, 1);
        double place = share * (double)(count - 1);
        size_t rank = (size_t)place;
        double expected = sorted[rank] + (place - floor(place)) * (sorted[rank + 1] - sorted[rank]);
        CHECK_NEAR(coe_quantile(values, count, share), expected, 1e-9);
    }
}

TEST(stats, correlation_of_known_series) {
    const double x[] = {1, 2, 3, 4};
    const double y[] = {1, 3, 2, 4};
    const double flat[] = {0.1, 0.1, 0.1, 0.1};
    CHECK_NEAR(coe_correlation(x, y, 4), 0.8, 1e-12);
    CHECK_EQUAL(coe_correlation(x, flat, 3), 0);
}
