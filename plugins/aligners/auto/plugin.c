/* auto: aligns and links with no parameter to set, by leave-one-run-out expectation-maximisation.
 * docs/methods/auto.md describes the method, and alignment.h lists its stages.
 *
 *   model/   what all stages share: features, their densities, marginals and the fit of a warp
 *   seed/    a first warp for each run, and the test of whether it beats chance
 *   cohort/  the groups of all runs; a link is accepted in cohort/accept_links.c
 *   traces/  runs without masses */
#include "alignment.h"

static coe_status align_cohort(coe_call *call, const coe_cohort *cohort) {
    g_auto(alignment) self = alignment_new(cohort, call->settings, cohort->count);
    G_GNUC_UNUSED g_autoptr(GPtrArray) inputs = take_inputs(&self);
    COE_TRY(find_first_warps(call, &self));
    COE_TRY(link_by_batch(call, &self));
    COE_TRY(align_traces(call, &self));
    centre_time_scale(&self);
    COE_TRY(link_sparse_runs(call, &self));
    report_anchors(call, &self);
    return publish(call, &self);
}

static const coe_param params[] = {
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, auto_settings, mz_tolerance), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e5, .above_min = true,
     .help = "How far in m/z a peak may lie from its group, once its run is recalibrated. It is an "
             "outer limit: the scatter within it is always learned."},
    {COE_PARAM("rt-tolerance", COE_PARAM_NUMBER, auto_settings, rt_tolerance), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e12, .above_min = true,
     .help =
         "How far in time a peak may lie from its group, after alignment. Also an outer limit."},
    {COE_PARAM("smoothness", COE_PARAM_NUMBER, auto_settings, smoothness), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e12, .above_min = true,
     .help = "The time over which the typical run's warp averages its matches. The other runs keep "
             "their proportion to it, so that one with little evidence stays stiffer."},
    {COE_PARAM("max-shift", COE_PARAM_NUMBER, auto_settings, max_shift), .preset = "none",
     .unset = "none", .unit = "s", .min = 0, .max = 1e12, .above_min = true,
     .help = "The largest difference in time between two runs that the first search considers."},
    {COE_PARAM("min-probability", COE_PARAM_NUMBER, auto_settings, min_probability),
     .preset = "0.1", .min = 0, .max = 1,
     .help = "Peaks that are less likely than this to belong to their group are left unlinked."},
};

static const coe_aligner aligner = {
    .size = sizeof(coe_aligner),
    .yields = COE_YIELDS_WARPS | COE_YIELDS_LINKS,
    .align_cohort = align_cohort,
};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "auto",
    .version = COELUTE_VERSION,
    .summary = "Aligns and links peaks with tolerances and smoothness learned from the data",
    .accepts = COE_PEAKS | COE_TRACE,
    .flags = COE_TAKES_FIXED_RUNS,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(auto_settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
