#include "../../../sdk/kit/signal/multiply.h"
#include "call.h"
#include "harness.h"
#include "random_images.h"

#include <coelute/kit/pchip.h>

enum { SCANS = 300, IONS = 6 };

/* Ions 0 and 1 share a bin of 1 Da. */
static const double masses[IONS] = {99.6, 100.4, 100.6, 250, 250.004, 900};

typedef struct {
    coe_run run;
    coe_scan scans[SCANS];
    double times[SCANS];
    float intensities[SCANS][IONS];
} spectra;

static void fill(spectra *made, coe_random *random, bool switching) {
    for (size_t s = 0; s < SCANS; s++) {
        made->times[s] = (s > 0 ? made->times[s - 1] : 0) + coe_random_uniform(random, 0.4, 3);
        for (size_t i = 0; i < IONS; i++) {
            bool present = i == 0 || coe_random_index(random, 3) > 0;
            made->intensities[s][i] = present ? (float)coe_random_uniform(random, 1, 100) : 0;
        }
        made->scans[s] = (coe_scan){made->times[s],
                                    0,
                                    masses,
                                    made->intensities[s],
                                    IONS,
                                    1,
                                    .polarity = switching && s % 2 ? COE_NEGATIVE : COE_POSITIVE};
    }
    made->run = (coe_run){.kind = COE_SPECTRA, .count = SCANS, .scans = made->scans};
}

TEST(image, is_the_pchip_curve_through_each_bin) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autofree spectra *input = g_new(spectra, 1);
    fill(input, &(coe_random){3}, false);
    const double widths[] = {1, 0.001};
    for (size_t w = 0; w < 2; w++) {
        g_auto(coe_images) images = {0};
        g_autofree char *obstacle = NULL;
        REQUIRE(coe_images_make(&test->call, &input->run, &input->run,
                                (coe_grid){widths[w], 0.9, 0}, &images, &obstacle) == COE_OK &&
                obstacle == NULL);
        CHECK_EQUAL(images.run.columns, w == 0 ? 801 : IONS);
        CHECK_NEAR(coe_image_duration(&images.run), input->times[SCANS - 1] - input->times[0],
                   1e-9);
        for (size_t column = 0; column < images.run.columns; column++) {
            double trace[SCANS] = {0};
            for (size_t k = 0; k < (size_t)SCANS * IONS; k++) {
                bool inside = fabs(masses[k % IONS] - images.mz[column]) < widths[w] / 2;
                trace[k / IONS] += inside ? input->intensities[k / IONS][k % IONS] : 0;
            }
            for (size_t row = 5; row + 5 < images.run.rows; row += 3) {
                double rt = coe_image_rt(&images.run, (double)row);
                double expected = 0;
                coe_pchip(input->times, trace, SCANS, &rt, &expected, 1);
                size_t nearest = 0;
                while (input->times[nearest] < rt - 0.03) {
                    nearest++;
                }
                double tolerance = input->times[nearest] < rt + 0.03 ? 6 : 1e-3;
                REQUIRE(CHECK_NEAR(cell_at(&images.run, row, column), expected, tolerance));
            }
        }
    }
}

TEST(image, keeps_polarities_apart_and_only_those_of_both_runs) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autofree spectra *inputs = g_new(spectra, 2);
    fill(&inputs[0], &(coe_random){4}, true);
    fill(&inputs[1], &(coe_random){4}, false);
    for (size_t s = 0; s < SCANS; s++) {
        inputs[0].intensities[s][IONS - 1] = s % 2 ? 7 : 1000;
    }
    for (size_t other = 0; other < 2; other++) {
        g_auto(coe_images) images = {0};
        g_autofree char *obstacle = NULL;
        REQUIRE(coe_images_make(&test->call, &inputs[other].run, &inputs[0].run,
                                (coe_grid){1, 1, 0}, &images, &obstacle) == COE_OK);
        REQUIRE(CHECK_EQUAL(images.run.columns, other == 0 ? 2 * 801 : 801));
        for (size_t row = 5; row + 5 < images.run.rows; row++) {
            CHECK_EQUAL(cell_at(&images.run, row, 800), 1000);
            CHECK_EQUAL(cell_at(&images.run, row, 1601), other == 0 ? 7 : 0);
        }
    }
}

TEST(image, halving_sums_squares_of_four_cells) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_auto(coe_images) images = random_images(&(coe_random){5}, 20, 11, 9, 0.5);
    g_auto(coe_images) half = {0};
    REQUIRE(coe_images_halve(&test->call, &images, &half) == COE_OK);
    CHECK_EQUAL(half.reference.rows, 6);
    CHECK_EQUAL(coe_image_rt(&half.run, 3), 6.5);
    for (size_t k = 0; k < 50; k++) {
        double sum = 0;
        for (size_t corner = 0; corner < 4; corner++) {
            sum += cell_at(&images.run, k / 5 * 2 + corner / 2, k % 5 * 2 + corner % 2);
        }
        CHECK_NEAR(cell_at(&half.run, k / 5, k % 5), sum, 1e-4);
    }
}

TEST(image, dense_and_sparse_products_are_the_plain_sums) {
    g_autoptr(test_call) test = test_call_new(NULL);
    coe_random random = {6};
    const coe_tile tile = {3, 520, 7, 530};
    g_autofree float *out = g_new(float, (tile.rows * tile.columns));
    for (int sparse = 0; sparse < 2; sparse++) {
        g_auto(coe_images) images = random_images(&random, 530, 540, 40, sparse ? 0.08 : 0.7);
        g_autoptr(coe_product) product = NULL;
        REQUIRE(coe_product_new(&test->call, &images.run, &images.reference, &product) == COE_OK);
        CHECK(coe_product_is_sparse(product) == sparse);
        coe_product_tile(product, tile, out);
        for (size_t k = 0; k < tile.rows * tile.columns; k += 37) {
            double sum = 0;
            for (size_t bin = 0; bin < 40; bin++) {
                sum += cell_at(&images.run, tile.row + k / tile.columns, bin) *
                       cell_at(&images.reference, tile.column + k % tile.columns, bin);
            }
            REQUIRE(CHECK_NEAR(out[k], sum, 1e-5 * sum));
        }
    }
}

TEST(image, the_plain_block_product_agrees_with_this_processors) {
    enum { DEPTH = 9, CELLS = COE_BLOCK_ROWS * COE_BLOCK_COLUMNS };
    float values[DEPTH * (COE_BLOCK_ROWS + COE_BLOCK_COLUMNS)];
    coe_random random = {7};
    for (size_t i = 0; i < COE_COUNT(values); i++) {
        values[i] = (float)coe_random_index(&random, 100);
    }
    float plain[CELLS];
    float fast[CELLS];
    const float *right = values + (size_t)DEPTH * COE_BLOCK_ROWS;
    coe_multiply_plainly(values, right, DEPTH, plain);
    coe_choose_block_product()(values, right, DEPTH, fast);
    for (size_t i = 0; i < CELLS; i++) {
        CHECK_EQUAL(plain[i], fast[i]);
    }
}
