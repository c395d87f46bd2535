/* A run's corrections, fitted to groups that do not hold its own peaks. */
#include "model/warp_fit.h"
#include "reassign.h"

#include <coelute/kit/warp.h>

/* In units of the scatter of a match: finer bends cannot be told from it. */
static const double finest_bend = 4;

void place_features(run_state *run) {
    const correction *onto = &run->rough.onto;
    coe_warp warp = coe_knots_warp(onto->knots);
    /* In the order of the input, which is often that of time, and always that of memory. */
    g_autofree double *times = g_new(double, run->input->count);
    g_autofree double *masses = g_new(double, run->input->count);
    for (size_t i = 0; i < run->input->count; i++) {
        const coe_peak *peak = &run->input->peaks[i];
        times[i] = coe_warp_at(warp, peak->rt);
        masses[i] = peak->mz + line_at(onto->mz, peak->mz);
    }
    for (size_t i = 0; i < run->input->count; i++) {
        feature *own = &run->features[i];
        own->at[TIME] = times[own->source];
        own->at[MZ] = masses[own->source];
    }
}

/* Where ions fall into populations that shift differently, no warp serves all. It should follow the
 * main one and the strong peaks, rather than pass between them. */
static double pull_of(int axis, double z2, const membership *place) {
    return axis == TIME ? exp2(place->bin[LEVEL] / 2.5) / (0.5 + z2) : student_weight(z2);
}

/* Cross-validation is asked once, and held to a floor: soft matches echo the warp that found them,
 * so that it would go on to ever finer bends. */
static void refit_warp(run_state *run, GArray *matches, refit_step step, double smoothing) {
    correction *onto = &run->rough.onto;
    double from = run->input->rt_min;
    double to = run->input->rt_max;
    double least = MAX(finest_bend * run->rough.scatter[TIME],
                       onto->stretch * (to - from) / (matches->len + 1));
    double smoothness = smoothing * (run->smoothness > 0 ? run->smoothness : least);
    if (step == REFIT_CHOOSING_SMOOTHNESS) {
        smoothness = fmax(fit_warp(matches, from, to, NAN, onto), least);
    }
    run->smoothness = fit_warp(matches, from, to, smoothness, onto);
}

void refit_run(const reassignment *self, refit_step step) {
    run_state *run = self->run;
    correction *onto = &run->rough.onto;
    g_autoptr(GArray) matches = matches_new();
    line_sums masses = {0};
    line_sums levels = {0};
    for (size_t i = 0; i < self->count; i++) {
        const candidate *coming = &self->candidates[MIN(i + look_ahead, self->count - 1)];
        group_prefetch(&self->alignment->groups, coming->group);
        __builtin_prefetch(&run->input->peaks[run->features[coming->feature].source]);
        const candidate *option = &self->candidates[i];
        double probability = self->pairings[i].probability;
        if (probability < 0.05) {
            continue;
        }
        const feature *own = &run->features[option->feature];
        const coe_peak *peak = &run->input->peaks[own->source];
        const moments *means = self->alignment->groups.all[option->group].axes;
        double variances[AXES];
        noise_variances(&self->alignment->noise, self->number, &run->memberships[option->feature],
                        variances);
        double weights[AXES] = {0};
        for (int axis = 0; axis < AXES && !isnan(option->seen.z2[axis]); axis++) {
            double variance =
                option->seen.spread[axis] * (variances[axis] + 1 / means[axis].weight);
            weights[axis] =
                probability *
                pull_of(axis, option->seen.z2[axis], &run->memberships[option->feature]) / variance;
        }
        double own_share = variances[TIME] / (variances[TIME] + 1 / means[TIME].weight);
        matches_add(matches, onto, peak->rt, means[TIME].mean,
                    own_share * (means[TIME].mean - own->at[TIME]), weights[TIME]);
        line_add(&masses, peak->mz, means[MZ].mean - peak->mz, weights[MZ]);
        if (!isnan(option->seen.z2[LEVEL])) {
            line_add(&levels, 0, means[LEVEL].mean - own->at[LEVEL], weights[LEVEL]);
        }
    }
    if (masses.weight > 0) {
        onto->mz = line_fit(&masses);
    }
    if (!run->input->fixed) {
        refit_warp(run, matches, step, self->alignment->smoothing);
    }
    place_features(run);
    double rise = line_fit(&levels).offset;
    onto->level += rise;
    for (size_t i = 0; i < self->features; i++) {
        run->features[i].at[LEVEL] += rise;
    }
}
