/* Columns into traces. Each belongs to the nearest column of times on its left, or else to the
 * first; with a column of run names, one column holds the traces one below the other. */
#include "csv.h"

#include <string.h>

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
                                           "row",  "no",         NULL};
    if (file->intensity != COE_NO_COLUMN) {
        return column == file->intensity;
    }
    const char *heading = coe_table_heading(file->table, column);
    return column != file->run && heading[strspn(heading, "-#")] != '\0' &&
           !g_strv_contains(counters, coe_table_key(file->table, column));
}

static coe_status list_traces(const csv_file *file, GArray *traces) {
    const csv_settings *settings = file->call->settings;
    const coe_table *table = file->table;
    csv_time time = file->rt;
    for (size_t i = 0; i < coe_table_column_count(table); i++) {
        const char *key = coe_table_key(table, i);
        if (g_str_equal(key, coe_table_key(table, file->rt.column))) {
            bool alike =
                g_str_equal(coe_table_heading(table, i), coe_table_heading(table, time.column));
            time = alike ? (csv_time){i, time.unit} : csv_time_column(file, i);
        } else if (settings->mz_column == NULL && is_of_peaks(key)) {
            return coe_table_fail(table, i,
                                  "no column of masses was recognised; " IF_PEAKS
                                  ", and if it holds traces, set that to none");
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
        if (trace->run == NULL) {
            trace->text_line = trace->text_line > 0 ? trace->text_line : coe_table_line(table);
            return COE_OK;
        }
    } else if (trace->text_line > 0) {
        return coe_table_fail(table, trace->column,
                              "this is a number, but line %zu has text in its place",
                              trace->text_line);
    }
    coe_point point;
    COE_TRY(coe_table_number(table, trace->column, &point.intensity));
    COE_TRY(csv_read_time(file, trace->time, &point.rt));
    if (file->run != COE_NO_COLUMN) {
        COE_TRY(csv_run_of_row(file, runs, &trace->run));
    } else if (trace->run == NULL) {
        const char *name = coe_table_heading(table, trace->column);
        if (g_hash_table_contains(runs->by_name, name)) {
            return coe_table_fail(table, trace->column, "two traces have this heading; rename one");
        }
        trace->run = csv_runs_add(runs, name);
    }
    return csv_append(file, runs, trace->run, &point);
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

coe_status csv_load_traces(const csv_file *file, csv_runs *runs, GArray *traces) {
    COE_TRY(list_traces(file, traces));
    size_t rows = 0;
    for (; coe_table_next(file->table); rows++) {
        size_t width = coe_table_row_width(file->table);
        for (guint i = 0; i < traces->len && g_array_index(traces, csv_trace, i).column < width;
             i++) {
            COE_TRY(read_point(file, runs, &g_array_index(traces, csv_trace, i)));
        }
    }
    COE_TRY(coe_table_finish(file->table));
    if (rows > 0 && runs->list->len == 0) {
        return coe_fail(file->call, "no column beside the times holds numbers");
    }
    for (guint i = 0; i < runs->list->len; i++) {
        COE_TRY(check_order(file, ((const csv_run *)runs->list->pdata[i])->items));
    }
    return COE_OK;
}

static void mention_left_out(const csv_file *file, const GArray *traces) {
    const char *first = NULL;
    size_t count = 0;
    for (guint i = 0; i < traces->len; i++) {
        const csv_trace *trace = &g_array_index(traces, csv_trace, i);
        if (trace->run == NULL && count++ == 0) {
            first = coe_table_heading(file->table, trace->column);
        }
    }
    if (first != NULL) {
        g_autofree char *excerpt = coe_span_excerpt((coe_span){first, strlen(first)});
        coe_warn(file->call, "column `%s`%s no numbers, and no trace was made of %s", excerpt,
                 count > 1 ? " and others hold" : " holds", count > 1 ? "them" : "it");
    }
}

coe_status csv_read_traces(const csv_file *file, coe_sink *sink) {
    g_autoptr(csv_runs) runs = csv_runs_new(sizeof(coe_point));
    g_autoptr(GArray) traces = g_array_new(FALSE, FALSE, sizeof(csv_trace));
    COE_TRY(csv_load_traces(file, runs, traces));
    if (runs->list->len == 0) {
        return coe_begin_run(file->call, sink, NULL, COE_TRACE);
    }
    mention_left_out(file, traces);
    bool named = csv_runs_are_named(file, runs);
    for (guint i = 0; i < runs->list->len; i++) {
        const csv_run *run = runs->list->pdata[i];
        COE_TRY(coe_begin_run(file->call, sink, named ? run->name : NULL, COE_TRACE));
        COE_TRY(coe_add_points(file->call, sink, &g_array_index(run->items, coe_point, 0),
                               run->items->len));
    }
    return COE_OK;
}
