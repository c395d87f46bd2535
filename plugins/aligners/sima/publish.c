/* What the host learns of each warp. A peak belongs where the rest of its group lies. */
#include "sima.h"

#include <coelute/kit/warp.h>

enum { most_anchors = 400 };

typedef struct {
    size_t entries, seen;
} progress;

static void add_anchors(coe_call *call, const sima_job *job, const sima_map *map,
                        coe_fit *const *fit_of_dimension) {
    const sima_group *end = map->groups + map->count;
    g_autofree progress *all = g_new0(progress, job->dimensions);
    for (const sima_group *group = map->groups; group < end; group++) {
        for (size_t i = 0; i < group->count; i++) {
            all[group->entries[i].dimension].entries++;
        }
    }
    g_autofree double *aligned = g_new(double, job->dimensions);
    for (const sima_group *group = map->groups; group < end; group++) {
        double sum = 0;
        for (size_t i = 0; i < group->count; i++) {
            sima_entry entry = group->entries[i];
            sum += aligned[i] = coe_warp_at(sima_warp_of(job, entry.dimension), entry.rt);
        }
        for (size_t i = 0; i < group->count; i++) {
            sima_entry entry = group->entries[i];
            progress *own = &all[entry.dimension];
            coe_fit *fit = fit_of_dimension[entry.dimension];
            if (fit != NULL && own->seen++ % (own->entries / most_anchors + 1) == 0) {
                coe_anchor anchor = {.rt = entry.rt,
                                     .target = (sum - aligned[i]) / (group->count - 1),
                                     .mz = group->mz,
                                     .weight = 1};
                coe_add_anchors(call, fit, &anchor, 1);
            }
        }
    }
}

coe_status sima_report_warps(coe_call *call, const sima_job *job, const sima_map *map) {
    const coe_cohort *cohort = job->grouping.cohort;
    g_autofree coe_fit **fit_of_dimension = g_new0(coe_fit *, job->dimensions);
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
        fit_of_dimension[dimension] = fit;
    }
    add_anchors(call, job, map, fit_of_dimension);
    return COE_OK;
}
