#include "anchors.h"

#include <coelute/plugin.h>

static const char *const units[] = {"auto", "s", "min", NULL};

static const coe_param params[] = {
    {COE_PARAM("table", COE_PARAM_PATH, anchors_settings, table),
     .help = "A table of standards (name, mz, and optionally the target rt) or of identifications "
             "(name, run, rt)."},
    {COE_PARAM("rt-unit", COE_PARAM_CHOICE, anchors_settings, rt_unit), .preset = "auto",
     .choices = units,
     .help = "The unit of the table's times; auto takes its heading's, or seconds."},
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, anchors_settings, mz_tolerance),
     .preset = "auto", .unset = "auto", .min = 0, .max = 1e4, .above_min = true,
     .help = "How far a peak may lie from a standard's m/z."},
    {COE_PARAM("max-shift", COE_PARAM_NUMBER, anchors_settings, max_shift), .preset = "none",
     .unset = "none", .unit = "s", .min = 0, .max = 1e7, .above_min = true,
     .help = "How far a peak may lie from a standard's target time."},
    {COE_PARAM("smoothness", COE_PARAM_NUMBER, anchors_settings, smoothness), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e9, .above_min = true,
     .help = "Over about how long a time the warp averages its anchors. The run's length gives a "
             "line; auto chooses for each run by cross-validation."},
    {COE_PARAM("rejection", COE_PARAM_NUMBER, anchors_settings, rejection), .preset = "4", .min = 1,
     .max = 1e9,
     .help = "An anchor is rejected if it differs from its neighbours by this many robust standard "
             "deviations."},
    {COE_PARAM("min-anchors", COE_PARAM_INTEGER, anchors_settings, min_anchors), .preset = "auto",
     .unset = "auto", .min = 1, .max = 1e9,
     .help =
         "A run with fewer usable anchors is left unaligned. With auto it is 3, but no more than "
         "half of the table's compounds."},
};

void anchors_study_clear(study *self) {
    for (guint i = 0; i < self->compounds->len; i++) {
        g_free(compound_at(self, i)->name);
    }
    g_array_unref(self->compounds);
    for (size_t run = 0; run < self->cohort->count; run++) {
        g_array_unref(self->runs[run].sightings);
        g_array_unref(self->runs[run].candidates);
    }
    g_free(self->runs);
}

study anchors_study_new(const coe_cohort *cohort, anchors_settings settings) {
    study self = {cohort, settings, g_array_new(FALSE, FALSE, sizeof(compound)),
                  g_new0(run_anchors, cohort->count), false};
    for (size_t run = 0; run < cohort->count; run++) {
        self.runs[run].sightings = g_array_new(FALSE, FALSE, sizeof(sighting));
        self.runs[run].candidates = g_array_new(FALSE, FALSE, sizeof(candidate));
    }
    return self;
}

static coe_status align_cohort(coe_call *call, const coe_cohort *cohort) {
    g_auto(study) self = anchors_study_new(cohort, *(const anchors_settings *)call->settings);
    COE_TRY(anchors_read_table(call, &self));
    if (self.settings.min_anchors == COE_UNSET_INTEGER) {
        self.settings.min_anchors = MIN(3, (self.compounds->len + 1) / 2);
        coe_estimated(call, "min-anchors", (double)self.settings.min_anchors);
    }
    if (!self.identified) {
        COE_TRY(anchors_search(call, &self));
    }
    COE_TRY(anchors_fit(call, &self));
    return anchors_report(call, &self);
}

static const coe_aligner aligner = {
    .size = sizeof(coe_aligner),
    .yields = COE_YIELDS_WARPS,
    .align_cohort = align_cohort,
};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "anchors",
    .version = COELUTE_VERSION,
    .summary = "Fits warps to a table of internal standards or of identifications",
    .accepts = COE_PEAKS | COE_TRACE,
    .flags = COE_TAKES_FIXED_RUNS,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(anchors_settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
