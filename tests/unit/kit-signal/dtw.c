#include "call.h"
#include "harness.h"

#include <coelute/kit/dtw.h>
#include <coelute/kit/random.h>
#include <coelute/kit/warp.h>

enum { SIDE = 7, DIAGONAL = 0, ACROSS = 1, DOWN = 2 };

typedef struct {
    float scores[SIDE][SIDE];
    coe_band band;
    coe_steps steps;
} problem;

static void copy_scores(const void *context, coe_tile tile, float *out) {
    const problem *p = context;
    for (size_t i = 0; i < tile.rows * tile.columns; i++) {
        out[i] = p->scores[tile.row + i / tile.columns][tile.column + i % tile.columns];
    }
}

static double gain(const problem *p, size_t row, size_t column, int step, int before) {
    if (row >= p->band.rows || column < p->band.first[row] || column >= p->band.end[row]) {
        return -INFINITY;
    }
    if (step == DIAGONAL) {
        return p->steps.diagonal_weight * p->scores[row][column];
    }
    return p->steps.gap_weight * p->scores[row][column] -
           (step == before ? p->steps.gap_extend : p->steps.gap_open);
}

static double skipping(const problem *p, size_t rows, size_t columns, size_t most_rows,
                       size_t most_columns, double score) {
    bool allowed = (rows == 0 || columns == 0) && rows <= most_rows && columns <= most_columns;
    return allowed ? (double)(rows + columns) * p->steps.gap_weight * score : -INFINITY;
}

static double starting(const problem *p, size_t row, size_t column) {
    return skipping(p, row, column, p->steps.overhang.run_start, p->steps.overhang.reference_start,
                    p->steps.skip_before);
}

static double ending(const problem *p, size_t row, size_t column) {
    return skipping(p, p->band.rows - 1 - row, p->band.columns - 1 - column,
                    p->steps.overhang.run_end, p->steps.overhang.reference_end,
                    p->steps.skip_after);
}

/* Walks every path that enters this cell by `step`. */
static double try_all(const problem *p, size_t row, size_t column, int step, int before) {
    double here = gain(p, row, column, step, before);
    if (isinf(here)) {
        return here;
    }
    double rest = ending(p, row, column);
    for (int next = DIAGONAL; next <= DOWN; next++) {
        rest = fmax(rest, try_all(p, row + (next != ACROSS), column + (next != DOWN), next, step));
    }
    return here + rest;
}

static double score_of(const problem *p, const coe_path *path) {
    double total = 0;
    int before = DIAGONAL;
    for (const coe_cell *cell = path->cells; cell < path->cells + path->count; cell++) {
        int step = DIAGONAL;
        if (cell > path->cells) {
            uint32_t down = cell->row - cell[-1].row;
            uint32_t across = cell->column - cell[-1].column;
            CHECK(down <= 1 && across <= 1 && down + across > 0);
            step = down == 0 ? ACROSS : across == 0 ? DOWN : DIAGONAL;
        }
        total += gain(p, cell->row, cell->column, step, before);
        before = step;
    }
    return total;
}

static coe_images plane(size_t rows, size_t columns) {
    return (coe_images){.run = {.rows = rows, .step = 1},
                        .reference = {.rows = columns, .step = 1}};
}

/* Whole numbers make ties. */
static double draw(coe_random *random, double low, double high, bool whole) {
    double value = coe_random_uniform(random, low, high);
    return whole ? round(value) : value;
}

static problem random_problem(coe_random *random, int trial) {
    problem p = {0};
    bool whole = trial % 2 == 0;
    for (size_t i = 0; i < (size_t)SIDE * SIDE; i++) {
        p.scores[i / SIDE][i % SIDE] = (float)draw(random, -2, 3, whole);
    }
    size_t rows = 1 + coe_random_index(random, SIDE);
    coe_images images = plane(rows, 1 + coe_random_index(random, SIDE));
    const coe_knot line[] = {{0, draw(random, -3, 1, false)}, {SIDE, draw(random, 2, 12, false)}};
    p.band = trial % 5 == 0 ? coe_band_itakura(rows, images.reference.rows)
                            : coe_band_around(&images, (coe_warp){line, 2}, trial % 7);
    p.steps.diagonal_weight = draw(random, 1, 3, whole);
    p.steps.gap_weight = 1;
    p.steps.gap_open = draw(random, 0, 3, whole);
    p.steps.gap_extend = draw(random, 0, 3, whole);
    if (trial % 3 == 0) {
        size_t *limits[] = {&p.steps.overhang.run_start, &p.steps.overhang.run_end,
                            &p.steps.overhang.reference_start, &p.steps.overhang.reference_end};
        for (size_t i = 0; i < COE_COUNT(limits); i++) {
            *limits[i] = coe_random_index(random, SIDE);
        }
        p.steps.skip_before = draw(random, -1, 1, whole);
        p.steps.skip_after = draw(random, -1, 1, whole);
    }
    return p;
}

TEST(dtw, finds_the_best_of_all_paths) {
    g_autoptr(test_call) test = test_call_new(NULL);
    coe_random random = {2};
    for (int trial = 0; trial < 4000; trial++) {
        problem p = random_problem(&random, trial);
        g_auto(coe_band) owned = p.band;
        double best = -INFINITY;
        for (size_t k = 0; k < SIDE; k++) {
            best = fmax(best, starting(&p, k, 0) + try_all(&p, k, 0, DIAGONAL, DIAGONAL));
            best = fmax(best, starting(&p, 0, k) + try_all(&p, 0, k, DIAGONAL, DIAGONAL));
        }
        g_auto(coe_path) path = {0};
        REQUIRE(coe_best_path(&test->call, &owned, (coe_scorer){copy_scores, &p}, &p.steps,
                              &path) == COE_OK);
        coe_cell last = path.cells[path.count - 1];
        double ends = starting(&p, path.cells[0].row, path.cells[0].column) +
                      ending(&p, last.row, last.column);
        REQUIRE(CHECK_NEAR(score_of(&p, &path) + ends, best, 1e-9));
        REQUIRE(CHECK_NEAR(path.score + ends, best, 1e-9));
    }
}

static double ridge_at(double row) { return row + 20 * sin(row * G_PI / 599); }

static void ridge(const void *context, coe_tile tile, float *out) {
    (void)context;
    for (size_t row = tile.row; row < tile.row + tile.rows; row++) {
        for (size_t column = tile.column; column < tile.column + tile.columns; column++) {
            *out++ = (float)-fabs(ridge_at((double)row) - (double)column);
        }
    }
}

TEST(dtw, follows_a_ridge_across_strips_and_tells_when_the_band_is_too_narrow) {
    g_autoptr(test_call) test = test_call_new(NULL);
    coe_images images = plane(600, 600);
    const coe_steps steps = {.diagonal_weight = 2, .gap_weight = 1};
    for (int radius = 10; radius <= 40; radius += 30) {
        g_auto(coe_band) band = coe_band_around(&images, (coe_warp){0}, radius);
        g_auto(coe_path) path = {0};
        REQUIRE(coe_best_path(&test->call, &band, (coe_scorer){ridge, NULL}, &steps, &path) ==
                COE_OK);
        CHECK(coe_path_touches(&path, &band) == (radius == 10));
        g_autoptr(GArray) knots = coe_knots_new();
        coe_path_knots(&path, &images, 4, knots);
        CHECK(coe_warp_is_valid(coe_knots_warp(knots)));
        for (int row = 0; radius == 40 && row < 600; row++) {
            CHECK_NEAR(coe_warp_at(coe_knots_warp(knots), row), ridge_at(row), 0.6);
        }
    }
}

TEST(dtw, a_path_along_the_edges_gives_no_knots_there) {
    coe_cell cells[] = {{0, 0}, {0, 1}, {0, 2}, {1, 3}, {2, 4}, {3, 4}, {4, 4}};
    coe_images images = plane(5, 5);
    g_autoptr(GArray) knots = coe_knots_new();
    coe_path_knots(&(coe_path){cells, COE_COUNT(cells), 0, 0}, &images, 1, knots);
    for (int row = 0; row < 5; row++) {
        CHECK_NEAR(coe_warp_at(coe_knots_warp(knots), row), row + 2, 1e-9);
    }
}

TEST(dtw, refuses_a_band_that_is_too_large) {
    g_autoptr(test_call) test = test_call_new(NULL);
    coe_images images = plane(200000, 200000);
    g_auto(coe_band) narrow = coe_band_around(&images, (coe_warp){0}, 100);
    g_auto(coe_band) whole = coe_band_around(&images, (coe_warp){0}, INFINITY);
    CHECK(coe_band_check(&test->call, &narrow, "") == COE_OK);
    CHECK(coe_band_check(&test->call, &whole, "do less") == COE_FAILED);
    CHECK_CONTAINS(test->failure->str, "the limit is 4e+09; do less");
}
