#include "sima.h"

#include <coelute/plugin.h>

static const char *const orders[] = {"hierarchical", "sequential", "reference", NULL};
static const char *const weightings[] = {"equal", "completeness", NULL};
static const char *const variants[] = {"steady", "published", NULL};

static const coe_param params[] = {
    {COE_PARAM("rt-tolerance", COE_PARAM_NUMBER, sima_settings, metric.window.rt), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e6, .above_min = true,
     .help = "How far apart in time the peaks of one ion may lie before correction."},
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, sima_settings, metric.window.mz),
     .preset = "auto", .unset = "auto", .min = 0, .max = 1e4, .above_min = true,
     .help = "The same in m/z. The tolerances are the half-axes of an ellipsoid."},
    {COE_PARAM("charge-tolerance", COE_PARAM_NUMBER, sima_settings, metric.charge), .preset = "0",
     .min = 0, .max = 1000,
     .help = "The same in charge. Below 1, two known charges must be equal."},
    {COE_PARAM("intensity-tolerance", COE_PARAM_NUMBER, sima_settings, metric.intensity),
     .preset = "none", .unset = "none", .min = 0, .max = 1e30, .above_min = true,
     .help = "The same in intensity, in the input's units."},
    {COE_PARAM("order", COE_PARAM_CHOICE, sima_settings, order), .preset = "hierarchical",
     .choices = orders,
     .help = "How lists merge: the two most similar first, in order of name, or each with the "
             "reference alone."},
    {COE_PARAM("correct-times", COE_PARAM_FLAG, sima_settings, correct_times), .preset = "true",
     .help = "Whether to warp the runs. If not, peaks are only linked."},
    {COE_PARAM("second-pass", COE_PARAM_FLAG, sima_settings, second_pass), .preset = "true",
     .help = "Whether to link the peaks again on the corrected times."},
    {COE_PARAM("weighting", COE_PARAM_CHOICE, sima_settings, weighting), .preset = "equal",
     .choices = weightings,
     .help = "A group's weight in the ridge: the same for all, or its number of peaks."},
    {COE_PARAM("path-points", COE_PARAM_INTEGER, sima_settings, path_points), .preset = "50",
     .min = 2, .max = 10000, .help = "At how many evenly spaced times the ridge is climbed."},
    {COE_PARAM("neighbours", COE_PARAM_INTEGER, sima_settings, neighbours), .preset = "20",
     .min = 1, .max = 10000,
     .help = "How many of the nearest groups set the kernel's width. More give a smoother warp."},
    {COE_PARAM("ridge", COE_PARAM_CHOICE, sima_settings, variant), .preset = "steady",
     .choices = variants,
     .help = "The paper's ridge, or one with corrections that keep it from bending where "
             "peaks are few or uneven and from blurring where runs are many."},
    {COE_PARAM("min-step", COE_PARAM_NUMBER, sima_settings, min_step), .preset = "0.05",
     .unit = "s", .min = 1e-6, .max = 1000,
     .help = "An ascent ends when its steps get this short."},
};

static void number_dimensions(sima_job *job, const coe_cohort *cohort, const bool *usable,
                              uint32_t *dimension_of) {
    for (size_t run = 0; run < cohort->count; run++) {
        job->has_fixed |= cohort->runs[run]->fixed;
    }
    job->dimensions = job->has_fixed;
    job->dimension_of = dimension_of;
    for (size_t run = 0; run < cohort->count; run++) {
        if (cohort->runs[run]->fixed) {
            dimension_of[run] = 0;
        } else {
            dimension_of[run] = usable[run] ? (uint32_t)job->dimensions++ : SIMA_NO_DIMENSION;
        }
    }
}

static coe_status correct_times(coe_call *call, sima_job *job) {
    g_auto(sima_map) map = {0};
    sima_map_init(&map, job);
    if (job->settings.correct_times) {
        COE_TRY(sima_find_warps(call, job, &map));
    }
    return sima_report_warps(call, job, &map);
}

static coe_status run_stages(coe_call *call, sima_job *job, const coe_cohort *cohort) {
    COE_TRY(coe_grouping_init(call, &job->grouping, cohort));
    job->products = coe_products_of(&job->grouping);
    COE_TRY(sima_correspond(call, job));
    COE_TRY(correct_times(call, job));
    if (job->settings.correct_times && job->settings.second_pass && job->dimensions > 1) {
        COE_TRY(sima_correspond(call, job));
    }
    return coe_grouping_report(call, &job->grouping);
}

static coe_status align_cohort(coe_call *call, const coe_cohort *cohort) {
    sima_job job = {.settings = *(const sima_settings *)call->settings};
    g_autofree bool *usable = g_new(bool, cohort->count);
    g_autofree uint32_t *dimension_of = g_new(uint32_t, cohort->count);
    COE_TRY(coe_screen_cohort(call, cohort, &job.settings.metric.window, usable));
    number_dimensions(&job, cohort, usable, dimension_of);
    if (job.dimensions == 0) {
        return COE_OK;
    }
    job.knots = g_new0(GArray *, job.dimensions);
    coe_status status = run_stages(call, &job, cohort);
    for (size_t d = 0; d < job.dimensions; d++) {
        g_clear_pointer(&job.knots[d], g_array_unref);
    }
    g_free(job.knots);
    g_free(job.products);
    coe_grouping_clear(&job.grouping);
    return status;
}

static const coe_aligner aligner = {
    .size = sizeof(coe_aligner),
    .yields = COE_YIELDS_WARPS | COE_YIELDS_LINKS,
    .align_cohort = align_cohort,
};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "sima",
    .version = COELUTE_VERSION,
    .summary = "Links peak lists by stable marriage and corrects all their times at once",
    .citation = "Voss et al., Bioinformatics (2011)",
    .accepts = COE_PEAKS,
    .flags = COE_TAKES_FIXED_RUNS,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(sima_settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
