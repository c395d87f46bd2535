/* report.html: one page that says how well the runs were aligned, and shows the evidence. */
#include "study.h"

static const char *const chromatograms[] = {"base-peak", "total", "none", NULL};

static const coe_param params[] = {
    {COE_PARAM("title", COE_PARAM_TEXT, report_settings, title), .preset = "Alignment report",
     .help = "The page's heading."},
    {COE_PARAM("chromatogram", COE_PARAM_CHOICE, report_settings, chromatogram),
     .preset = "base-peak", .choices = chromatograms,
     .help = "What is drawn of each spectrum: its highest intensity or the sum. With `none`, "
             "spectra are not read again, and the page lacks all that comes from them."},
    {COE_PARAM("ions", COE_PARAM_INTEGER, report_settings, ions), .preset = "6", .min = 0,
     .max = 24, .help = "How many extracted ion chromatograms to show."},
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, report_settings, mz_tolerance),
     .preset = "0.3Da", .min = 0, .max = 1000, .above_min = true,
     .help = "How far from an ion's m/z its signal is sought. Only the strongest signal in that "
             "range counts, so the default suits high resolution too."},
};

static coe_status write_report(coe_call *call, const coe_result *result) {
    g_auto(study) self = {0};
    study_init(&self, result, call->settings);
    COE_TRY(survey_runs(call, &self));
    measure_residuals(&self);
    measure_links(&self);
    raise_doubts(&self);
    return write_page(call, &self);
}

static const coe_writer writer = {.size = sizeof writer, .write = write_report};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "report",
    .version = COELUTE_VERSION,
    .summary = "Writes report.html: a verdict on the alignment, and the plots behind it",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(report_settings),
    .writer = &writer,
};

COE_MODULE(&plugin);
