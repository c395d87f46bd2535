#include "../kit-signal/random_images.h"
#include "dtw_coda.h"
#include "harness.h"

TEST(dtw_coda, distance_is_the_root_mean_square_over_the_traces) {
    g_auto(coe_traces) traces = random_traces(&(coe_random){1}, 3, 10, 30);
    float scores[4][21];
    distance_scorer(&traces).fill(&traces, (coe_tile){5, 4, 8, 21}, &scores[0][0]);
    for (size_t row = 0; row < 4; row++) {
        for (size_t column = 0; column < 21; column++) {
            double length = 0;
            for (size_t t = 0; t < 3; t++) {
                length = hypot(length, traces.run[t * 10 + 5 + row] -
                                           traces.reference[t * 30 + 8 + column]);
            }
            CHECK_NEAR(scores[row][column], -length / sqrt(3), 1e-5);
        }
    }
}
