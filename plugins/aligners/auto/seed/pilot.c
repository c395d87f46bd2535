/* Trial fits among a few runs, which find the accuracy of m/z and a run to start from. */
#include "seed.h"

#include <coelute/kit/number.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

static const double trial_windows[] = {TRIAL_WINDOWS};

typedef struct {
    size_t count;
    size_t runs[PANEL_SIZE];
    top_peaks tops[PANEL_SIZE];
} panel;

static void panel_clear(panel *self) {
    for (size_t i = 0; i < self->count; i++) {
        top_peaks_clear(&self->tops[i]);
    }
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(panel, panel_clear)

/* Where the `number`th of a panel stands among the `pool` runs, which are in order of length. The
 * first page is from the longer half; should those be strangers, the others reach further. */
static size_t place_in_pool(size_t page, size_t number, size_t pool) {
    switch (page) {
    case 0:
        return MAX(number, number * pool / (2 * PANEL_SIZE));
    case 1:
        return number * (pool - 1) / (PANEL_SIZE - 1);
    default:
        return (pool - PANEL_SIZE) * (page - 1) / (PANEL_PAGES - 2) + number;
    }
}

/* Of the runs that are `eligible`; blanks only if there is nothing else. Empty if there is no such
 * page. */
static panel choose_panel(const alignment *self, const bool *eligible, size_t page, size_t peaks) {
    g_autofree double *keys = g_new(double, self->count);
    size_t usable = 0;
    size_t samples = 0;
    for (size_t i = 0; i < self->count; i++) {
        const coe_run *run = self->runs[i].input;
        bool sample = eligible[i] && run->role != COE_ROLE_BLANK;
        keys[i] = sample ? -(double)run->count : eligible[i] ? 1 / (double)run->count : 2;
        usable += eligible[i];
        samples += sample;
    }
    g_autofree uint32_t *order = g_new(uint32_t, self->count);
    coe_sort_order(keys, sizeof(double), self->count, order);
    size_t pool = MIN(MAX(samples, 2), usable);
    panel chosen = {.count = page == 0 || pool > PANEL_SIZE ? MIN(pool, PANEL_SIZE) : 0};
    for (size_t i = 0; i < chosen.count; i++) {
        chosen.runs[i] = order[place_in_pool(page, i, pool)];
        const coe_run *run = self->runs[chosen.runs[i]].input;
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
    return CLAMP(sqrt(3) * pow(0.14 / (0.01 * chance), 0.25), LEAST_REACH, MOST_REACH);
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
    pair_options options = {.window = self->window,
                            .max_shift = self->alignment->settings.max_shift};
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

/* In Da, at the fit's typical m/z. */
static double mz_reach_of(const pair_fit *fit, const top_peaks *target) {
    /* Masses that are labels, as nominal ones are, have no error: the next is another ion. */
    if (fit->same_mass > EXACT_SHARE && target->rounding[MZ] > 0) {
        return LABEL_REACH * sqrt(12) * target->rounding[MZ];
    }
    return MIN(reach_of(fit, target) * fit->scatter[MZ], trial_windows[0]);
}

static coe_tolerance tolerance_of(const pair_fit *fit, double width) {
    bool ppm = fit->relative && width < trial_windows[1] && fit->same_mass <= EXACT_SHARE;
    double value = ppm ? 1e6 * width / fit->typical_mz : width;
    return (coe_tolerance){coe_round_significant(value, 2), ppm};
}

/* Leaves the tolerance unset if no two runs of the panel have anything in common. */
static coe_status try_panel(coe_call *call, alignment *self, const panel *runs) {
    double widest = 0;
    size_t found = 0;
    for (size_t gap = 1; gap < runs->count; gap++) {
        for (size_t i = 0; i + gap < runs->count && found < ENOUGH_TRIALS; i++) {
            pair_fit fit;
            COE_TRY(try_windows(
                call, (trial){.alignment = self, .panel = runs, .run = i + gap, .target = i},
                &fit));
            found += fit.matches > 0;
            double width = fit.matches > 0 ? mz_reach_of(&fit, &runs->tops[i]) : 0;
            if (width > widest) {
                widest = width;
                self->settings.mz_tolerance = tolerance_of(&fit, width);
            }
        }
    }
    return COE_OK;
}

coe_status estimate_mz_tolerance(coe_call *call, alignment *self) {
    g_autofree bool *eligible = g_new(bool, self->count);
    for (size_t i = 0; i < self->count; i++) {
        eligible[i] = self->runs[i].input->kind == COE_PEAKS;
    }
    const coe_tolerance *tolerance = &self->settings.mz_tolerance;
    /* Last, the first page again with more peaks. */
    for (size_t page = 0; isnan(tolerance->value) && page <= PANEL_PAGES; page++) {
        size_t peaks = page < PANEL_PAGES ? TRIAL_PEAKS : 4 * TRIAL_PEAKS;
        g_auto(panel) runs = choose_panel(self, eligible, page % PANEL_PAGES, peaks);
        COE_TRY(try_panel(call, self, &runs));
    }
    return COE_OK;
}

/* The aligned run whose masses scatter most, if they fill the tolerance; or else `count`. */
static size_t most_cramped_run(const alignment *self) {
    size_t worst = self->count;
    double most = CRAMPED_SCATTER;
    for (size_t i = 0; i < self->count; i++) {
        const pair_fit *fit = &self->runs[i].rough;
        if (!is_linkable(&self->runs[i]) || i == self->seed || fit->same_mass > EXACT_SHARE) {
            continue;
        }
        double share =
            fit->scatter[MZ] / coe_tolerance_at(self->settings.mz_tolerance, fit->typical_mz);
        worst = share > most ? i : worst;
        most = MAX(most, share);
    }
    return worst;
}

coe_status widen_mz_tolerance(coe_call *call, alignment *self, bool *widened) {
    *widened = false;
    g_auto(panel) pair = {.runs = {self->seed, most_cramped_run(self)}};
    if (pair.runs[1] == self->count) {
        return COE_OK;
    }
    for (; pair.count < 2; pair.count++) {
        const coe_run *run = self->runs[pair.runs[pair.count]].input;
        pair.tops[pair.count] = top_peaks_of(run->peaks, run->count, TOP_PEAKS);
    }
    pair_fit fit;
    COE_TRY(try_windows(call, (trial){.alignment = self, .panel = &pair, .run = 1}, &fit));
    if (fit.matches > 0 && fit.witnesses >= BATCH_WITNESSES) {
        double width = mz_reach_of(&fit, &pair.tops[0]);
        *widened = width > coe_tolerance_at(self->settings.mz_tolerance, fit.typical_mz);
        self->settings.mz_tolerance =
            *widened ? tolerance_of(&fit, width) : self->settings.mz_tolerance;
    }
    return COE_OK;
}

/* Adds to each run's score the evidence of its matches with the others. */
static coe_status score_panel(coe_call *call, const alignment *self, const panel *runs,
                              double scores[PANEL_SIZE]) {
    trial trials[PANEL_SIZE * PANEL_SIZE];
    size_t count = 0;
    for (size_t i = 0; i < runs->count; i++) {
        for (size_t k = 0; k < i; k++) {
            trials[count++] = (trial){.alignment = self,
                                      .panel = runs,
                                      .run = i,
                                      .target = k,
                                      .window = self->settings.mz_tolerance};
        }
    }
    COE_TRY(coe_parallel_for(call, count, run_trial, trials));
    for (size_t i = 0; i < count; i++) {
        double score = trials[i].fit.matches > 0 ? trials[i].fit.evidence : 0;
        scores[trials[i].run] += score;
        scores[trials[i].target] += score;
    }
    return COE_OK;
}

coe_status choose_seed(coe_call *call, const alignment *self, const bool *eligible, size_t *seed) {
    *seed = self->count;
    double best = 0;
    for (size_t page = 0; page < PANEL_PAGES && best == 0; page++) {
        g_auto(panel) runs = choose_panel(self, eligible, page, TRIAL_PEAKS);
        *seed = page == 0 && runs.count > 0 ? runs.runs[0] : *seed;
        if (runs.count <= 2 || isnan(self->settings.mz_tolerance.value)) {
            break;
        }
        double scores[PANEL_SIZE] = {0};
        COE_TRY(score_panel(call, self, &runs, scores));
        for (size_t i = 0; i < runs.count; i++) {
            *seed = scores[i] > best ? runs.runs[i] : *seed;
            best = MAX(best, scores[i]);
        }
    }
    return COE_OK;
}
