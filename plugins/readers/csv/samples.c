/* Which columns of a finished table are its samples. */
#include "csv.h"

#include <math.h>
#include <string.h>

static void add_range(GArray *columns, size_t start, size_t end) {
    for (size_t i = start; i < end; i++) {
        g_array_append_val(columns, i);
    }
}

/* Those whose headings end with the first of `ends` that any does, in any letter case. */
static void add_ending_with(const coe_table *table, const char *const *ends, GArray *columns) {
    for (; *ends != NULL && columns->len == 0; ends++) {
        size_t length = strlen(*ends);
        for (size_t i = 0; i < coe_table_column_count(table); i++) {
            const char *heading = coe_table_heading(table, i);
            const char *text = strpbrk(*ends, ".:") != NULL ? heading : coe_table_key(table, i);
            if (strlen(text) >= length &&
                g_ascii_strcasecmp(text + strlen(text) - length, *ends) == 0) {
                g_array_append_val(columns, i);
            }
        }
    }
}

static void add_raw_files(const coe_table *table, GArray *columns) {
    static const char *const extensions[] = {"mzML", "mzXML", "mzData", "cdf", "raw", "wiff"};
    for (size_t i = 0; i < coe_table_column_count(table); i++) {
        const char *dot = strrchr(coe_table_heading(table, i), '.');
        for (size_t k = 0; dot != NULL && k < COE_COUNT(extensions); k++) {
            if (g_ascii_strcasecmp(dot + 1, extensions[k]) == 0) {
                g_array_append_val(columns, i);
            }
        }
    }
}

static bool is_count(coe_table *table, size_t column, double most) {
    char *end = NULL;
    const char *text = coe_table_text(table, column);
    double value = g_ascii_strtod(text, &end);
    return end > text && *end == '\0' && value <= most && value == floor(value);
}

/* After `npeaks` come counts of samples by class, and then the samples. Where only the values can
 * tell the two apart, a class is a column that exceeds `npeaks` in no row of the table. */
static coe_status add_of_xcms(csv_file *file, GArray *columns) {
    /* xcms's, CAMERA's, and those of its export for GNPS. */
    static const char *const others[] = {"",
                                         "peakidx",
                                         "mslevel",
                                         "peakmzmin",
                                         "peakmzmax",
                                         "peakrtmin",
                                         "peakrtmax",
                                         "mz",
                                         "mzmed",
                                         "mzmin",
                                         "mzmax",
                                         "rt",
                                         "rtmed",
                                         "rtmin",
                                         "rtmax",
                                         "maxint",
                                         "metlin",
                                         "anova",
                                         "fold",
                                         "tstat",
                                         "pvalue",
                                         "isotopes",
                                         "adduct",
                                         "pcgroup",
                                         "rowid",
                                         "annotationnetworknumber",
                                         "bestion",
                                         "identifiedbyn",
                                         "neutralmmass",
                                         "correlationgroupid",
                                         "automs2verify",
                                         "partners",
                                         NULL};
    coe_table *table = file->table;
    size_t npeaks = coe_table_column(table, "npeaks");
    add_raw_files(table, columns);
    if (columns->len > 0 || npeaks == COE_NO_COLUMN) {
        return COE_OK;
    }
    for (size_t i = npeaks + 1; i < coe_table_column_count(table); i++) {
        if (!g_strv_contains(others, coe_table_key(table, i))) {
            g_array_append_val(columns, i);
        }
    }
    guint classes = columns->len;
    while (classes > 0 && coe_table_next(table)) {
        double most = g_ascii_strtod(coe_table_text(table, npeaks), NULL);
        for (guint i = 0; i < classes && csv_row_is_item(file); i++) {
            classes = is_count(table, g_array_index(columns, size_t, i), most) ? classes : i;
        }
    }
    COE_TRY(coe_table_finish(table));
    if (classes > 0) {
        g_array_remove_range(columns, 0, classes);
    }
    return coe_table_rewind(file->table, NULL);
}

/* The samples follow the spectrum. They may be followed by the classes' means and deviations,
 * whose headings are the classes' names, twice over. */
static void add_of_msdial(const coe_table *table, GArray *columns) {
    enum { MOST_CLASSES = 1000 };
    size_t spectrum = coe_table_column(table, "MS/MS spectrum|EI spectrum");
    size_t end = coe_table_column_count(table);
    if (spectrum == COE_NO_COLUMN) {
        return;
    }
    while (end > spectrum && coe_table_heading(table, end - 1)[0] == '\0') {
        end--;
    }
    for (size_t classes = 1; classes <= MOST_CLASSES && spectrum + 2 * classes + 1 < end;
         classes++) {
        bool repeated = true;
        for (size_t i = end - classes; repeated && i < end; i++) {
            repeated =
                g_str_equal(coe_table_heading(table, i), coe_table_heading(table, i - classes));
        }
        if (repeated) {
            end -= 2 * classes;
            break;
        }
    }
    add_range(columns, spectrum + 1, end);
}

/* From the title that starts with `word` to the next title, or to the identifications. */
static csv_block find_block(const coe_table *header, const coe_table *titles, const char *word) {
    size_t width = coe_table_column_count(header);
    for (size_t start = 1; start < width; start++) {
        coe_span title = coe_table_cell(titles, start);
        if (coe_span_is((coe_span){title.text, MIN(title.length, strlen(word))}, word)) {
            size_t end = start + 1;
            while (end < width && coe_table_cell(titles, end).length == 0 &&
                   !g_str_has_prefix(coe_table_key(header, end), "accepted") &&
                   !g_str_equal(coe_table_key(header, end), "accession")) {
                end++;
            }
            return (csv_block){start, end};
        }
    }
    return (csv_block){0, 0};
}

/* Progenesis repeats its samples under several titles, which stand two rows above the header. */
static coe_status add_under_titles(csv_file *file, GArray *columns) {
    static const char *const words[] = {"Raw abundance", "Normalised abundance",
                                        "Normalized abundance"};
    size_t header_line = coe_table_line(file->table);
    COE_TRY(coe_rewind(file->call, file->source));
    g_autoptr(coe_table) titles =
        coe_rows_open(file->call, file->source, NULL, coe_table_separator(file->table), '.');
    while (columns->len == 0 && coe_rows_next(titles) && coe_table_line(titles) < header_line) {
        for (size_t i = 0; i < COE_COUNT(words) && columns->len == 0; i++) {
            csv_block block = find_block(file->table, titles, words[i]);
            add_range(columns, block.start, block.end);
            file->sample_title = columns->len > 0 ? words[i] : NULL;
        }
        file->sample_times = find_block(file->table, titles, "Sample retention time");
    }
    COE_TRY(coe_table_finish(titles));
    return coe_table_rewind(file->table, NULL);
}

coe_status csv_find_samples(csv_file *file) {
    static const char *const of_mzmine[] = {":area",   "peakarea",   "featurearea",
                                            ":height", "peakheight", "featureheight",
                                            "area",    "height",     NULL};
    GArray *columns = file->samples;
    switch (file->export->samples) {
    case CSV_NO_SAMPLES:
        break;
    case CSV_SAMPLES_OF_ANY:
        if (coe_table_line(file->table) > 1) {
            COE_TRY(add_under_titles(file, columns));
        }
        if (columns->len == 0) {
            add_raw_files(file->table, columns);
        }
        break;
    case CSV_SAMPLES_OF_MZMINE:
        add_ending_with(file->table, of_mzmine, columns);
        break;
    case CSV_SAMPLES_OF_XCMS:
        return add_of_xcms(file, columns);
    case CSV_SAMPLES_OF_MSDIAL:
        add_of_msdial(file->table, columns);
        break;
    case CSV_SAMPLES_OF_COELUTE:
        add_range(columns, CSV_FEATURE_COLUMNS, coe_table_column_count(file->table));
        break;
    }
    return COE_OK;
}
