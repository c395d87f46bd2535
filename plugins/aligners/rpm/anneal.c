/* Deterministic annealing: correspondences and regression by turns, while the temperature falls. */
#include "monotone.h"

#include <coelute/internal/warps.h>
#include <coelute/kit/warp.h>

enum { sinkhorn_rounds = 4, final_temperatures = 3 };

/* The knots between the first and the last firm match; beyond those the shift stays. */
static GArray *trim(const GArray *knots, const coe_shift_sample *expected, size_t count) {
    double most = 0;
    for (size_t j = 0; j < count; j++) {
        most = fmax(most, expected[j].weight);
    }
    double from = INFINITY;
    double to = -INFINITY;
    for (size_t j = 0; j < count; j++) {
        if (expected[j].weight >= most / 2) {
            from = fmin(from, expected[j].rt);
            to = fmax(to, expected[j].rt);
        }
    }
    coe_warp warp = coe_knots_warp(knots);
    GArray *kept = coe_knots_new();
    coe_knots_add(kept, from, coe_warp_at(warp, from));
    for (size_t i = 0; i < warp.count; i++) {
        if (warp.knots[i].rt > from && warp.knots[i].rt < to) {
            g_array_append_val(kept, warp.knots[i]);
        }
    }
    coe_knots_add(kept, to, coe_warp_at(warp, to));
    coe_knots_make_increasing(kept, COE_LEAST_SLOPE);
    return kept;
}

double rpm_total_mass(const coe_shift_sample *expected, size_t count) {
    double mass = 0;
    for (size_t j = 0; j < count; j++) {
        mass += expected[j].weight;
    }
    return mass;
}

coe_status rpm_anneal(coe_call *call, const rpm_set *a, const rpm_set *b,
                      const rpm_settings *settings, coe_shift_sample *expected, GArray **knots) {
    *knots = NULL;
    if (a->count == 0 || b->count == 0) {
        return COE_OK;
    }
    g_auto(rpm_basis) basis = {0};
    rpm_basis_init(&basis, b, (size_t)settings->knots, settings->knot_spacing);
    g_autoptr(rpm_matrix) matrix = rpm_matrix_new(a, b, settings);
    g_autofree double *unknowns = g_new0(double, basis.unknowns);
    g_autoptr(GArray) current = rpm_knots(&basis, unknowns);
    /* As in spline.h, this lambda averages over about `smoothness`. */
    double lambda = pow(fmin(settings->smoothness / basis.span, 10), 4);
    /* At first, max-shift is two standard deviations. */
    double hottest = fmax(1, settings->rt_weight * pow(settings->max_shift / 2, 2));
    int coolings = (int)ceil(log(hottest) / -log(settings->cooling));
    for (int left = coolings; left > -final_temperatures; left--) {
        double temperature = pow(settings->cooling, -MAX(left, 0));
        for (int64_t turn = 0; turn < settings->iterations; turn++) {
            COE_TRY(rpm_softassign(call, matrix, coe_knots_warp(current), temperature,
                                   sinkhorn_rounds, expected));
            if (!(rpm_total_mass(expected, b->count) > 0)) {
                return COE_OK;
            }
            rpm_regress(&basis, expected, b->count, lambda * temperature, unknowns);
            g_array_unref(current);
            current = rpm_knots(&basis, unknowns);
        }
    }
    *knots = trim(current, expected, b->count);
    return COE_OK;
}
