/* Finding the header, and what each column means. */
#include "csv.h"

#include <coelute/kit/stats.h>

#include <math.h>

static bool is_none(const char *setting) { return setting != NULL && g_str_equal(setting, "none"); }

/* A heading that the user gave is first sought as it was typed, as keys leave out brackets. */
static size_t find(const coe_table *table, const char *setting, const char *usual) {
    if (setting == NULL) {
        return coe_table_column(table, usual);
    }
    if (is_none(setting)) {
        return COE_NO_COLUMN;
    }
    for (size_t i = 0; i < coe_table_column_count(table); i++) {
        if (g_str_equal(coe_table_heading(table, i), setting)) {
            return i;
        }
    }
    g_autofree char *name = g_utf8_make_valid(setting, -1);
    return coe_table_column(table, name);
}

typedef struct header_search {
    const csv_settings *settings;
    bool *found_times; /* in a row above; no row that merely speaks of times then outranks it */
} header_search;

static coe_confidence judge(const coe_table *table, const void *context) {
    const header_search *search = context;
    const csv_settings *settings = search->settings;
    const char *tag = csv_record_tag(table);
    if (coe_table_column_count(table) < 2 || (tag != NULL && g_str_has_suffix(tag, "peptide"))) {
        return COE_NOT_MINE;
    }
    const csv_export *export = csv_recognise(table);
    if (find(table, settings->rt_column, export->rt) == COE_NO_COLUMN) {
        return !*search->found_times && csv_may_be_header(table) ? COE_PERHAPS : COE_NOT_MINE;
    }
    *search->found_times = *search->found_times || coe_table_separator(table) != ' ';
    bool peaks =
        export->mz_help != NULL || find(table, settings->mz_column, export->mz) != COE_NO_COLUMN;
    return peaks ? COE_LIKELY : COE_PERHAPS;
}

static coe_status choose(const csv_file *file, const char *role, const char *setting,
                         const char *usual, size_t *column) {
    const coe_table *table = file->table;
    *column = find(table, setting, usual);
    if (*column == COE_NO_COLUMN) {
        return setting == NULL || is_none(setting)
                   ? COE_OK
                   : coe_table_fail(table, COE_NO_COLUMN,
                                    "no column is headed `%s`, as csv.%s-column says", setting,
                                    role);
    }
    /* Traces may each have a column of times, and coelute's samples may have any name. */
    bool may_repeat = file->mz == COE_NO_COLUMN || file->export->samples == CSV_SAMPLES_OF_COELUTE;
    for (size_t i = *column + 1; i < coe_table_column_count(table) && !may_repeat; i++) {
        if (g_str_equal(coe_table_heading(table, i), coe_table_heading(table, *column))) {
            return coe_table_fail(table, i,
                                  "two columns have this heading; rename one, or name "
                                  "all of them with csv.columns");
        }
    }
    return COE_OK;
}

static double unit_of_heading(const coe_table *table, size_t column) {
    static const char *const words[] = {"seconds", "sec", "minutes"};
    double unit = coe_table_time_unit(table, column);
    for (size_t i = 0; unit == 0 && i < COE_COUNT(words); i++) {
        if (g_str_has_suffix(coe_table_key(table, column), words[i])) {
            unit = coe_time_unit((coe_span){words[i], strlen(words[i])});
        }
    }
    return unit;
}

void csv_check_given_unit(coe_call *call, double declared) {
    const csv_settings *settings = call->settings;
    double given = csv_given_unit(settings);
    if (given > 0 && declared > 0 && given != declared) {
        coe_warn(call,
                 "the times are read as %s, as csv.rt-unit says, although the table "
                 "gives another unit",
                 csv_units[settings->rt_unit]);
    }
}

static coe_status settle_unit(csv_file *file) {
    double given = csv_given_unit(file->call->settings);
    double declared = unit_of_heading(file->table, file->rt.column);
    csv_check_given_unit(file->call, declared);
    if (given == 0 && isnan(declared)) {
        return coe_table_fail(file->table, file->rt.column,
                              "what is in the brackets is not a unit of time; set csv.rt-unit");
    }
    double unit = given > 0 ? given : declared > 0 ? declared : file->export->rt_unit;
    file->rt.unit = unit > 0 ? unit : 1;
    file->unit_origin = unit == 0 ? CSV_UNIT_ASSUMED
                        : given > 0 || declared > 0 || file->export->name == NULL
                            ? CSV_UNIT_DECLARED
                            : CSV_UNIT_OF_EXPORT;
    return COE_OK;
}

/* Biosaur keeps the unit of its mzML. Scans follow each other within 0.2 to 5 s, which is less
 * than 0.1 min, so the time that a feature takes for each of its scans gives the unit away. */
static coe_status infer_unit_from_scans(csv_file *file) {
    enum { ROWS = 200, USUAL_SCANS = 10 };
    const double least_seconds = 0.13;
    coe_table *table = file->table;
    size_t columns[] = {coe_table_column(table, "rtStart"), coe_table_column(table, "rtEnd"),
                        coe_table_column(table, "nScans")};
    double steps[ROWS];
    size_t count = 0;
    for (size_t row = 0; row < ROWS && coe_table_next(table); row++) {
        double values[] = {NAN, NAN, USUAL_SCANS};
        for (size_t i = 0; i < COE_COUNT(columns); i++) {
            if (coe_table_is_number(table, columns[i])) {
                COE_TRY(coe_table_number(table, columns[i], &values[i]));
            }
        }
        steps[count] = (values[1] - values[0]) / fmax(values[2] - 1, 1);
        count += isfinite(steps[count]);
    }
    COE_TRY(coe_table_finish(table));
    file->rt.unit = coe_median(steps, count) > least_seconds ? 1 : 60;
    return coe_table_rewind(file->table, NULL);
}

csv_time csv_time_column(const csv_file *file, size_t column) {
    if (column == COE_NO_COLUMN) {
        return (csv_time){column, 1};
    }
    double unit = unit_of_heading(file->table, column);
    bool own = unit > 0 && unit != unit_of_heading(file->table, file->rt.column);
    return (csv_time){column, own ? unit : file->rt.unit};
}

static coe_status assign_columns(csv_file *file) {
    const csv_settings *settings = file->call->settings;
    const coe_table *table = file->table;
    const csv_export *export = file->export = csv_recognise(table);
    COE_TRY(choose(file, "mz", settings->mz_column, export->mz, &file->mz));
    COE_TRY(choose(file, "rt", settings->rt_column, export->rt, &file->rt.column));
    if (file->rt.column == COE_NO_COLUMN && settings->columns != NULL) {
        return coe_fail(file->call, "csv.columns names no column of times; call one `rt`");
    }
    if (file->rt.column == COE_NO_COLUMN) {
        file->unit_origin = csv_given_unit(settings) > 0 ? CSV_UNIT_DECLARED : CSV_UNIT_ASSUMED;
        csv_explain_headings(file);
        return COE_FAILED;
    }
    file->peaks =
        file->mz != COE_NO_COLUMN || (export->mz_help != NULL && settings->mz_column == NULL);
    COE_TRY(choose(file, "intensity", settings->intensity_column,
                   file->peaks ? export->intensity : NULL, &file->intensity));
    COE_TRY(choose(file, "charge", settings->charge_column, export->charge, &file->charge));
    COE_TRY(choose(file, "run", settings->run_column, export->run, &file->run));
    COE_TRY(settle_unit(file));
    if (file->unit_origin == CSV_UNIT_OF_EXPORT && export->unit_varies && export->rt_unit == 60) {
        COE_TRY(infer_unit_from_scans(file));
    }
    file->height = find(table, NULL, export->height);
    file->polarity = find(table, NULL, export->polarity);
    file->width = csv_time_column(file, find(table, NULL, export->width));
    file->tag = csv_record_tag(table);
    if (file->tag != NULL) {
        coe_table_allow_wide_rows(file->table);
    }
    bool by_samples =
        file->peaks && file->intensity == COE_NO_COLUMN && settings->intensity_column == NULL;
    return by_samples ? csv_find_samples(file) : COE_OK;
}

static coe_status open_table(csv_file *file) {
    const csv_settings *settings = file->call->settings;
    bool found_times = false;
    header_search search = {settings, &found_times};
    coe_table_spec spec = {
        .judge = judge,
        .context = &search,
        .headings = file->bare ? "time,intensity" : settings->columns,
        .header_advice =
            settings->columns != NULL
                ? "check csv.columns"
                : "a peak list needs the columns `mz` and `rt`, and a trace `time` and one more. "
                  "Give other headings as csv.mz-column and csv.rt-column, with "
                  "csv.intensity-column and csv.rt-unit; or, if there are none, as in "
                  "csv.columns=mz,rt,intensity or csv.columns=time,intensity",
        .decimal_mark = csv_decimal_mark(settings),
        .decimal_advice = "set csv.decimal-mark to point or comma",
        .detect_truncation = true};
    return coe_table_open_source(file->call, file->source, &spec, &file->table);
}

coe_status csv_open(coe_call *call, coe_source *source, csv_form form, csv_file *file) {
    *file = (csv_file){.call = call,
                       .source = source,
                       .bare = form == CSV_BARE_TRACE,
                       .samples = g_array_new(FALSE, FALSE, sizeof(size_t))};
    COE_TRY(open_table(file));
    return assign_columns(file);
}

void csv_close(csv_file *file) {
    g_clear_pointer(&file->table, coe_table_free);
    g_clear_pointer(&file->samples, g_array_unref);
}

coe_status csv_read_time(const csv_file *file, csv_time time, double *seconds) {
    COE_TRY(coe_table_number(file->table, time.column, seconds));
    *seconds *= time.unit;
    return isfinite(*seconds) ? COE_OK
                              : coe_table_fail(file->table, time.column, "the time is too large");
}

bool csv_row_is_item(const csv_file *file) {
    if (file->tag != NULL) {
        return coe_span_is(coe_table_cell(file->table, 0), file->tag);
    }
    return !file->peaks || !coe_table_is_total(file->table, 0);
}
