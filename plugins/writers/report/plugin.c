/* report.html: one page that says how well the runs were aligned, and shows the evidence. */
#include "report.h"

static const char *const chromatograms[] = {"base-peak", "total", "none", NULL};

static const coe_param params[] = {
    {COE_PARAM("title", COE_PARAM_TEXT, report_settings, title), .preset = "Alignment report",
     .help = "The page's heading."},
    {COE_PARAM("chromatogram", COE_PARAM_CHOICE, report_settings, chromatogram),
     .preset = "base-peak", .choices = chromatograms,
     .help = "What is drawn of each spectrum: its highest intensity or the sum. With `none`, "
             "the report does without the spectra, and lacks all that comes from them."},
    {COE_PARAM("ions", COE_PARAM_INTEGER, report_settings, ions), .preset = "6", .min = 0,
     .max = 24, .help = "How many extracted ion chromatograms to show below the whole ones."},
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, report_settings, mz_tolerance),
     .preset = "0.3Da", .min = 0, .max = 1000, .above_min = true,
     .help = "How far from an ion's m/z its signal is sought, where quantify has not decided that. "
             "Only the strongest signal in that range counts, so the default suits high resolution "
             "too."},
    {COE_PARAM("rows", COE_PARAM_TEXT, report_settings, rows), .preset = "none", .unset = "none",
     .help = "Draw only these rows of the table, separated by commas: a group's number (17), an "
             "m/z (279.05), or an m/z and an aligned time (279.05@2757 or 279.05@46min)."},
    {COE_PARAM("file", COE_PARAM_TEXT, report_settings, file), .preset = "report.html",
     .help = "The page's name in the output folder."},
};

static coe_status check(coe_call *call) {
    const report_settings *settings = call->settings;
    if (!g_str_has_suffix(settings->file, ".html") && !g_str_has_suffix(settings->file, ".htm")) {
        return coe_fail(call, "file is `%s`, but a browser needs a name that ends in .html",
                        settings->file);
    }
    return settings->rows != NULL ? check_requests(call, settings->rows) : COE_OK;
}

static coe_status prepare(coe_call *call, const coe_result *result, void **state) {
    report *self = *state = report_new(result, call->settings);
    COE_TRY(choose_rows(call, self));
    return self->settings->rows == NULL ? choose_samples(call, self) : COE_OK;
}

static coe_status write_report(coe_call *call, G_GNUC_UNUSED const coe_result *result) {
    report *self = call->state;
    if (self->settings->rows == NULL) {
        COE_TRY(gather_curves(call, self));
    }
    return write_page(call, self);
}

static void discard(void *state) { report_free(state); }

static const void *extension(const char *id) {
    static const coe_scan_visitor visitor = {
        .size = sizeof visitor,
        .prepare = prepare,
        .begin = begin_visit,
        .scan = visit_scan,
        .end = end_visit,
        .discard_visit = discard_visit,
        .discard = discard,
    };
    return g_str_equal(id, COE_VISIT_SCANS) ? &visitor : NULL;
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
    .check = check,
    .extension = extension,
    .writer = &writer,
};

COE_MODULE(&plugin);
