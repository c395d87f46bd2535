#include "tally.h"

#include <coelute/kit/number.h>

#include <math.h>

enum {
    levels = COE_TALLY_LEVELS,
    strongest = 1000, /* peaks of a run that stand for it */
    all_but_noise = 30000,
    pooled_pairs = 16,  /* of runs, behind a cohort's estimate */
    partners_tried = 12 /* runs, before one is given up */
};

/* A window is widened by a level as long as that adds this share to the true partners; in time,
 * where errors have longer tails, half of it. */
static const double least_return = 0.012;
/* Tolerances bound an ellipse and serve weak peaks too; the windows are boxes around strong ones.
 */
static const double margin = 1.5;

typedef struct {
    const coe_skim *a, *b;
} skim_pair;

static double at_level(double widest, int level) { return widest * pow(2, -0.5 * level); }

static coe_tally *shifted_tally(const skim_pair *pairs, size_t count, coe_window widest,
                                double shift) {
    coe_tally *tally = g_new0(coe_tally, 1);
    tally->widest = widest;
    tally->shift = shift;
    for (size_t i = 0; i < count; i++) {
        coe_tally_add(tally, pairs[i].a, pairs[i].b);
    }
    return tally;
}

static coe_tally *tally_of(const skim_pair *pairs, size_t count, coe_window widest) {
    return shifted_tally(pairs, count, widest, 0);
}

/* Wrong masses know nothing of isomers, and wrong times explain everything once a window spans the
 * run, as it must for a large shift. Chance lies between them. */
static double excess(const coe_tally *tally, int m, int t) {
    double by_mass = tally->wrong_mass[m][t];
    return tally->found[m][t] - (by_mass + fmax(by_mass, tally->wrong_time[m][t])) / 2;
}

/* What noise alone could give is taken off, or a wide window would win where partners are few. */
static double merit(const coe_tally *tally, int m, int t) {
    double chance = tally->wrong_mass[m][t];
    double noise = sqrt(chance * (1 - chance / fmax(tally->probes, 1)));
    return fmax(excess(tally, m, t) - 3 * noise, 0) * pow(1 + least_return, m + t / 2.0);
}

/* If no level has any merit, that of a thirtieth of the widest window. */
static int best_time_level(const coe_tally *tally, int m) {
    int best = 10;
    for (int t = 0; t < levels; t++) {
        best = merit(tally, m, t) > merit(tally, m, best) ? t : best;
    }
    return best;
}

static coe_tolerance estimate_mz(const skim_pair *pairs, size_t count, double span) {
    const coe_tolerance widest[] = {{2, false}, {256, true}};
    const double narrowest[] = {0.0005, 1};
    const coe_skim *first = pairs[0].a;
    double typical_mz = first->count > 0 ? fmax(first->peaks[first->count / 2].mz, 1) : 1;
    coe_tolerance best = {0.01, false}; /* if nothing stands out */
    double most = 0;
    for (size_t unit = 0; unit < COE_COUNT(widest); unit++) {
        g_autofree coe_tally *tally = tally_of(pairs, count, (coe_window){widest[unit], span});
        double head_start = -2 * log2(coe_tolerance_at(widest[unit], typical_mz) / widest[0].value);
        for (int m = 0; m < levels; m++) {
            double value = at_level(widest[unit].value, m) * margin;
            double score =
                merit(tally, m, best_time_level(tally, m)) * pow(1 + least_return, head_start);
            if (score > most && value >= narrowest[unit]) {
                most = score;
                best = (coe_tolerance){coe_round_significant(value, 2), widest[unit].ppm};
            }
        }
    }
    return best;
}

static double rt_tolerance_at(double span, int level) {
    return coe_round_significant(fmax(at_level(span, level) * margin, span / 1000), 2);
}

static double span_of(const coe_run *const *runs, size_t count) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        low = fmin(low, runs[i]->rt_min);
        high = fmax(high, runs[i]->rt_max);
    }
    return fmax(high - low, 1);
}

static coe_window box_of(coe_tolerance mz, double span) {
    return (coe_window){{mz.value / margin, mz.ppm}, span};
}

coe_window coe_estimate_window(const coe_run *a, const coe_run *b, coe_window given) {
    g_autofree coe_skim *skim_a = coe_skim_run(a, strongest);
    g_autofree coe_skim *skim_b = coe_skim_run(b, strongest);
    const skim_pair pair = {skim_a, skim_b};
    double span = span_of((const coe_run *const[]){a, b}, 2);
    if (isnan(given.mz.value)) {
        given.mz = estimate_mz(&pair, 1, span);
    }
    if (isnan(given.rt)) {
        g_autofree coe_tally *tally = tally_of(&pair, 1, box_of(given.mz, span));
        given.rt = rt_tolerance_at(span, best_time_level(tally, 0));
    }
    return given;
}

static bool skims_share_peaks(const coe_run *a, const coe_run *b, skim_pair pair,
                              coe_window window) {
    /* Where everything elutes at once, there is no wrong time. */
    bool test_times = fmin(a->rt_max - a->rt_min, b->rt_max - b->rt_min) > 0;
    /* In crowded lists, partners stand out only in a narrow window around the runs' shift. */
    static const double shifts[] = {0, -0.25, 0.25, -0.5, 0.5, -0.75, 0.75};
    for (size_t i = 0; i < COE_COUNT(shifts); i++) {
        coe_window inside = {window.mz, window.rt * (1 - fabs(shifts[i]))};
        g_autofree coe_tally *strong = shifted_tally(&pair, 1, inside, shifts[i] * window.rt);
        if (coe_tally_is_significant(strong, test_times)) {
            return true;
        }
    }
    if (MAX(a->count, b->count) <= strongest) {
        return false;
    }
    /* What a blank shares with a sample is weak in the sample. */
    g_autofree coe_skim *whole_a = coe_skim_run(a, all_but_noise);
    g_autofree coe_skim *whole_b = coe_skim_run(b, all_but_noise);
    g_autofree coe_tally *whole = tally_of(&(skim_pair){whole_a, whole_b}, 1, window);
    return coe_tally_is_significant(whole, test_times);
}

bool coe_runs_share_peaks(const coe_run *a, const coe_run *b, coe_window window) {
    g_autofree coe_skim *skim_a = coe_skim_run(a, strongest);
    g_autofree coe_skim *skim_b = coe_skim_run(b, strongest);
    return skims_share_peaks(a, b, (skim_pair){skim_a, skim_b}, window);
}

typedef struct {
    const coe_cohort *cohort;
    coe_skim **skims;
    coe_window window;
    double span;
    int *needed_level; /* in time, by each run */
    bool *usable;
} screening;

static coe_status skim_task(coe_call *call, void *context, size_t run) {
    (void)call;
    screening *self = context;
    self->skims[run] = coe_skim_run(self->cohort->runs[run], strongest);
    return COE_OK;
}

/* The narrowest window that holds most of what a run shares with the reference. */
static coe_status need_task(coe_call *call, void *context, size_t run) {
    (void)call;
    screening *self = context;
    const skim_pair pair = {self->skims[run], self->skims[self->cohort->reference]};
    g_autofree coe_tally *tally = tally_of(&pair, 1, box_of(self->window.mz, self->span));
    int level = levels - 1;
    if (coe_tally_is_significant(tally, true)) {
        double most = excess(tally, 0, best_time_level(tally, 0));
        while (level > 0 && excess(tally, 0, level) < 0.7 * most) {
            level--;
        }
    }
    self->needed_level[run] = level;
    return COE_OK;
}

static coe_status estimate_for_cohort(coe_call *call, screening *self) {
    size_t runs = self->cohort->count;
    size_t count = runs == 2 ? 1 : MIN(runs, pooled_pairs);
    skim_pair pairs[pooled_pairs] = {{self->skims[0], self->skims[1]}};
    for (size_t i = 0; i < count; i++) {
        /* Near and far in order of name by turns, since names tell of batches and polarities. */
        size_t run = i * runs / count;
        size_t step = 1 + i % 2 * (runs / 2 - 1) + (i % 4 == 2 && runs > 3);
        pairs[i] = (skim_pair){self->skims[run], self->skims[(run + step) % runs]};
    }
    if (isnan(self->window.mz.value)) {
        self->window.mz = estimate_mz(pairs, count, self->span);
        /* The more runs, the further out the errors of some. Two such peaks would split a group. */
        double tails = pow(fmax((double)runs / 10, 1), 0.2);
        self->window.mz.value = coe_round_significant(self->window.mz.value * tails, 2);
    }
    if (isnan(self->window.rt)) {
        g_autofree coe_tally *tally = tally_of(pairs, count, box_of(self->window.mz, self->span));
        g_autofree int *needed_level = g_new(int, runs);
        self->needed_level = needed_level;
        COE_TRY(coe_parallel_for(call, runs, need_task, self));
        int level = best_time_level(tally, 0);
        for (size_t run = 0; run < runs; run++) {
            level = MIN(level, needed_level[run]);
        }
        self->window.rt = rt_tolerance_at(self->span, level);
    }
    return COE_OK;
}

/* The reference, the run's neighbours by name, and then runs spread over the cohort. */
static size_t partner_to_try(const coe_cohort *cohort, size_t run, size_t attempt) {
    size_t count = cohort->count;
    if (attempt == 0) {
        return cohort->reference;
    }
    if (attempt == 1) {
        return (run + count - 1) % count;
    }
    return (run + 1 + (attempt - 2) * MAX(1, count / (partners_tried - 2))) % count;
}

static coe_status screen_task(coe_call *call, void *context, size_t run) {
    (void)call;
    screening *self = context;
    const coe_cohort *cohort = self->cohort;
    bool usable = cohort->runs[run]->fixed;
    for (size_t attempt = 0; attempt < MIN(partners_tried, cohort->count + 1) && !usable;
         attempt++) {
        size_t other = partner_to_try(cohort, run, attempt);
        skim_pair pair = {self->skims[run], self->skims[other]};
        usable = other != run &&
                 skims_share_peaks(cohort->runs[run], cohort->runs[other], pair, self->window);
    }
    self->usable[run] = usable;
    return COE_OK;
}

static void give_up(coe_call *call, coe_fit *fit, coe_window window) {
    char rt[COE_NUMBER_CAPACITY];
    char mz[COE_NUMBER_CAPACITY];
    coe_format_number(rt, window.rt);
    coe_format_number(mz, window.mz.value);
    coe_set_unaligned(call, fit,
                      "it shares no more peaks with the other runs than chance would give, "
                      "within %s s (rt-tolerance) and %s %s (mz-tolerance)",
                      rt, mz, window.mz.ppm ? "ppm" : "Da");
}

/* A run that has been given up must have no say in the tolerances of the others. So where there is
 * one, they are estimated again without it, and all runs are tried with the new ones. */
static coe_status estimate_for_usable(coe_call *call, screening *all, coe_window given) {
    const coe_cohort *cohort = all->cohort;
    g_autofree const coe_run **runs = g_new(const coe_run *, cohort->count);
    g_autofree coe_skim **skims = g_new(coe_skim *, cohort->count);
    coe_cohort usable = {.runs = runs};
    for (size_t run = 0; run < cohort->count; run++) {
        if (all->usable[run]) {
            usable.reference = run == cohort->reference ? usable.count : usable.reference;
            runs[usable.count] = cohort->runs[run];
            skims[usable.count++] = all->skims[run];
        }
    }
    if (usable.count < 2 || usable.count == cohort->count ||
        !(isnan(given.rt) || isnan(given.mz.value))) {
        return COE_OK;
    }
    screening rest = {&usable, skims, given, span_of(runs, usable.count), NULL, NULL};
    COE_TRY(estimate_for_cohort(call, &rest));
    all->window = rest.window;
    return coe_parallel_for(call, cohort->count, screen_task, all);
}

coe_status coe_screen_cohort(coe_call *call, const coe_cohort *cohort, coe_window *window,
                             bool *usable) {
    g_autoptr(GPtrArray) skims = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_set_size(skims, (gint)cohort->count);
    screening self = {cohort,  (coe_skim **)skims->pdata,
                      *window, span_of(cohort->runs, cohort->count),
                      NULL,    usable};
    COE_TRY(coe_parallel_for(call, cohort->count, skim_task, &self));
    COE_TRY(estimate_for_cohort(call, &self));
    COE_TRY(coe_parallel_for(call, cohort->count, screen_task, &self));
    COE_TRY(estimate_for_usable(call, &self, *window));
    if (isnan(window->mz.value)) {
        coe_estimated_tolerance(call, "mz-tolerance", self.window.mz);
    }
    if (isnan(window->rt)) {
        coe_estimated(call, "rt-tolerance", self.window.rt);
    }
    *window = self.window;
    for (size_t run = 0; run < cohort->count; run++) {
        if (!usable[run]) {
            give_up(call, cohort->fits[run], self.window);
        }
    }
    return COE_OK;
}
