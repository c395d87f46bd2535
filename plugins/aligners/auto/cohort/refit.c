/* A run's corrections, fitted to groups that do not hold its own peaks. */
#include "model/warp_fit.h"
#include "reassign.h"

#include <coelute/kit/spline.h>
#include <coelute/kit/warp.h>

static size_t charge_class(const coe_peak *peak) {
    return (size_t)CLAMP(peak->charge, 0, CHARGE_CLASSES - 1);
}

void place_features(run_state *run) {
    const correction *onto = &run->rough.onto;
    coe_warp warp = coe_knots_warp(onto->knots);
    /* In the order of the input, which is often that of time, and always that of memory. */
    g_autofree double *times = g_new(double, run->input->count);
    g_autofree double *masses = g_new(double, run->input->count);
    for (size_t i = 0; i < run->input->count; i++) {
        const coe_peak *peak = &run->input->peaks[i];
        times[i] =
            coe_warp_at(warp, peak->rt) + line_at(run->by_charge[charge_class(peak)], peak->mz);
        masses[i] = peak->mz + line_at(onto->mz, peak->mz);
    }
    for (size_t i = 0; i < run->input->count; i++) {
        feature *own = &run->features[i];
        own->at[TIME] = times[own->source];
        own->at[MZ] = masses[own->source];
    }
}

/* Cross-validation is asked once, and held to a floor: soft matches echo the warp that found them,
 * so that it would go on to ever finer bends. */
static void refit_warp(run_state *run, GArray *matches, double witnesses, refit_step step,
                       double smoothing) {
    correction *onto = &run->rough.onto;
    double from = run->input->rt_min;
    double to = run->input->rt_max;
    double least =
        MAX(FINEST_BEND * run->rough.scatter[TIME], onto->stretch * (to - from) / (witnesses + 1));
    double smoothness = smoothing * (run->smoothness > 0 ? run->smoothness : least);
    if (step == REFIT_CHOOSING_SMOOTHNESS) {
        smoothness = fmax(fit_warp(matches, from, to, NAN, onto), least);
    }
    run->smoothness = fit_warp(matches, from, to, smoothness, onto);
}

/* What the likely links say of a run's corrections. */
typedef struct {
    GArray *matches;
    double witnesses;
    struct {
        double weight, witnesses; /* an outlier is hardly one */
    } slices[TIME_SLICES];
    line_sums masses, levels;
    line_sums by_charge[CHARGE_CLASSES];
} lessons;

static size_t slice_of_match(const run_state *run, const coe_shift_sample *match) {
    time_span span = {run->input->rt_min, run->input->rt_max};
    return slice_of(span, match->rt / run->rough.onto.stretch, TIME_SLICES);
}

/* Strength and steadiness should rank a match only among its neighbours. Compared over the whole
 * run, they would leave a stretch of weak peaks no say in its own warp, which would run straight
 * through it. So a witness gets the same weight on average in each slice that has several. */
static void even_out(const lessons *sums, const run_state *run) {
    double weight = 0;
    double witnesses = 0;
    for (size_t i = 0; i < TIME_SLICES; i++) {
        weight += sums->slices[i].weight;
        witnesses += sums->slices[i].witnesses;
    }
    double factors[TIME_SLICES];
    for (size_t i = 0; i < TIME_SLICES; i++) {
        double own = sums->slices[i].witnesses;
        factors[i] = own > SLICE_WITNESSES ? weight / witnesses * own / sums->slices[i].weight : 1;
    }
    for (guint i = 0; i < sums->matches->len; i++) {
        coe_shift_sample *match = &g_array_index(sums->matches, coe_shift_sample, i);
        match->weight *= factors[slice_of_match(run, match)];
    }
}

static void learn_from(const reassignment *self, size_t number, lessons *sums) {
    const run_state *run = self->run;
    const candidate *option = &self->candidates[number];
    double probability = self->pairings[number].probability;
    const feature *own = &run->features[option->feature];
    const membership *place = &run->memberships[option->feature];
    const coe_peak *peak = &run->input->peaks[own->source];
    const ion_group *ion = &self->alignment->groups.all[option->group];
    const moments *means = ion->axes;
    double variances[AXES];
    noise_variances(&self->alignment->noise, self->number, place, variances);
    double weights[AXES] = {0};
    for (int axis = TIME; axis < AXES && !isnan(option->seen.z2[axis]); axis++) {
        double variance = option->seen.spread[axis] * (variances[axis] + 1 / means[axis].weight);
        weights[axis] = probability * student_weight(option->seen.z2[axis]) / variance;
    }
    line_add(&sums->masses, peak->mz, means[MZ].mean - peak->mz, weights[MZ]);
    if (!isnan(option->seen.z2[LEVEL])) {
        line_add(&sums->levels, 0, means[LEVEL].mean - own->at[LEVEL], weights[LEVEL]);
    }
    double offset = line_at(run->by_charge[charge_class(peak)], peak->mz);
    line_add(&sums->by_charge[charge_class(peak)], peak->mz, offset + option->seen.time_gap,
             weights[TIME] / place->company);

    /* The warp serves the steady ions, so it goes by the plain mean of the times. */
    double gap = means[TIME].mean - own->at[TIME];
    double variance = variances[TIME] + 1 / means[TIME].weight;
    double own_share = variances[TIME] / variance;
    variance *= spread_of(means[TIME].squares, ion->size);
    /* Where ions fall into populations that shift differently, no warp serves all. It should follow
     * the main one and the strong peaks, rather than pass between them. */
    double witness = probability / (PULL_CORE + gap * gap / variance) / place->company;
    double weight = witness * exp2(place->bin[LEVEL] / BINS_PER_DOUBLING) / variance;
    matches_add(sums->matches, &run->rough.onto, peak->rt, means[TIME].mean - offset,
                own_share * gap, weight);
    size_t slice = slice_of_match(
        run, &g_array_index(sums->matches, coe_shift_sample, sums->matches->len - 1));
    sums->slices[slice].weight += weight;
    sums->slices[slice].witnesses += witness;
    sums->witnesses += probability / place->company;
}

/* Another eluent moves peptides by their charge, since it pairs with their basic sites. The warp
 * serves the most common charge. Any other gets a line in m/z, if that is clearly off the warp. */
static void refit_charges(run_state *run, const line_sums sums[CHARGE_CLASSES]) {
    size_t common = 0;
    for (size_t i = 1; i < CHARGE_CLASSES; i++) {
        common = sums[i].weight > sums[common].weight ? i : common;
    }
    for (size_t i = 0; i < CHARGE_CLASSES; i++) {
        double z2 = sums[i].weight > 0 ? sums[i].y * sums[i].y / sums[i].weight : 0;
        run->by_charge[i] =
            i != common && z2 > CHARGE_SIGNIFICANCE ? line_fit(&sums[i]) : (line){0, 0};
    }
}

void refit_run(const reassignment *self, refit_step step) {
    run_state *run = self->run;
    correction *onto = &run->rough.onto;
    g_autoptr(GArray) matches = matches_new();
    lessons sums = {.matches = matches};
    for (size_t i = 0; i < self->count; i++) {
        const candidate *coming = &self->candidates[MIN(i + look_ahead, self->count - 1)];
        group_prefetch(&self->alignment->groups, coming->group);
        __builtin_prefetch(&run->input->peaks[run->features[coming->feature].source]);
        if (self->pairings[i].probability >= LEAST_REFITTING) {
            learn_from(self, i, &sums);
        }
    }
    if (sums.masses.weight > 0) {
        onto->mz = line_fit(&sums.masses);
    }
    if (!run->input->fixed) {
        even_out(&sums, run);
        refit_warp(run, matches, sums.witnesses, step, self->alignment->smoothing);
    }
    refit_charges(run, sums.by_charge);
    run->rough.witnesses = sums.witnesses;
    place_features(run);
    double rise = line_fit(&sums.levels).offset;
    onto->level += rise;
    for (size_t i = 0; i < self->features; i++) {
        run->features[i].at[LEVEL] += rise;
    }
}
