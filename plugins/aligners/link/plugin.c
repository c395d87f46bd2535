#include "link.h"

#include <coelute/plugin.h>

static const coe_param params[] = {
    {COE_PARAM("rt-tolerance", COE_PARAM_NUMBER, coe_window, rt), .preset = "auto", .unset = "auto",
     .unit = "s", .min = 0, .max = 1e6, .above_min = true,
     .help = "How far in time a peak may lie from the other peaks of its group."},
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, coe_window, mz), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e4, .above_min = true,
     .help = "The same in m/z. The two tolerances are the half-axes of an ellipse."},
};

static coe_status link_cohort(coe_call *call, const coe_cohort *cohort) {
    coe_window window = *(const coe_window *)call->settings;
    g_autofree bool *usable = g_new(bool, cohort->count);
    COE_TRY(coe_screen_cohort(call, cohort, &window, usable));

    g_autofree size_t *runs = g_new(size_t, cohort->count);
    g_auto(coe_grouping) grouping = {0};
    link_job job = {&grouping, {window, 0, NAN}, runs, 0, NULL};
    for (size_t run = 0; run < cohort->count; run++) {
        /* A fixed run is in the earlier groups, if there are any. */
        if (usable[run] && !(cohort->runs[run]->fixed && cohort->earlier_group_count > 0)) {
            runs[job.run_count++] = run;
        }
    }
    if (job.run_count == 0) {
        return COE_OK;
    }
    COE_TRY(coe_grouping_init(call, &grouping, cohort));
    g_autofree double *products = coe_products_of(&grouping);
    job.products = products;
    COE_TRY(link_merge(call, &job));
    COE_TRY(link_refine(call, &job));
    return coe_grouping_report(call, &grouping);
}

static const coe_aligner aligner = {
    .size = sizeof(coe_aligner),
    .yields = COE_YIELDS_LINKS,
    .align_cohort = link_cohort,
};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "link",
    .version = COELUTE_VERSION,
    .summary = "Groups peaks on the current time axis, without warping",
    .accepts = COE_PEAKS,
    .flags = COE_TAKES_FIXED_RUNS,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(coe_window),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
