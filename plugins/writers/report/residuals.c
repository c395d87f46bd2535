/* Each run's time errors before and after, from every source that the result offers. */
#include "study.h"

#include <coelute/kit/stats.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MIN_MATCHES = 5,     /* for a median that means something */
    LINKED_PER_RUN = 500 /* linked peaks that are measured, on average */
};

/* One ion's times in several runs. */
typedef struct ion_times {
    size_t count;
    run_view **runs;
    double *before, *after;
    double *scratch;
} ion_times;

static void add_time(ion_times *ion, run_view *view, double rt) {
    if (is_placed(view) && !isnan(rt)) {
        ion->runs[ion->count] = view;
        ion->before[ion->count] = rt;
        ion->after[ion->count++] = coe_warp_at(view->run->warp, rt);
    }
}

/* Subtracts from each of two or more times the median of the others. With the time itself in the
 * median, the middle run would have no error at all. */
static void subtract_others(double *times, size_t count, double *scratch) {
    memcpy(scratch, times, count * sizeof *times);
    size_t low = (count - 2) / 2;
    size_t high = (count - 1) / 2;
    double middle[3];
    for (size_t rank = low; rank <= high + 1; rank++) {
        middle[rank - low] = coe_select(scratch, count, rank);
    }
    for (size_t i = 0; i < count; i++) {
        double first = middle[times[i] <= middle[0]];
        double second = middle[high - low + (times[i] <= middle[high - low])];
        times[i] -= (first + second) / 2;
    }
}

static void add_residuals(ion_times *ion, error_source source) {
    if (ion->count >= 2) {
        subtract_others(ion->before, ion->count, ion->scratch);
        subtract_others(ion->after, ion->count, ion->scratch);
        double aligned_rt = coe_median(ion->scratch, ion->count);
        for (size_t i = 0; i < ion->count; i++) {
            residual error = {aligned_rt, ion->before[i], ion->after[i]};
            g_array_append_val(ion->runs[i]->errors[source].residuals, error);
        }
    }
    ion->count = 0;
}

static void measure_landmarks(study *self, ion_times *ion) {
    for (size_t i = 0; i < self->landmarks->len; i++) {
        for (run_view *view = self->runs; view < self->runs + self->count; view++) {
            add_time(ion, view, view->in_order ? view->sightings[i].rt : NAN);
        }
        add_residuals(ion, SOURCE_LANDMARKS);
    }
}

static void measure_groups(study *self, ion_times *ion) {
    const coe_result *result = self->result;
    size_t linked = 0;
    for (size_t i = 0; i < result->group_count; i++) {
        linked += result->groups[i].count > 1 ? result->groups[i].count : 0;
    }
    size_t stride = linked / (LINKED_PER_RUN * MAX(self->count, 1)) + 1;
    for (size_t i = 0; i < result->group_count; i += stride) {
        coe_group group = result->groups[i];
        for (size_t k = 0; k < group.count; k++) {
            run_view *view = &self->runs[group.members[k].run];
            add_time(ion, view, view->run->peaks[group.members[k].peak].rt);
        }
        add_residuals(ion, SOURCE_LINKS);
    }
}

static void measure_anchors(run_view *view) {
    const coe_result_run *run = view->run;
    for (size_t i = 0; i < run->anchor_count && is_placed(view); i++) {
        const coe_anchor *anchor = &run->anchors[i];
        double aligned_rt = coe_warp_at(run->warp, anchor->rt);
        residual error = {anchor->target, anchor->rt - anchor->target, aligned_rt - anchor->target};
        if (anchor->use != COE_ANCHOR_REJECTED && isfinite(error.after)) {
            bool fitted = anchor->use == COE_ANCHOR_FITTED;
            g_array_append_val(view->errors[fitted ? SOURCE_FITTED : SOURCE_HELD_OUT].residuals,
                               error);
        }
    }
}

static void summarise(time_errors *errors) {
    size_t count = errors->residuals->len;
    if (count < MIN_MATCHES) {
        return;
    }
    g_autofree double *before = g_new(double, count);
    g_autofree double *after = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        before[i] = fabs(g_array_index(errors->residuals, residual, i).before);
        after[i] = fabs(g_array_index(errors->residuals, residual, i).after);
    }
    errors->before = coe_median(before, count);
    errors->after = coe_median(after, count);
}

void measure_residuals(study *self) {
    g_autofree run_view **runs = g_new(run_view *, self->count + 1);
    g_autofree double *times = g_new(double, 3 * self->count + 1);
    ion_times ion = {0, runs, times, times + self->count, times + 2 * self->count};
    measure_landmarks(self, &ion);
    measure_groups(self, &ion);
    for (run_view *view = self->runs; view < self->runs + self->count; view++) {
        measure_anchors(view);
        for (size_t source = 0; source < SOURCE_COUNT; source++) {
            summarise(&view->errors[source]);
        }
        /* The method has measured all of its held-out matches, and shows only some as anchors. */
        double own = run_figure(view->run, COE_FIGURE_RESIDUAL);
        if (!isnan(own) && is_placed(view)) {
            view->errors[SOURCE_HELD_OUT].after = own;
            view->errors[SOURCE_HELD_OUT].before =
                run_figure(view->run, COE_FIGURE_RESIDUAL_BEFORE);
        }
    }
}
