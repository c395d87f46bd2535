/* Which columns a retimed table moves, and which look like times but stay. */
#include "csv.h"

#include <math.h>

enum { MOST_TIME_COLUMNS = 100 };

/* Takes the first of `words` that `*key` starts with off it. */
static bool take_any(const char **key, const char *const *words) {
    for (; *words != NULL; words++) {
        if (g_str_has_prefix(*key, *words)) {
            *key += strlen(*words);
            return true;
        }
    }
    return false;
}

/* A heading such as `rt_start`, `peak_rtmax` or `End time (min)`. */
static bool is_time_of_peak(const csv_file *file, size_t column) {
    static const char *const prefixes[] = {"peak", NULL};
    static const char *const names[] = {"retentiontime", "rettime", "rtime", "rt", NULL};
    static const char *const vague_names[] = {"time", NULL};
    static const char *const places[] = {
        "lower",   "upper",    "from",     "to",    "center",  "centre",  "mean", "median",
        "average", "rangemin", "rangemax", "start", "begin",   "left",    "end",  "stop",
        "finish",  "right",    "apex",     "med",   "minimum", "maximum", "max",  NULL};
    static const char *const least[] = {"min", NULL};
    static const char *const links[] = {"in", "base", "boundary", "bound", "border", "edge", NULL};
    if (file->export->samples == CSV_SAMPLES_OF_COELUTE) {
        return false;
    }
    const char *key = coe_table_key(file->table, column);
    take_any(&key, prefixes);
    bool placed = take_any(&key, places) || take_any(&key, least);
    bool named = take_any(&key, names);
    if (!named && !take_any(&key, vague_names)) {
        return false;
    }
    placed = take_any(&key, places) || placed;
    take_any(&key, links);
    return (named || placed) && (*key == '\0' || coe_time_unit((coe_span){key, strlen(key)}) > 0);
}

static bool has_other_meaning(const csv_file *file, size_t column, guint *samples_passed) {
    bool is_sample = *samples_passed < file->samples->len &&
                     g_array_index(file->samples, size_t, *samples_passed) == column;
    *samples_passed += is_sample;
    return is_sample || column == file->mz || column == file->intensity || column == file->run;
}

coe_status csv_list_times(const csv_file *file, GArray *moved, GArray *left) {
    const coe_table *table = file->table;
    const csv_export *export = file->export;
    size_t of_peak = 0;
    guint samples_passed = 0;
    for (size_t i = 0; i < coe_table_column_count(table); i++) {
        csv_time time = {i, file->rt.unit};
        if (has_other_meaning(file, i, &samples_passed) && i != file->rt.column) {
            continue;
        }
        if (i == file->rt.column || (i >= file->sample_times.start && i < file->sample_times.end) ||
            (export->is_time_of_sample != NULL && export->is_time_of_sample(table, i)) ||
            (export->times != NULL && g_strv_contains(export->times, coe_table_key(table, i)))) {
            g_array_append_val(moved, time);
        } else if (is_time_of_peak(file, i) &&
                   !isnan(coe_table_time_unit(table, i))) { /* not `RT (library)` */
            if (++of_peak > MOST_TIME_COLUMNS) {
                return coe_table_fail(table, i,
                                      "there are more than the limit of %d columns of times",
                                      MOST_TIME_COLUMNS);
            }
            time = csv_time_column(file, i);
            g_array_append_val(moved, time);
        } else if (coe_names_a_time(coe_table_heading(table, i))) {
            g_array_append_val(left, i);
        }
    }
    return COE_OK;
}
