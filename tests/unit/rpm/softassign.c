#include "call.h"
#include "harness.h"
#include "rpm.h"

#include <coelute/kit/random.h>

enum { size = 25 };

static const rpm_settings settings = {
    .rt_weight = 0.3, .intensity_weight = 2, .slope_weight = 1, .sign_weight = 3, .outlier = 0.1};

static rpm_set *draw_trace(coe_random *random) {
    rpm_set *set = rpm_set_new(COE_TRACE, size);
    for (; set->count < size; set->count++) {
        set->points[set->count] = (rpm_point){.rt = 2.0 * (double)set->count,
                                              .intensity = (float)coe_random_uniform(random, 0, 2),
                                              .slope = (float)coe_random_normal(random)};
    }
    return set;
}

/* Divides `size` lines, `across` apart, by the sums of their entries, which are `along` apart. */
static void normalise(double *matrix, size_t across, size_t along) {
    for (size_t line = 0; line < size; line++) {
        double sum = 0;
        for (size_t k = 0; k <= size; k++) {
            sum += matrix[line * across + k * along];
        }
        for (size_t k = 0; k <= size; k++) {
            matrix[line * across + k * along] /= sum;
        }
    }
}

TEST(softassign, agrees_with_scaling_the_dense_matrix) {
    coe_random random = {11};
    g_autoptr(test_call) test = test_call_new(NULL);
    for (int temperature = 1; temperature < 40; temperature *= 3) {
        g_autofree rpm_set *a = draw_trace(&random);
        g_autofree rpm_set *b = draw_trace(&random);
        double dense[(size + 1) * (size + 1)];
        for (size_t cell = 0; cell < COE_COUNT(dense); cell++) {
            size_t i = cell / (size + 1);
            size_t j = cell % (size + 1);
            dense[cell] = i == size || j == size
                              ? settings.outlier
                              : exp(-rpm_dissimilarity(&settings, &a->points[i], &b->points[j]) /
                                    (2 * temperature)) /
                                    temperature;
        }
        for (int round = 0; round < 500; round++) {
            normalise(dense, size + 1, 1);
            normalise(dense, 1, size + 1);
        }
        coe_shift_sample expected[size];
        g_autoptr(rpm_matrix) matrix = rpm_matrix_new(a, b, &settings);
        REQUIRE(rpm_softassign(&test->call, matrix, (coe_warp){0}, temperature, 500, expected) ==
                COE_OK);
        for (size_t j = 0; j < size; j++) {
            double mass = 1 - dense[(size_t)size * (size + 1) + j];
            double moment = 0;
            for (size_t i = 0; i < size; i++) {
                moment += dense[i * (size + 1) + j] * a->points[i].rt;
            }
            CHECK_NEAR(expected[j].weight, mass, 0.005);
            CHECK_NEAR(expected[j].rt + expected[j].shift, moment / mass, 0.05);
        }
    }
}

TEST(softassign, opposite_slopes_cost_more_than_equal_ones) {
    const rpm_point rising = {.rt = 10, .intensity = 1, .slope = 0.5F};
    const rpm_point steeper = {.rt = 12, .intensity = 2, .slope = 1.5F};
    const rpm_point falling = {.rt = 12, .intensity = 2, .slope = -0.5F};
    CHECK_NEAR(rpm_dissimilarity(&settings, &rising, &steeper), 0.3 * 4 + 2 + 1, 1e-12);
    CHECK_NEAR(rpm_dissimilarity(&settings, &rising, &falling), 0.3 * 4 + 2 + 1 + 3, 1e-12);
}
