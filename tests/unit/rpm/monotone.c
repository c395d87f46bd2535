#include "monotone.h"
#include "harness.h"

#include <coelute/kit/random.h>
#include <coelute/kit/warp.h>

enum { count = 200, knots = 12, most_unknowns = knots + 4 };

static double true_shift(double rt) { return 25 + 40 * sin(rt / 200); }

/* Times are whole tens, so many are tied. */
static void draw(coe_random *random, rpm_knot_spacing spacing, rpm_basis *basis,
                 coe_shift_sample *samples) {
    g_autofree rpm_set *set = rpm_set_new(COE_PEAKS, count);
    for (; set->count < count; set->count++) {
        double rt = 10 * round(coe_random_uniform(random, 10, 110));
        set->points[set->count] = (rpm_point){.rt = rt};
        samples[set->count] =
            (coe_shift_sample){rt, true_shift(rt), coe_random_uniform(random, 0, 1)};
    }
    rpm_basis_init(basis, set, knots, spacing);
}

TEST(monotone, gradient_agrees_with_finite_differences) {
    coe_random random = {8};
    for (int trial = 0; trial < 20; trial++) {
        coe_shift_sample samples[count] = {{0}};
        g_auto(rpm_basis) basis = {0};
        draw(&random, trial % 2 ? RPM_KNOTS_EVEN : RPM_KNOTS_AT_POINTS, &basis, samples);
        double unknowns[most_unknowns];
        double gradient[most_unknowns];
        for (size_t k = 0; k < most_unknowns; k++) {
            unknowns[k] = coe_random_normal(&random);
        }
        rpm_criterion(&basis, samples, count, 0.1, unknowns, gradient);
        for (size_t k = 0; k < basis.unknowns; k++) {
            unknowns[k] += 1e-6;
            double above = rpm_criterion(&basis, samples, count, 0.1, unknowns, NULL);
            unknowns[k] -= 2e-6;
            double below = rpm_criterion(&basis, samples, count, 0.1, unknowns, NULL);
            unknowns[k] += 1e-6;
            CHECK_NEAR(gradient[k], (above - below) / 2e-6, 1e-6 * (1 + fabs(gradient[k])));
        }
    }
}

TEST(monotone, a_constant_w_gives_an_exponential) {
    coe_random random = {9};
    coe_shift_sample samples[count] = {{0}};
    g_auto(rpm_basis) basis = {0};
    draw(&random, RPM_KNOTS_AT_POINTS, &basis, samples);
    double unknowns[most_unknowns] = {0};
    for (size_t k = 2; k < most_unknowns; k++) {
        unknowns[k] = 1.5;
    }
    g_autoptr(GArray) found = rpm_knots(&basis, unknowns);
    for (guint i = 0; i < found->len; i++) {
        coe_knot knot = g_array_index(found, coe_knot, i);
        double place = (knot.rt - basis.from) / basis.span;
        CHECK_NEAR((knot.aligned_rt - basis.from) / basis.span, expm1(1.5 * place) / 1.5, 5e-4);
    }
    double rough = rpm_criterion(&basis, samples, count, 1, unknowns, NULL);
    CHECK_NEAR(rough - rpm_criterion(&basis, samples, count, 0, unknowns, NULL), 1.5 * 1.5, 1e-9);
}

TEST(monotone, recovers_a_known_warp_and_rises_through_falling_samples) {
    coe_random random = {10};
    coe_shift_sample samples[count] = {{0}};
    g_auto(rpm_basis) basis = {0};
    draw(&random, RPM_KNOTS_EVEN, &basis, samples);
    double unknowns[most_unknowns] = {0};
    rpm_regress(&basis, samples, count, 1e-9, unknowns);
    g_autoptr(GArray) found = rpm_knots(&basis, unknowns);
    for (size_t i = 0; i < count; i++) {
        double rt = samples[i].rt;
        CHECK_NEAR(coe_warp_at(coe_knots_warp(found), rt) - rt, true_shift(rt), 0.3);
        samples[i].shift = rt > 600 ? -300 : 0;
    }
    rpm_regress(&basis, samples, count, 1e-6, unknowns);
    g_autoptr(GArray) stepped = rpm_knots(&basis, unknowns);
    CHECK(coe_warp_is_valid(coe_knots_warp(stepped)));
}
