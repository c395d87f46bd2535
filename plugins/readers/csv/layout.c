/* Finding the header, and what each column means. */
#include "csv.h"

#include <math.h>
#include <string.h>

static bool is_none(const char *setting) { return setting != NULL && g_str_equal(setting, "none"); }

/* A heading that the user gave is first sought as it was typed, as keys leave out brackets. */
static size_t find(const coe_table *table, const char *setting, const char *usual) {
    if (setting == NULL) {
        return usual != NULL ? coe_table_column(table, usual) : COE_NO_COLUMN;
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

static coe_confidence judge(const coe_table *table, const void *context) {
    const csv_settings *settings = context;
    const char *tag = csv_record_tag(table);
    if (coe_table_column_count(table) < 2 || (tag != NULL && g_str_has_suffix(tag, "peptide"))) {
        return COE_NOT_MINE;
    }
    const csv_export *export = csv_recognise(table);
    if (find(table, settings->rt_column, export->rt) == COE_NO_COLUMN) {
        return COE_NOT_MINE;
    }
    return find(table, settings->mz_column, export->mz) != COE_NO_COLUMN ? COE_LIKELY : COE_PERHAPS;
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

static coe_status settle_unit(csv_file *file) {
    const csv_settings *settings = file->call->settings;
    const char *name = csv_units[settings->rt_unit];
    double given = coe_time_unit((coe_span){name, strlen(name)});
    double declared = unit_of_heading(file->table, file->rt.column);
    if (given > 0 && declared > 0 && given != declared) {
        coe_warn(file->call,
                 "the times are read as %s, as csv.rt-unit says, although the table "
                 "gives another unit",
                 name);
    }
    if (given == 0 && isnan(declared)) {
        return coe_table_fail(file->table, file->rt.column,
                              "what is in the brackets is not a unit of time; set csv.rt-unit");
    }
    double unit = given > 0 ? given : declared > 0 ? declared : file->export->rt_unit;
    file->rt.unit = unit > 0 ? unit : 1;
    return COE_OK;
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
    if (file->rt.column == COE_NO_COLUMN) {
        return coe_fail(file->call, "csv.columns names no column of times; call one `rt`");
    }
    bool peaks = file->mz != COE_NO_COLUMN;
    COE_TRY(choose(file, "intensity", settings->intensity_column, peaks ? export->intensity : NULL,
                   &file->intensity));
    COE_TRY(choose(file, "charge", settings->charge_column, export->charge, &file->charge));
    COE_TRY(choose(file, "run", settings->run_column, export->run, &file->run));
    COE_TRY(settle_unit(file));
    file->height = find(table, NULL, export->height);
    file->polarity = find(table, NULL, export->polarity);
    file->width = csv_time_column(file, find(table, NULL, export->width));
    file->tag = csv_record_tag(table);
    if (file->tag != NULL) {
        coe_table_allow_wide_rows(file->table);
    }
    return COE_OK;
}

coe_status csv_open(coe_call *call, coe_source *source, coe_output *copy, csv_file *file) {
    const csv_settings *settings = call->settings;
    coe_table_spec spec = {
        .judge = judge,
        .context = settings,
        .headings = settings->columns,
        .header_advice =
            settings->columns != NULL
                ? "check csv.columns"
                : "a peak list needs the columns `mz` and `rt`, and a trace `time` and one more. "
                  "Give "
                  "other headings as csv.mz-column and csv.rt-column, or, if there are none, as in "
                  "csv.columns=mz,rt,intensity",
        .decimal_mark = "\0.,"[settings->decimal_mark],
        .decimal_advice = "set csv.decimal-mark to point or comma",
        .detect_truncation = true,
        .copy = copy};
    file->call = call;
    COE_TRY(coe_table_open_source(call, source, &spec, &file->table));
    return assign_columns(file);
}

void csv_close(csv_file *file) { g_clear_pointer(&file->table, coe_table_free); }

coe_status csv_read_time(const csv_file *file, csv_time time, double *seconds) {
    COE_TRY(coe_table_number(file->table, time.column, seconds));
    *seconds *= time.unit;
    return isfinite(*seconds) ? COE_OK
                              : coe_table_fail(file->table, time.column, "the time is too large");
}

bool csv_row_is_item(const csv_file *file) {
    coe_span first = coe_table_cell(file->table, 0);
    if (file->tag != NULL) {
        return coe_span_is(first, file->tag);
    }
    return file->mz == COE_NO_COLUMN || first.length == 0 || g_ascii_isdigit(first.text[0]) ||
           !(coe_span_is(first, "total") || coe_span_is(first, "totals") ||
             coe_span_is(first, "grand total") || coe_span_is(first, "sum"));
}
