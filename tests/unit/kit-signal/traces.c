#include "call.h"
#include "harness.h"
#include "random_images.h"

#include <coelute/kit/stats.h>

enum { ROWS = 200, PEAK = 0, SPIKE = 1, BACKGROUND = 2 };

static float shape(size_t kind, size_t row) {
    double x = ((double)row - 80) / 5;
    return (float)(kind == PEAK    ? exp(-x * x / 2)
                   : kind == SPIKE ? 500 * (row == 80 || row == 81)
                                   : 900 + 100 * sin(x / 4));
}

TEST(coda, is_the_cosine_between_a_trace_and_its_centred_moving_average) {
    g_auto(coe_traces) traces = random_traces(&(coe_random){7}, 1, ROWS, 1);
    double raw[ROWS - 4];
    double smooth[ROWS - 4] = {0};
    double squares = 0;
    double sum = 0;
    for (size_t row = 0; row < ROWS; row++) {
        traces.run[row] += 2;
    }
    for (size_t i = 0; i < ROWS - 4; i++) {
        raw[i] = traces.run[i + 2];
        squares += raw[i] * raw[i];
        sum += raw[i];
        for (size_t k = 0; k < 5; k++) {
            smooth[i] += traces.run[i + k];
        }
    }
    double uncentred = sqrt(1 - sum * sum / (ROWS - 4) / squares);
    CHECK_NEAR(coe_coda_quality(traces.run, ROWS, 5),
               coe_correlation(raw, smooth, ROWS - 4) * uncentred, 1e-9);
}

TEST(coda, prefers_a_faint_peak_to_a_spike_and_to_background) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_auto(coe_images) images = random_images(&(coe_random){8}, ROWS, ROWS, 3, 1);
    for (size_t cell = 0; cell < 3 * (size_t)ROWS; cell++) {
        images.run.value[cell] = images.reference.value[cell] = shape((cell + 1) % 3, cell / 3);
    }
    g_auto(coe_traces) traces = {0};
    REQUIRE(coe_traces_by_coda(&test->call, &images, (coe_warp){0}, 1, 5, &traces) == COE_OK);
    REQUIRE(traces.count == 1);
    CHECK_EQUAL(traces.columns[0], 2);
    /* The squares of this Gaussian sum to 5 sqrt(pi). */
    CHECK_NEAR(traces.run[80], sqrt(ROWS / (5 * sqrt(G_PI))), 1e-3);
}
