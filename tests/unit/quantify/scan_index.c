#include "scan_index.h"

#include "harness.h"

#include <coelute/kit/random.h>

enum { MOST_POINTS = 60 };

TEST(scan_index, sums_are_those_of_a_walk_over_the_whole_scan) {
    coe_random random = {1};
    scan_index index = {0};
    for (int turn = 0; turn < 2000; turn++) {
        double mz[MOST_POINTS];
        float intensity[MOST_POINTS];
        coe_scan scan = {
            .mz = mz, .intensity = intensity, .count = coe_random_index(&random, MOST_POINTS)};
        /* Crowds, ties and wide gaps, on a grid so that bounds fall on centroids. */
        double last = 100;
        for (size_t i = 0; i < scan.count; i++) {
            size_t widest = coe_random_index(&random, 8) == 0 ? 80 : 3;
            mz[i] = last += (double)coe_random_index(&random, widest);
            intensity[i] = (float)coe_random_uniform(&random, 1, 1000);
        }
        index_scan(&index, &scan);
        for (int k = 0; k < 40; k++) {
            double low = 95 + (double)coe_random_index(&random, (size_t)last - 90);
            double high = low + (double)coe_random_index(&random, 12);
            double sum = 0;
            for (size_t i = 0; i < scan.count; i++) {
                sum += mz[i] >= low && mz[i] < high ? intensity[i] : 0;
            }
            CHECK(sum_between(&index, low, high) == sum);
        }
    }
    scan_index_clear(&index);
}
