/* What the user is shown of each run's fit: some of its peaks, each with the mean time of its
 * group-mates. */
#include "alignment.h"

enum { shown_anchors = 400 };

static const double confident = 0.5;

typedef struct {
    double sum, count;
} group_times;

static double aligned_time(const run_state *run, size_t peak) {
    return coe_warp_at(coe_knots_warp(run->rough.onto.knots), run->input->peaks[peak].rt);
}

static group_times *times_of_groups(const alignment *self) {
    group_times *times = g_new0(group_times, self->group_count + 1);
    for (size_t r = 0; r < self->count; r++) {
        const run_state *run = &self->runs[r];
        for (size_t i = 0; run->aligned && run->links != NULL && i < run->input->count; i++) {
            if (run->links[i].group != NO_GROUP) {
                times[run->links[i].group].sum += aligned_time(run, i);
                times[run->links[i].group].count++;
            }
        }
    }
    return times;
}

static void report_peaks(coe_call *call, const run_state *run, const group_times *times,
                         coe_fit *fit) {
    g_autofree uint32_t *linked = g_new(uint32_t, run->input->count);
    size_t count = 0;
    for (uint32_t i = 0; i < run->input->count; i++) {
        linked[count] = i;
        count += run->links[i].probability >= confident && times[run->links[i].group].count > 1;
    }
    coe_anchor anchors[shown_anchors];
    size_t shown = MIN(count, shown_anchors);
    for (size_t i = 0; i < shown; i++) {
        uint32_t peak = linked[i * count / shown];
        group_times group = times[run->links[peak].group];
        anchors[i] =
            (coe_anchor){.rt = run->input->peaks[peak].rt,
                         .target = (group.sum - aligned_time(run, peak)) / (group.count - 1),
                         .mz = run->input->peaks[peak].mz,
                         .weight = run->links[peak].probability};
    }
    coe_add_anchors(call, fit, anchors, shown);
}

void report_anchors(coe_call *call, const alignment *self) {
    g_autofree group_times *times = times_of_groups(self);
    for (size_t i = 0; i < self->count; i++) {
        const run_state *run = &self->runs[i];
        coe_fit *fit = self->cohort->fits[i];
        if (!run->aligned || run->input->fixed) {
            continue;
        }
        if (run->links != NULL) {
            report_peaks(call, run, times, fit);
        } else if (run->anchors != NULL) {
            coe_add_anchors(call, fit, (const void *)run->anchors->data, run->anchors->len);
        }
        if (run->smoothness > 0) {
            coe_add_figure(call, fit, "smoothness", run->smoothness, "s");
            if (self->grouped_runs == 0 && isnan(self->settings.smoothness)) {
                coe_estimated(call, "smoothness", run->smoothness); /* of traces alone */
            }
        }
    }
}
