#include "ridge.h"
#include "harness.h"

#include <coelute/kit/random.h>

enum { runs = 5, group_count = 60 };

typedef struct {
    sima_entry entries[group_count][runs];
    sima_group groups[group_count];
} points;

static const bool all_active[runs] = {true, true, true, true, true};
static const double true_offsets[runs] = {6, -4, 0, 3, -5};

/* Around the time 0, which must not be taken for a missing entry. */
static void draw(points *drawn, double missing, double jitter, coe_random *random) {
    for (size_t g = 0; g < group_count; g++) {
        sima_group *group = &drawn->groups[g];
        *group = (sima_group){.entries = drawn->entries[g]};
        for (uint32_t d = 0; d < runs; d++) {
            double rt =
                3.0 * ((double)g - 30) + true_offsets[d] + jitter * coe_random_normal(random);
            drawn->entries[g][group->count] = (sima_entry){rt, d};
            group->count += coe_random_uniform(random, 0, 1) >= missing;
        }
    }
}

/* Eq. 5 as it is printed. */
static double plain_height(const points *drawn, const double *x, double alpha, bool weighted) {
    double height = 0;
    for (const sima_group *group = drawn->groups; group < drawn->groups + group_count; group++) {
        double above = 1;
        double below = 1;
        for (size_t i = 0; i < group->count; i++) {
            double gap = x[group->entries[i].dimension] - group->entries[i].rt;
            above /= 1 + exp(-alpha * gap);
            below /= 1 + exp(alpha * gap);
        }
        height += group->count < 2 ? 0 : (weighted ? group->count : 1) * (above + below);
    }
    return height;
}

TEST(ridge, height_and_gradient_agree_with_the_formula_and_its_differences) {
    coe_random random = {12};
    for (int trial = 0; trial < 40; trial++) {
        points drawn;
        draw(&drawn, 0.3, trial % 4, &random);
        bool weighted = trial % 3 == 0;
        double alpha = coe_random_uniform(&random, 0.05, 2);
        const sima_place place = {
            0, alpha, weighted ? SIMA_COMPLETENESS : SIMA_EQUAL, all_active, runs, NULL, false};
        g_autoptr(sima_ridge) ridge = sima_ridge_new(drawn.groups, group_count, &place);
        double x[runs];
        double gradient[runs];
        for (size_t d = 0; d < runs; d++) {
            x[d] = 5 * coe_random_normal(&random);
        }
        CHECK_NEAR(sima_ridge_at(ridge, x, gradient), log(plain_height(&drawn, x, alpha, weighted)),
                   1e-12);
        for (size_t d = 0; d < runs; d++) {
            double up[runs];
            double down[runs];
            for (size_t k = 0; k < runs; k++) {
                up[k] = x[k] + 1e-5 * ((k == d) - 1.0 / runs);
                down[k] = 2 * x[k] - up[k];
            }
            double rise = log(plain_height(&drawn, up, alpha, weighted) /
                              plain_height(&drawn, down, alpha, weighted));
            CHECK_NEAR(gradient[d], rise / 2e-5, 1e-8);
        }
    }
}

TEST(ridge, the_ascent_ends_at_the_true_offsets) {
    coe_random random = {13};
    points drawn;
    draw(&drawn, 0, 0, &random);
    const sima_place place = {0, 0.2, SIMA_EQUAL, all_active, runs, NULL, false};
    g_autoptr(sima_ridge) ridge = sima_ridge_new(drawn.groups, group_count, &place);
    double x[runs] = {0};
    sima_ascend(ridge, x, runs, 1, 1e-4, 100);
    for (size_t d = 0; d < runs; d++) {
        CHECK_NEAR(x[d], true_offsets[d], 0.01);
    }
}

TEST(ridge, mirrored_groups_leave_aligned_runs_alone) {
    coe_random random = {16};
    points drawn;
    draw(&drawn, 0.4, 0, &random);
    for (int mirrored = 0; mirrored < 2; mirrored++) {
        const sima_place place = {
            0, 0.2, SIMA_EQUAL, all_active, runs, mirrored ? true_offsets : NULL, false};
        g_autoptr(sima_ridge) ridge = sima_ridge_new(drawn.groups, group_count, &place);
        double gradient[runs];
        sima_ridge_at(ridge, true_offsets, gradient);
        CHECK(mirrored ? fabs(gradient[0]) < 1e-12 : fabs(gradient[0]) > 1e-5);
    }
}

TEST(ridge, thousands_of_sigmoids_do_not_underflow) {
    enum { many = 3000 };
    g_autofree sima_entry *entries = g_new(sima_entry, many);
    g_autofree bool *active = g_new(bool, many);
    g_autofree double *x = g_new0(double, many);
    g_autofree double *gradient = g_new(double, many);
    for (uint32_t d = 0; d < many; d++) {
        entries[d] = (sima_entry){0, d};
        active[d] = true;
    }
    const sima_group group = {.entries = entries, .count = many};
    g_autoptr(sima_ridge) ridge =
        sima_ridge_new(&group, 1, &(sima_place){0, 1, SIMA_EQUAL, active, many, NULL, false});
    CHECK_NEAR(sima_ridge_at(ridge, x, gradient), (1 - many) * log(2), 1e-9);
}
