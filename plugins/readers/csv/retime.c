/* Copying a table with new times. Cells that keep their value keep their bytes. */
#include "csv.h"

#include <coelute/kit/number.h>
#include <coelute/kit/warp.h>

#include <math.h>

enum { RESAMPLED_DIGITS = 8 };

coe_status csv_write_time(const csv_file *file, csv_time time, double rt, coe_warp warp) {
    double aligned = coe_retimed(warp, rt);
    if (fabs(aligned - rt) < 5e-7) {
        return COE_OK;
    }
    int decimals = 6 + (int)ceil(log10(time.unit) - 1e-9); /* microseconds, like the warps */
    return coe_table_replace(file->table, time.column, aligned / time.unit, decimals);
}

static coe_status move_time(const csv_file *file, csv_time time, coe_warp warp, bool optional) {
    if (optional && coe_table_is_missing(file->table, time.column)) {
        return COE_OK;
    }
    double rt = 0;
    COE_TRY(csv_read_time(file, time, &rt));
    bool absent = optional && file->export->marks_absence && rt == file->export->absent * time.unit;
    return absent ? COE_OK : csv_write_time(file, time, rt, warp);
}

/* Moves the columns that hold a number in this row from `suspects` to `left`. */
static void note_left_behind(const csv_file *file, GArray *suspects, GArray *left) {
    guint kept = 0;
    for (guint i = 0; i < suspects->len; i++) {
        size_t column = g_array_index(suspects, size_t, i);
        coe_span cell = coe_table_cell(file->table, column);
        if (cell.length > 0 && g_ascii_isdigit(cell.text[0])) {
            g_array_append_val(left, column);
        } else {
            g_array_index(suspects, size_t, kept++) = column;
        }
    }
    g_array_set_size(suspects, kept);
}

static void name_left_behind(const csv_file *file, const GArray *left) {
    enum { MOST_NAMED = 12 };
    g_autoptr(GString) names = g_string_new("");
    for (guint i = 0; i < MIN(left->len, MOST_NAMED); i++) {
        g_autofree char *name =
            coe_excerpt(coe_table_heading(file->table, g_array_index(left, size_t, i)));
        g_string_append_printf(names, "%s`%s`", i > 0 ? ", " : "", name);
    }
    if (left->len > MOST_NAMED) {
        g_string_append_printf(names, " and %u more", left->len - MOST_NAMED);
    }
    if (left->len > 0) {
        coe_warn(file->call, "what looks like times in %s is left as it was", names->str);
    }
}

/* The peptides between the features of OpenMS's TextExporter have their time in the same place. */
static coe_status move_row(const csv_file *file, const GArray *times, coe_warp warp) {
    if (!csv_row_is_item(file)) {
        coe_span tag = coe_table_cell(file->table, 0);
        bool timed = coe_span_is(tag, "peptide") || coe_span_is(tag, "unassignedpeptide");
        return timed ? move_time(file, file->rt, warp, true) : COE_OK;
    }
    for (guint i = 0; i < times->len; i++) {
        csv_time time = g_array_index(times, csv_time, i);
        if (time.column > file->rt.column && time.column >= coe_table_row_width(file->table)) {
            break;
        }
        COE_TRY(move_time(file, time, warp, time.column != file->rt.column));
    }
    return COE_OK;
}

/* For peaks, and for traces one below the other. `runs` is NULL if the file is one run. */
static coe_status retime_rows(const csv_file *file, csv_runs *runs) {
    g_autoptr(GArray) times = g_array_new(FALSE, FALSE, sizeof(csv_time));
    g_autoptr(GArray) suspects = g_array_new(FALSE, FALSE, sizeof(size_t));
    g_autoptr(GArray) left = g_array_new(FALSE, FALSE, sizeof(size_t));
    COE_TRY(csv_list_times(file, times, suspects));
    coe_warp warp = {0};
    if (runs == NULL) {
        COE_TRY(coe_warp_for(file->call, file->source, NULL, &warp));
    }
    const csv_run *warped = NULL;
    while (coe_table_next(file->table)) {
        if (runs != NULL && csv_row_is_item(file)) {
            csv_run *run = NULL;
            COE_TRY(csv_run_of_row(file, runs, &run));
            COE_TRY(run != warped ? coe_warp_for(file->call, file->source, run->name, &warp)
                                  : COE_OK);
            warped = run;
        }
        COE_TRY(move_row(file, times, warp));
        if (suspects->len > 0 && csv_row_is_item(file)) {
            note_left_behind(file, suspects, left);
        }
    }
    name_left_behind(file, left);
    return coe_table_finish(file->table);
}

/* What to do with one column of a table of traces. */
typedef struct change {
    size_t column;
    csv_time time;
    coe_warp warp;
    const GArray *points; /* in order of time, to resample; NULL for a column of times */
} change;

static int compare_points(gconstpointer a, gconstpointer b) {
    double first = ((const coe_point *)a)->rt;
    double second = ((const coe_point *)b)->rt;
    return (first > second) - (first < second);
}

static int compare_changes(gconstpointer a, gconstpointer b) {
    size_t first = ((const change *)a)->column;
    size_t second = ((const change *)b)->column;
    return (first > second) - (first < second);
}

/* Linear between points, and level beyond the ends. */
static double intensity_at(const GArray *points, double rt) {
    const coe_point *low = &g_array_index(points, coe_point, 0);
    const coe_point *high = low + points->len - 1;
    if (!(rt > low->rt) || rt >= high->rt) {
        return rt >= high->rt ? high->intensity : low->intensity;
    }
    while (high - low > 1) {
        const coe_point *middle = low + (high - low) / 2;
        *(middle->rt <= rt ? &low : &high) = middle;
    }
    return low->intensity +
           (high->intensity - low->intensity) * (rt - low->rt) / (high->rt - low->rt);
}

static coe_status resample(const csv_file *file, const change *trace) {
    if (coe_table_is_missing(file->table, trace->column)) {
        return COE_OK;
    }
    double aligned = 0;
    COE_TRY(csv_read_time(file, trace->time, &aligned));
    double rt = coe_warp_inverse_at(trace->warp, aligned);
    if (fabs(rt - aligned) < 5e-7) {
        return COE_OK;
    }
    double value = coe_round_significant(intensity_at(trace->points, rt), RESAMPLED_DIGITS);
    return coe_table_replace(file->table, trace->column, value, -1);
}

/* A trace with times of its own gets new times. Those that share theirs cannot: they stay on that
 * axis, which now is the aligned one, and are resampled. */
static coe_status plan_changes(const csv_file *file, const GArray *traces, GArray *changes) {
    g_autofree size_t *sharers = g_new0(size_t, coe_table_column_count(file->table));
    for (guint i = 0; i < traces->len; i++) {
        const csv_trace *trace = &g_array_index(traces, csv_trace, i);
        sharers[trace->time.column] += trace->has_points;
    }
    g_autoptr(GArray) left = g_array_new(FALSE, FALSE, sizeof(size_t));
    for (size_t i = 0; i < coe_table_column_count(file->table); i++) {
        if (sharers[i] == 0 && csv_is_time_of_traces(file, i)) {
            g_array_append_val(left, i);
        }
    }
    name_left_behind(file, left);
    for (guint i = 0; i < traces->len; i++) {
        const csv_trace *trace = &g_array_index(traces, csv_trace, i);
        if (!trace->has_points) {
            continue;
        }
        change next = {.column = trace->time.column, .time = trace->time};
        COE_TRY(coe_warp_for(file->call, file->source, traces->len > 1 ? trace->run->name : NULL,
                             &next.warp));
        if (sharers[trace->time.column] > 1) {
            g_array_sort(trace->run->items, compare_points);
            next.column = trace->column;
            next.points = trace->run->items;
        }
        g_array_append_val(changes, next);
    }
    g_array_sort(changes, compare_changes);
    return COE_OK;
}

static coe_status retime_columns(const csv_file *file, const GArray *traces) {
    g_autoptr(GArray) changes = g_array_new(FALSE, FALSE, sizeof(change));
    COE_TRY(plan_changes(file, traces, changes));
    while (coe_table_next(file->table)) {
        size_t width = coe_table_row_width(file->table);
        for (guint i = 0; i < changes->len && g_array_index(changes, change, i).column < width;
             i++) {
            const change *next = &g_array_index(changes, change, i);
            COE_TRY(next->points != NULL ? resample(file, next)
                                         : move_time(file, next->time, next->warp, true));
        }
    }
    return coe_table_finish(file->table);
}

/* Learns the file's runs, and for traces their points. */
static coe_status learn_runs(const csv_file *file, csv_runs *runs, GArray *traces) {
    if (!file->peaks) {
        return csv_load_traces(file, runs, traces);
    }
    guint enough = file->run != COE_NO_COLUMN ? 2 : 1;
    while (runs->list->len < enough && coe_table_next(file->table)) {
        csv_run *run = NULL;
        COE_TRY(csv_row_is_item(file) ? csv_run_of_row(file, runs, &run) : COE_OK);
    }
    return coe_table_finish(file->table);
}

coe_status csv_retime_table(csv_file *file, coe_output *output) {
    g_autoptr(csv_runs) runs = csv_runs_new(sizeof(coe_point));
    g_autoptr(GArray) traces = g_array_new(FALSE, FALSE, sizeof(csv_trace));
    COE_TRY(learn_runs(file, runs, traces));
    if ((file->peaks ? runs->list->len : runs->item_count) == 0) {
        coe_warn(file->call, CSV_NOTHING_MOVED);
    }
    COE_TRY(coe_table_rewind(file->table, output));
    if (!file->peaks && file->run == COE_NO_COLUMN) {
        return retime_columns(file, traces);
    }
    return retime_rows(file, csv_runs_are_named(file, runs) ? runs : NULL);
}
