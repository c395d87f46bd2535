/* Columns into traces. Each belongs to the nearest column of times on its left, or else to the
 * first; with a column of run names, one column holds the traces one below the other. */
#include "csv.h"

#include <coelute/kit/stats.h>

#include <math.h>

#define NAME_COLUMNS "name its columns, as in csv.columns=mz,rt,intensity"
#define IF_PEAKS "if this is a peak list, name its masses with csv.mz-column"

/* A heading of a peak list, whose other columns would make senseless traces. */
static bool is_of_peaks(const char *key) {
    static const char *const keys[] = {"charge",  "area",   "peakarea", "into", "compound",
                                       "formula", "adduct", "fwhm",     "mw",   "molecularweight",
                                       NULL};
    bool of_mass = strstr(key, "mz") != NULL || strstr(key, "mass") != NULL;
    /* With digits, it rather names the ion of an extracted trace, or a file such as a1.mzML. */
    return g_strv_contains(keys, key) ||
           (of_mass && strpbrk(key, "0123456789") == NULL && !g_str_has_suffix(key, "ml"));
}

static bool is_trace(const csv_file *file, size_t column) {
    static const char *const counters[] = {"scan", "scannumber", "index", "point",
                                           "row",  "no",         "step",  NULL};
    if (file->intensity != COE_NO_COLUMN) {
        return column == file->intensity;
    }
    const char *heading = coe_table_heading(file->table, column);
    return column != file->run && heading[strspn(heading, "-#")] != '\0' &&
           !g_strv_contains(counters, coe_table_key(file->table, column));
}

bool csv_is_time_of_traces(const csv_file *file, size_t column) {
    return g_str_equal(coe_table_key(file->table, column),
                       coe_table_key(file->table, file->rt.column));
}

static coe_status list_traces(const csv_file *file, GArray *traces) {
    const csv_settings *settings = file->call->settings;
    const coe_table *table = file->table;
    csv_time time = file->rt;
    for (size_t i = 0; i < coe_table_column_count(table); i++) {
        const char *key = coe_table_key(table, i);
        if (csv_is_time_of_traces(file, i)) {
            bool unit_in_key = g_str_has_suffix(key, "min");
            time = unit_in_key ? (csv_time){i, file->rt.unit} : csv_time_column(file, i);
        } else if (settings->mz_column == NULL && is_of_peaks(key)) {
            csv_explain_headings(file);
            return COE_FAILED;
        } else if (is_trace(file, i)) {
            csv_trace trace = {.column = i, .time = time};
            g_array_append_val(traces, trace);
        }
    }
    if (traces->len == 0) {
        return coe_table_fail(table, COE_NO_COLUMN,
                              "there are times, but no column of masses or intensities");
    }
    if (traces->len > 1 && file->run != COE_NO_COLUMN) {
        return coe_table_fail(table, file->run,
                              "a column of runs needs one column of intensities; "
                              "name it with csv.intensity-column");
    }
    return COE_OK;
}

/* A column of nothing but text is a remark; text among numbers is an error. */
static coe_status read_point(const csv_file *file, csv_runs *runs, csv_trace *trace) {
    coe_table *table = file->table;
    if (!coe_table_is_number(table, trace->column)) {
        if (coe_table_is_missing(table, trace->column)) {
            return COE_OK;
        }
        if (!trace->has_points) {
            trace->text_line = trace->text_line > 0 ? trace->text_line : coe_table_line(table);
            return COE_OK;
        }
    } else if (trace->text_line > 0) {
        return coe_table_fail(table, trace->column,
                              "the cell is a number, but that of line %zu is not",
                              trace->text_line);
    }
    coe_point point;
    COE_TRY(coe_table_number(table, trace->column, &point.intensity));
    COE_TRY(csv_read_time(file, trace->time, &point.rt));
    csv_run *run = trace->run;
    COE_TRY(run == NULL ? csv_run_of_row(file, runs, &run) : COE_OK);
    trace->has_points = true;
    return csv_append(file, runs, run, &point);
}

/* Takes the remarks out of `traces`. */
static coe_status drop_remarks(const csv_file *file, GArray *traces) {
    g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
    guint kept = 0;
    for (guint i = 0; i < traces->len; i++) {
        csv_trace trace = g_array_index(traces, csv_trace, i);
        const char *name = coe_table_heading(file->table, trace.column);
        g_autofree char *excerpt = coe_excerpt(name);
        if (trace.text_line > 0) {
            if (i == kept) {
                coe_warn(file->call, "columns of text, such as `%s`, are not traces", excerpt);
            }
            continue;
        }
        if (!g_hash_table_add(names, (void *)name)) {
            return coe_fail(file->call, "two traces have the heading `%s`; rename one", excerpt);
        }
        g_array_index(traces, csv_trace, kept++) = trace;
    }
    g_array_set_size(traces, kept);
    return kept > 0 ? COE_OK : coe_fail(file->call, "no column beside the times holds numbers");
}

/* A few points may be out of order, but a column that jumps about or starts again is no trace. */
static coe_status check_order(const csv_file *file, const GArray *points) {
    double up = 0;
    double down = 0;
    for (guint i = 1; i < points->len; i++) {
        double step =
            g_array_index(points, coe_point, i).rt - g_array_index(points, coe_point, i - 1).rt;
        up += MAX(step, 0);
        down += MAX(-step, 0);
    }
    const csv_settings *settings = file->call->settings;
    if (settings->mz_column == NULL && MIN(up, down) > 0.4 * MAX(up, down)) {
        return coe_fail(file->call,
                        "the times go back and forth, unlike those of a trace; " IF_PEAKS
                        "; if it holds traces one below the other, set csv.run-column; if it is "
                        "one trace, set csv.mz-column=none");
    }
    return COE_OK;
}

/* Without a header, only even steps tell a trace from a sorted list of masses and times. */
static coe_status check_steps(const csv_file *file, const GArray *points) {
    size_t count = MAX(points->len, 1) - 1;
    g_autofree double *steps = g_new(double, count + 1);
    for (size_t i = 0; i < count; i++) {
        steps[i] =
            g_array_index(points, coe_point, i + 1).rt - g_array_index(points, coe_point, i).rt;
    }
    double usual = fabs(coe_median(steps, count));
    size_t even = 0;
    for (size_t i = 0; i < count; i++) {
        even += steps[i] > usual / 2 && steps[i] < 2 * usual;
    }
    const csv_settings *settings = file->call->settings;
    return settings->mz_column != NULL || (count > 0 && (double)even >= 0.7 * (double)count)
               ? COE_OK
               : coe_fail(file->call,
                          "the table has no header, and its first column does not rise evenly like "
                          "the times of a trace; " NAME_COLUMNS " or csv.columns=time,intensity");
}

coe_status csv_load_traces(const csv_file *file, csv_runs *runs, GArray *traces) {
    COE_TRY(list_traces(file, traces));
    csv_trace *all = (csv_trace *)traces->data;
    for (guint i = 0; i < traces->len && file->run == COE_NO_COLUMN; i++) {
        all[i].run =
            csv_runs_add(runs, traces->len > 1 ? coe_table_name(file->table, all[i].column)
                                               : coe_table_heading(file->table, all[i].column));
    }
    while (coe_table_next(file->table)) {
        size_t width = coe_table_row_width(file->table);
        if (file->bare && coe_table_cell(file->table, 2).length > 0) {
            return coe_fail(file->call, "the table has no header; " NAME_COLUMNS);
        }
        for (guint i = 0; i < traces->len && all[i].column < width; i++) {
            COE_TRY(read_point(file, runs, &all[i]));
        }
    }
    COE_TRY(coe_table_finish(file->table));
    for (guint i = 0; i < runs->list->len; i++) {
        const GArray *points = ((const csv_run *)runs->list->pdata[i])->items;
        COE_TRY(file->bare ? check_steps(file, points) : check_order(file, points));
    }
    return drop_remarks(file, traces);
}

coe_status csv_deliver_trace(coe_call *call, coe_sink *sink, const char *name, const csv_run *run) {
    const GArray *points = run->items;
    COE_TRY(coe_begin_run(call, sink, name, COE_TRACE));
    return points->len > 0
               ? coe_add_points(call, sink, (const coe_point *)points->data, points->len)
               : COE_OK;
}

coe_status csv_read_traces(const csv_file *file, coe_sink *sink) {
    g_autoptr(csv_runs) runs = csv_runs_new(sizeof(coe_point));
    g_autoptr(GArray) traces = g_array_new(FALSE, FALSE, sizeof(csv_trace));
    COE_TRY(csv_load_traces(file, runs, traces));
    bool in_columns = file->run == COE_NO_COLUMN;
    guint count = in_columns ? traces->len : runs->list->len;
    bool named = in_columns ? count > 1 : csv_runs_are_named(file, runs);
    coe_bare_times times = {0};
    for (guint i = 0; i < count; i++) {
        const csv_run *run =
            in_columns ? g_array_index(traces, csv_trace, i).run : runs->list->pdata[i];
        COE_TRY(csv_deliver_trace(file->call, sink, named ? run->name : NULL, run));
        for (guint k = 0; k < run->items->len; k++) {
            coe_note_bare_time(&times, g_array_index(run->items, coe_point, k).rt / file->rt.unit);
        }
    }
    if (file->bare) {
        coe_assume(file->call, sink, false,
                   "its two columns, which have no headings, are taken for a trace; csv.columns "
                   "sets that");
    }
    csv_tell_unit(file, sink, &times);
    return count > 0 ? COE_OK : coe_begin_run(file->call, sink, NULL, COE_TRACE);
}
