/* Trial fits among a few runs, which find the accuracy of m/z and a run to start from. */
#include "alignment.h"

#include <coelute/kit/number.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

enum { panel_size = 5, trial_peaks = 500, enough_trials = 3 };

/* For ion traps, time-of-flight instruments, and Fourier-transform ones with few shared peaks. */
static const double trial_windows[] = {4, 0.2, 0.01};

typedef struct {
    size_t count;
    size_t runs[panel_size];
    top_peaks tops[panel_size];
} panel;

static void panel_clear(panel *self) {
    for (size_t i = 0; i < self->count; i++) {
        top_peaks_clear(&self->tops[i]);
    }
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(panel, panel_clear)

/* Picked evenly from the half of the runs with the longer lists; blanks only if there is nothing
 * else. */
static panel choose_panel(const alignment *self, bool fixed_only, size_t peaks) {
    g_autofree double *keys = g_new(double, self->count);
    size_t eligible = 0;
    size_t samples = 0;
    for (size_t i = 0; i < self->count; i++) {
        const coe_run *run = self->runs[i].input;
        bool usable = run->kind == COE_PEAKS && (run->fixed || !fixed_only);
        bool sample = usable && run->role != COE_ROLE_BLANK;
        keys[i] = sample ? -(double)run->count : usable ? 1 / (double)run->count : 2;
        eligible += usable;
        samples += sample;
    }
    g_autofree uint32_t *order = g_new(uint32_t, self->count);
    coe_sort_order(keys, sizeof(double), self->count, order);
    size_t pool = MIN(MAX(samples, 2), eligible);
    panel chosen = {.count = MIN(pool, panel_size)};
    for (size_t i = 0; i < chosen.count; i++) {
        size_t place = MAX(i, i * pool / (2 * panel_size));
        const coe_run *run = self->runs[order[place]].input;
        chosen.runs[i] = order[place];
        chosen.tops[i] = top_peaks_of(run->peaks, run->count, peaks);
    }
    return chosen;
}

double reach_of(const pair_fit *fit, const top_peaks *target) {
    g_autofree double *densities = g_new(double, target->count);
    for (size_t i = 0; i < target->count; i++) {
        densities[i] = target->features[i].density;
    }
    double chance = coe_median(densities, target->count) * fit->scatter[TIME] * fit->scatter[MZ];
    /* Where a tail that falls with the fourth power meets a hundredth of the chance density. */
    return CLAMP(sqrt(3) * pow(0.14 / (0.01 * chance), 0.25), 6, 20);
}

typedef struct {
    const alignment *alignment;
    const panel *panel;
    size_t run, target; /* in the panel */
    coe_tolerance window;
    pair_fit fit; /* without a warp, and with no matches unless it beats chance */
} trial;

static coe_status run_trial(coe_call *call, void *context, size_t index) {
    (void)call;
    trial *self = (trial *)context + index;
    const top_peaks *tops = self->panel->tops;
    pair_options options = {self->window, self->alignment->settings.max_shift, false};
    if (!match_top_peaks(&tops[self->run], &tops[self->target], options, &self->fit)) {
        self->fit.matches = 0;
    }
    correction_clear(&self->fit.onto);
    return COE_OK;
}

/* The fit of two runs in the window that explains the most. */
static coe_status try_windows(coe_call *call, trial pair, pair_fit *best) {
    trial trials[COE_COUNT(trial_windows)];
    for (size_t i = 0; i < COE_COUNT(trials); i++) {
        trials[i] = pair;
        trials[i].window = (coe_tolerance){trial_windows[i], false};
    }
    COE_TRY(run_trial(call, trials, 0));
    *best = trials[0].fit;
    if (is_beyond_doubt(best, &pair.panel->tops[pair.run], &pair.panel->tops[pair.target])) {
        return COE_OK;
    }
    COE_TRY(coe_parallel_for(call, COE_COUNT(trials) - 1, run_trial, trials + 1));
    for (size_t i = 1; i < COE_COUNT(trials); i++) {
        const pair_fit *fit = &trials[i].fit;
        if (fit->matches > 0 && (best->matches == 0 || fit->evidence > best->evidence)) {
            *best = *fit;
        }
    }
    return COE_OK;
}

/* Leaves the tolerance unset if no two runs of the panel have anything in common. */
static coe_status estimate_mz_tolerance(coe_call *call, alignment *self, size_t peaks) {
    g_auto(panel) runs = choose_panel(self, false, peaks);
    double widest = 0;
    size_t found = 0;
    for (size_t gap = 1; gap < runs.count; gap++) {
        for (size_t i = 0; i + gap < runs.count && found < enough_trials; i++) {
            pair_fit fit;
            COE_TRY(try_windows(
                call, (trial){.alignment = self, .panel = &runs, .run = i + gap, .target = i},
                &fit));
            if (fit.matches == 0) {
                continue;
            }
            found++;
            double width = MIN(reach_of(&fit, &runs.tops[i]) * fit.scatter[MZ], trial_windows[0]);
            if (width > widest) {
                widest = width;
                bool ppm = fit.relative && width < trial_windows[1];
                double value = ppm ? 1e6 * width / fit.typical_mz : width;
                self->settings.mz_tolerance = (coe_tolerance){coe_round_significant(value, 2), ppm};
            }
        }
    }
    return COE_OK;
}

/* The run of the panel that matches the others best. */
static coe_status choose_seed(coe_call *call, alignment *self, bool fixed_only) {
    g_auto(panel) runs = choose_panel(self, fixed_only, trial_peaks);
    trial trials[panel_size * panel_size];
    size_t count = 0;
    for (size_t i = 0;
         runs.count > 2 && !isnan(self->settings.mz_tolerance.value) && i < runs.count; i++) {
        for (size_t k = 0; k < i; k++) {
            trials[count++] = (trial){.alignment = self,
                                      .panel = &runs,
                                      .run = i,
                                      .target = k,
                                      .window = self->settings.mz_tolerance};
        }
    }
    COE_TRY(coe_parallel_for(call, count, run_trial, trials));
    double scores[panel_size] = {0};
    for (size_t i = 0; i < count; i++) {
        double score = trials[i].fit.matches > 0 ? trials[i].fit.evidence : 0;
        scores[trials[i].run] += score;
        scores[trials[i].target] += score;
    }
    size_t best = 0;
    for (size_t i = 1; i < runs.count; i++) {
        best = scores[i] > scores[best] ? i : best;
    }
    self->seed = runs.count > 0 ? runs.runs[best] : self->count;
    return COE_OK;
}

coe_status run_pilot(coe_call *call, alignment *self) {
    coe_tolerance *tolerance = &self->settings.mz_tolerance;
    for (size_t peaks = trial_peaks; isnan(tolerance->value) && peaks <= 4 * trial_peaks;
         peaks *= 4) {
        COE_TRY(estimate_mz_tolerance(call, self, peaks));
        if (!isnan(tolerance->value)) {
            coe_estimated_tolerance(call, "mz-tolerance", *tolerance);
        }
    }
    bool any_fixed = false;
    for (size_t i = 0; i < self->count; i++) {
        any_fixed |= self->runs[i].input->fixed && self->runs[i].input->kind == COE_PEAKS;
    }
    return choose_seed(call, self, any_fixed);
}
