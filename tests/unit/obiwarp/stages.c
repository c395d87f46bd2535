#include "../kit-signal/random_images.h"
#include "call.h"
#include "harness.h"
#include "obiwarp.h"

#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { ROWS = 23, COLUMNS = 17, CELLS = ROWS * COLUMNS, BINS = 60 };

static double plain_score(const coe_images *images, score_kind kind, size_t row, size_t column) {
    double x[BINS];
    double y[BINS];
    double sums[4] = {0};
    for (size_t bin = 0; bin < BINS; bin++) {
        x[bin] = cell_at(&images->run, row, bin);
        y[bin] = cell_at(&images->reference, column, bin);
        sums[0] += x[bin] / BINS;
        sums[1] += y[bin] / BINS;
        sums[2] += x[bin] * y[bin];
        sums[3] += (x[bin] - y[bin]) * (x[bin] - y[bin]);
    }
    const double scores[] = {[SCORE_CORR] = coe_correlation(x, y, BINS),
                             [SCORE_COV] = sums[2] / BINS - sums[0] * sums[1],
                             [SCORE_PROD] = sums[2],
                             [SCORE_EUC] = -sqrt(sums[3])};
    return scores[kind];
}

TEST(obiwarp, scores_are_their_definitions_as_z_scores) {
    g_autoptr(test_call) test = test_call_new(NULL);
    coe_random random = {1};
    for (int trial = 0; trial < 24; trial++) {
        /* Ten of the bins have no column, and sparse images have empty rows. */
        g_auto(coe_images) images =
            random_images(&random, ROWS, COLUMNS, BINS - 10, trial < 12 ? 0.8 : 0.04);
        images.bin_count = BINS;
        double plain[CELLS];
        double mean = 0;
        double square = 0;
        for (size_t k = 0; k < CELLS; k++) {
            plain[k] = plain_score(&images, trial % 4, k / COLUMNS, k % COLUMNS);
            mean += plain[k] / CELLS;
            square += plain[k] * plain[k] / CELLS;
        }
        g_autoptr(similarity) matrix = NULL;
        REQUIRE(similarity_new(&test->call, &images, trial % 4, &matrix) == COE_OK);
        float scores[CELLS];
        similarity_scorer(matrix).fill(matrix, (coe_tile){2, ROWS - 2, 1, COLUMNS - 1}, scores);
        for (size_t k = 0, out = 0; k < CELLS; k++) {
            if (k / COLUMNS >= 2 && k % COLUMNS >= 1) {
                REQUIRE(CHECK_NEAR(scores[out++], (plain[k] - mean) / sqrt(square - mean * mean),
                                   1e-3));
            }
        }
    }
}

/* Column 4 is best, then row 6. */
static void favourites(const void *context, coe_tile tile, float *out) {
    (void)context;
    for (size_t i = 0; i < tile.rows * tile.columns; i++) {
        out[i] =
            (float)(2 * (tile.column + i % tile.columns == 4) + (tile.row + i / tile.columns == 6));
    }
}

static void check_cells(const GArray *anchors, const coe_cell *expected, size_t count) {
    REQUIRE(CHECK_EQUAL(anchors->len, count));
    for (size_t i = 0; i < count; i++) {
        CHECK_EQUAL(g_array_index(anchors, anchor, i).cell.row, expected[i].row);
        CHECK_EQUAL(g_array_index(anchors, anchor, i).cell.column, expected[i].column);
    }
}

TEST(obiwarp, anchors_are_the_ends_the_diagonal_and_the_best_of_each_gap) {
    coe_cell cells[] = {{0, 0}, {0, 1}, {1, 2}, {2, 3}, {2, 4}, {2, 5},  {3, 5}, {4, 6},
                        {5, 7}, {6, 7}, {7, 7}, {8, 8}, {9, 9}, {9, 10}, {9, 11}};
    coe_path path = {cells, COE_COUNT(cells), 0, 0};
    g_autoptr(GArray) anchors = bijective_anchors(&path, (coe_scorer){favourites, NULL});
    const coe_cell all[] = {{0, 0}, {1, 2}, {2, 4}, {3, 5}, {4, 6}, {6, 7}, {8, 8}, {9, 11}};
    thin_anchors(anchors, 100);
    check_cells(anchors, all, COE_COUNT(all));

    thin_anchors(anchors, 33);
    check_cells(anchors, (coe_cell[]){{0, 0}, {2, 4}, {6, 7}, {9, 11}}, 4);
    coe_images images = {.run = {.first_rt = 10, .step = 2}, .reference = {.step = 3}};
    g_autoptr(GArray) knots = coe_knots_new();
    interpolate_anchors(anchors, &images, knots);
    CHECK(coe_warp_is_valid(coe_knots_warp(knots)));
    CHECK_NEAR(coe_warp_at(coe_knots_warp(knots), 22), 21, 1e-9);

    thin_anchors(anchors, 0);
    check_cells(anchors, (coe_cell[]){{0, 0}, {9, 11}}, 2);
}

static double ridge_at(size_t row) { return (double)row + 300 * sin((double)row * G_PI / 1499); }

static void ridge(const void *context, coe_tile tile, float *out) {
    (void)context;
    for (size_t i = 0; i < tile.rows * tile.columns; i++) {
        double column = (double)(tile.column + i % tile.columns);
        out[i] = (float)(-fabs(column - ridge_at(tile.row + i / tile.columns)) / 10);
    }
}

TEST(obiwarp, a_corridor_widens_until_it_holds_the_best_path) {
    enum { SIZE = 1500, COARSE = (SIZE + COARSENING - 1) / COARSENING };
    g_autoptr(test_call) test = test_call_new(NULL);
    coe_cell diagonal[COARSE];
    for (uint32_t i = 0; i < COARSE; i++) {
        diagonal[i] = (coe_cell){i, i};
    }
    const coe_images images = {.run = {.rows = SIZE, .step = 1},
                               .reference = {.rows = SIZE, .step = 1}};
    const coe_steps steps = {.diagonal_weight = 2, .gap_weight = 1, .gap_extend = 1};
    const double max_shifts[] = {INFINITY, 200};
    for (size_t k = 0; k < COE_COUNT(max_shifts); k++) {
        g_auto(coe_band) limits = coe_band_around(&images, (coe_warp){0}, max_shifts[k]);
        g_auto(coe_path) full = {0};
        g_auto(coe_path) found = {0};
        const coe_scorer scorer = {ridge, NULL};
        REQUIRE(coe_best_path(&test->call, &limits, scorer, &steps, &full) == COE_OK);
        REQUIRE(search_corridor(&test->call, &(coe_path){diagonal, COARSE, 0, 0}, &limits, scorer,
                                &steps, &found) == COE_OK);
        REQUIRE(CHECK_EQUAL(found.count, full.count));
        CHECK(memcmp(found.cells, full.cells, full.count * sizeof(coe_cell)) == 0);
    }
}
