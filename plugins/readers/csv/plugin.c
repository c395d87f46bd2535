/* Peak lists and traces in text tables. */
#include "csv.h"

const char *const csv_units[] = {"auto", "s", "min", "ms", "h", NULL};
static const char *const marks[] = {"auto", "point", "comma", NULL};

#define COLUMN_PARAM(name, member)                                                                 \
    COE_PARAM(name, COE_PARAM_TEXT, csv_settings, member), .preset = "auto", .unset = "auto"

static const coe_param params[] = {
    {COE_PARAM("rt-unit", COE_PARAM_CHOICE, csv_settings, rt_unit), .preset = "auto",
     .choices = csv_units,
     .help = "The unit of the times. With auto it is that of the heading, or of the program that "
             "wrote the table, or else seconds."},
    {COE_PARAM("columns", COE_PARAM_TEXT, csv_settings, columns), .preset = "none", .unset = "none",
     .help = "The headings of a table that has no header, such as `mz,rt,-,intensity`, where `-` "
             "skips a column."},
    {COLUMN_PARAM("mz-column", mz_column),
     .help = "The heading of the masses. With none the table holds traces."},
    {COLUMN_PARAM("rt-column", rt_column), .help = "The heading of the times."},
    {COLUMN_PARAM("intensity-column", intensity_column),
     .help = "The heading of the peaks' intensities, or none; or of the one trace or detector's "
             "channel to read."},
    {COLUMN_PARAM("charge-column", charge_column), .help = "The heading of the charges, or none."},
    {COLUMN_PARAM("run-column", run_column),
     .help = "The heading of the column that names each row's run, or none."},
    {COE_PARAM("decimal-mark", COE_PARAM_CHOICE, csv_settings, decimal_mark), .preset = "auto",
     .choices = marks,
     .help = "The decimal mark, for a table whose numbers, such as 1,234, leave it in doubt."},
};

/* Any text that is not markup, so that the user learns what a table lacks. */
static coe_confidence sniff(const coe_source *source) {
    g_autofree char *head = coe_text_head(source);
    if (head == NULL) {
        return COE_NOT_MINE;
    }
    g_strchug(head);
    return g_str_has_prefix(head, "<?") || g_str_has_prefix(head, "<!") ? COE_NOT_MINE
                                                                        : COE_PERHAPS;
}

static coe_status read_file(coe_call *call, coe_source *source, coe_sink *sink) {
    csv_dialect dialect = csv_dialect_of(call->settings, source);
    if (csv_is_of_instrument(dialect)) {
        return csv_read_instrument(call, source, dialect, sink);
    }
    g_auto(csv_file) file = {0};
    COE_TRY(csv_open(call, source, dialect.form, &file));
    return file.peaks ? csv_read_peaks(&file, sink) : csv_read_traces(&file, sink);
}

static coe_status retime_file(coe_call *call, coe_source *source, coe_output *output) {
    csv_dialect dialect = csv_dialect_of(call->settings, source);
    if (csv_is_of_instrument(dialect)) {
        return csv_retime_instrument(call, source, dialect, output);
    }
    g_auto(csv_file) file = {0};
    COE_TRY(csv_open(call, source, dialect.form, &file));
    return csv_retime_table(&file, output);
}

static const void *extension(const char *id) {
    static const coe_retimer retimer = {sizeof retimer, retime_file};
    return g_str_equal(id, COE_RETIME) ? &retimer : NULL;
}

static const coe_reader reader = {sizeof reader, sniff, read_file};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "csv",
    .version = COELUTE_VERSION,
    .summary = "Peak lists and traces in text tables, and the exports of common peak pickers and "
               "chromatographs",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(csv_settings),
    .extension = extension,
    .reader = &reader,
};

COE_MODULE(&plugin);
