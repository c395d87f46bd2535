#include "../kit-signal/random_images.h"
#include "call.h"
#include "harness.h"
#include "ptw.h"

enum { ROWS = 400 };

TEST(ptw, gradient_agrees_with_finite_differences) {
    coe_random random = {1};
    for (size_t trial = 0; trial < 20; trial++) {
        g_auto(coe_traces) traces = random_traces(&random, 1 + trial % 3, 50, 45);
        polynomial warp = {2 + trial % 5, {25, 25}};
        for (size_t k = 0; k < warp.terms; k++) {
            warp.coefficients[k] += coe_random_normal(&random);
        }
        misfit fit = measure_misfit(&traces, &warp, 1 + trial % 2);
        for (size_t k = 0; k < warp.terms; k++) {
            polynomial up = warp;
            polynomial down = warp;
            up.coefficients[k] += 1e-6;
            down.coefficients[k] -= 1e-6;
            double rise = measure_misfit(&traces, &up, 1 + trial % 2).squares -
                          measure_misfit(&traces, &down, 1 + trial % 2).squares;
            CHECK_NEAR(-2 * fit.descent[k], rise / 2e-6, 1e-4);
        }
    }
}

TEST(ptw, smoother_zeroes_the_gradient_of_its_objective) {
    coe_random random = {2};
    double values[20];
    double weights[20];
    double smooth[20];
    for (size_t count = 3; count <= 20; count++) {
        for (size_t i = 0; i < count; i++) {
            values[i] = coe_random_normal(&random);
            weights[i] = coe_random_uniform(&random, 0.01, 1);
        }
        whittaker_smooth(values, weights, count, 30, smooth);
        double gradient[20] = {0};
        for (size_t i = 0; i + 2 < count; i++) {
            double pull = 30 * (smooth[i] - 2 * smooth[i + 1] + smooth[i + 2]);
            gradient[i] += pull;
            gradient[i + 1] -= 2 * pull;
            gradient[i + 2] += pull;
        }
        for (size_t i = 0; i < count; i++) {
            CHECK_NEAR(gradient[i], weights[i] * (values[i] - smooth[i]), 1e-9);
        }
    }
}

static double peaks(double row) {
    const double places[] = {50, 90, 170, 200, 290, 350};
    double sum = 0;
    for (size_t i = 0; i < COE_COUNT(places); i++) {
        sum += (double)(1 + i % 3) * exp(-pow((row - places[i]) / 3, 2));
    }
    return sum;
}

TEST(ptw, baseline_leaves_the_peaks) {
    double values[ROWS];
    for (int row = 0; row < ROWS; row++) {
        values[row] = peaks(row) + 5 + row / 50.0;
    }
    remove_baseline(values, ROWS, whittaker_lambda(20));
    for (int row = 0; row < ROWS; row++) {
        CHECK_NEAR(values[row], peaks(row), 0.02);
    }
}

static double quadratic(double row) { return 12 + 0.85 * row + 3e-4 * row * row; }

TEST(ptw, recovers_a_quadratic_that_moves_peaks_by_several_widths) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_auto(coe_traces) traces = random_traces(&(coe_random){3}, 1, ROWS, ROWS);
    for (int row = 0; row < ROWS; row++) {
        traces.run[row] = (float)peaks(quadratic(row));
        traces.reference[row] = (float)peaks(row);
    }
    polynomial warp;
    REQUIRE(search_warp(&test->call, &traces, (search_plan){3, 16, 1, 40, 0, 0, ROWS - 1}, &warp) ==
            COE_OK);
    for (int row = 0; row < ROWS; row++) {
        CHECK_NEAR(polynomial_at(&warp, ROWS, row), quadratic(row), 0.1);
    }
}
