/* What the host learns of each warp. A peak belongs where the rest of its group lies. */
#include "sima.h"

#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { most_anchors = 400, most_residuals = 2000 };

typedef struct {
    size_t entries, held_out; /* that it has in all */
    size_t seen, seen_held_out;
    GArray *anchors;
    GArray *before, *after; /* errors in the groups that were held out, s */
} evidence;

static void evidence_clear(void *pointer) {
    evidence *self = pointer;
    g_array_unref(self->anchors);
    g_array_unref(self->before);
    g_array_unref(self->after);
}

static void add_group(const sima_job *job, const sima_group *group, evidence *all,
                      double *aligned) {
    double sum = 0;
    for (size_t i = 0; i < group->count; i++) {
        sum += aligned[i] =
            coe_warp_at(sima_warp_of(job, group->entries[i].dimension), group->entries[i].rt);
    }
    for (size_t i = 0; i < group->count; i++) {
        evidence *own = &all[group->entries[i].dimension];
        double rt = group->entries[i].rt;
        double target = (sum - aligned[i]) / (group->count - 1);
        if (own->seen++ % (own->entries / most_anchors + 1) == 0) {
            coe_anchor anchor = {
                rt,   target, group->mz,
                NULL, 1,      group->held_out ? COE_ANCHOR_HELD_OUT : COE_ANCHOR_FITTED};
            g_array_append_val(own->anchors, anchor);
        }
        if (group->held_out && own->seen_held_out++ % (own->held_out / most_residuals + 1) == 0) {
            double before = fabs(rt - group->rt) * group->count / (group->count - 1);
            double after = fabs(aligned[i] - target);
            g_array_append_val(own->before, before);
            g_array_append_val(own->after, after);
        }
    }
}

static GArray *gather(const sima_job *job, const sima_map *map) {
    GArray *all = g_array_new(FALSE, FALSE, sizeof(evidence));
    g_array_set_clear_func(all, evidence_clear);
    for (size_t d = 0; d < job->dimensions; d++) {
        evidence own = {.anchors = g_array_new(FALSE, FALSE, sizeof(coe_anchor)),
                        .before = g_array_new(FALSE, FALSE, sizeof(double)),
                        .after = g_array_new(FALSE, FALSE, sizeof(double))};
        g_array_append_val(all, own);
    }
    evidence *each = (evidence *)(void *)all->data;
    for (const sima_group *group = map->groups; group < map->groups + map->count; group++) {
        for (size_t i = 0; i < group->count; i++) {
            each[group->entries[i].dimension].entries++;
            each[group->entries[i].dimension].held_out += group->held_out;
        }
    }
    g_autofree double *aligned = g_new(double, job->dimensions);
    for (size_t g = 0; g < map->count; g++) {
        add_group(job, &map->groups[g], each, aligned);
    }
    return all;
}

static void add_median(coe_call *call, coe_fit *fit, const char *name, GArray *errors) {
    if (errors->len > 0) {
        coe_add_figure(call, fit, name, coe_median((double *)(void *)errors->data, errors->len),
                       "s");
    }
}

coe_status sima_report_warps(coe_call *call, const sima_job *job, const sima_map *map) {
    const coe_cohort *cohort = job->grouping.cohort;
    g_autoptr(GArray) all = gather(job, map);
    for (size_t run = 0; run < cohort->count; run++) {
        uint32_t dimension = job->dimension_of[run];
        if (dimension == SIMA_NO_DIMENSION || cohort->runs[run]->fixed) {
            continue;
        }
        coe_fit *fit = cohort->fits[run];
        coe_warp warp = sima_warp_of(job, dimension);
        if (warp.count == 0 && job->settings.correct_times) {
            coe_warn(call,
                     "%s is linked on its own times: too few of its peaks have a partner to "
                     "correct them",
                     cohort->runs[run]->name);
        }
        const coe_knot identity[] = {{0, 0}, {1, 1}};
        COE_TRY(coe_set_warp(call, fit, warp.count > 0 ? warp : (coe_warp){identity, 2}));
        evidence *own = &g_array_index(all, evidence, dimension);
        coe_add_anchors(call, fit, (coe_anchor *)(void *)own->anchors->data, own->anchors->len);
        add_median(call, fit, COE_FIGURE_RESIDUAL_BEFORE, own->before);
        add_median(call, fit, COE_FIGURE_RESIDUAL, own->after);
    }
    return COE_OK;
}
