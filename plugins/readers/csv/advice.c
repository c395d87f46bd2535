/* Telling the user what was guessed, and which parameters read a table that is not known. */
#include "csv.h"

#include <string.h>

static bool names_an_intensity(const char *heading) {
    static const char *const parts[] = {"area", "intens", "abund", "height", "quant", "volume"};
    g_autofree char *lower = g_ascii_strdown(heading, -1);
    for (size_t i = 0; i < COE_COUNT(parts); i++) {
        if (strstr(lower, parts[i]) != NULL) {
            return true;
        }
    }
    return false;
}

/* " (`a` or `b`)", or nothing. Returns how many there are. */
static size_t print_candidates(GString *text, const coe_table *table, bool (*fits)(const char *)) {
    enum { MOST_SHOWN = 6 };
    size_t count = 0;
    for (size_t i = 0; i < coe_table_column_count(table); i++) {
        if (fits(coe_table_heading(table, i)) && count++ < MOST_SHOWN) {
            g_autofree char *heading = coe_excerpt(coe_table_heading(table, i));
            g_string_append_printf(text, "%s`%s`", count == 1 ? " (" : " or ", heading);
        }
    }
    g_string_append(text, count > MOST_SHOWN ? " or others)" : count > 0 ? ")" : "");
    return count;
}

bool csv_may_be_header(const coe_table *table) {
    size_t width = coe_table_column_count(table);
    if (coe_table_separator(table) == ' ') {
        return false; /* more likely a sentence */
    }
    for (size_t i = 0; i < width; i++) {
        if (coe_table_is_number(table, i)) {
            return false;
        }
    }
    bool times = false;
    bool masses = false;
    for (size_t i = 0; i < width; i++) {
        times = times || coe_names_a_time(coe_table_heading(table, i));
        masses = masses || coe_names_a_mass(coe_table_heading(table, i));
    }
    return width > 2 ? times || masses : times && masses;
}

void csv_explain_headings(const csv_file *file) {
    const coe_table *table = file->table;
    bool has_times = file->rt.column != COE_NO_COLUMN;
    g_autoptr(GString) text = g_string_new("");
    if (!has_times) {
        g_string_append(text, "no column of times was recognised; name it with csv.rt-column");
        print_candidates(text, table, coe_names_a_time);
    } else {
        g_string_append(text, "no column of masses was recognised");
    }
    if (file->mz == COE_NO_COLUMN) {
        g_string_append(text, "; if this is a peak list, name its masses with csv.mz-column");
        print_candidates(text, table, coe_names_a_mass);
        g_string_append(text, ", and if it holds traces, set that to none");
    }
    if (coe_table_column(table, file->export->intensity) == COE_NO_COLUMN) {
        g_string_append(text, "; name its intensities with csv.intensity-column");
        print_candidates(text, table, names_an_intensity);
    }
    if (file->unit_origin == CSV_UNIT_ASSUMED) {
        g_string_append(text, "; set csv.rt-unit=min if the times are minutes");
    }
    coe_table_record_failure(table, COE_NO_COLUMN, "%s", text->str);
}

void csv_tell_unit(const csv_file *file, coe_sink *sink, const coe_bare_times *times) {
    enum { LONGEST_RUN = 600 }; /* minutes */
    const char *heading = coe_table_heading(file->table, file->rt.column);
    bool minutes = file->rt.unit == 60;
    if (file->unit_origin == CSV_UNIT_DECLARED || times->count == 0) {
        return;
    }
    if (file->unit_origin == CSV_UNIT_ASSUMED ||
        (file->export->unit_varies && !minutes && coe_look_like_minutes(times))) {
        coe_assume_seconds(file->call, sink, "csv", heading, times);
        return;
    }
    bool doubtful = minutes && times->latest > LONGEST_RUN;
    coe_assume(file->call, sink, doubtful,
               "the table is taken for an export of %s, with times in %s%s; csv.rt-unit sets that",
               file->export->name, minutes ? "minutes" : "seconds",
               doubtful ? ", although the run then lasts over ten hours" : "");
}

void csv_tell_intensities(const csv_file *file, coe_sink *sink, bool found) {
    const csv_settings *settings = file->call->settings;
    const coe_table *table = file->table;
    const GArray *samples = file->samples;
    bool chosen = settings->intensity_column != NULL || settings->columns != NULL;
    if (!found && !(chosen && file->intensity == COE_NO_COLUMN)) {
        g_autoptr(GString) candidates = g_string_new("");
        print_candidates(candidates, table, names_an_intensity);
        coe_warn(file->call,
                 "no intensities were found; name their column with csv.intensity-column%s, or "
                 "set that to none",
                 candidates->str);
    } else if (samples->len > 0 && file->export->samples != CSV_SAMPLES_OF_COELUTE) {
        g_autofree char *first = coe_excerpt(coe_table_heading(table, *(size_t *)samples->data));
        g_autofree char *last =
            coe_excerpt(coe_table_heading(table, g_array_index(samples, size_t, samples->len - 1)));
        g_autofree char *which = samples->len == 1
                                     ? g_strdup_printf("`%s`", first)
                                     : g_strdup_printf("the mean of %u samples, `%s` to `%s`",
                                                       samples->len, first, last);
        coe_assume(file->call, sink, false,
                   "the intensities are taken from %s%s%s; csv.intensity-column sets that", which,
                   file->sample_title != NULL ? ", under " : "",
                   file->sample_title != NULL ? file->sample_title : "");
    } else if (file->intensity != COE_NO_COLUMN && !chosen &&
               !g_str_equal(coe_table_key(table, file->intensity), "intensity")) {
        g_autofree char *heading = coe_excerpt(coe_table_heading(table, file->intensity));
        coe_assume(file->call, sink, false,
                   "the intensities are taken from `%s`; csv.intensity-column sets that", heading);
    }
}
