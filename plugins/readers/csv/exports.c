/* What other programs call their columns. */
#include "csv.h"

#include <math.h>
#include <string.h>

static const csv_export plain = {
    .mz = "mz|precursor mz|model ion mz|mz value|apex mz|mz apex|mass to charge|"
          "mass to charge ratio|mass charge|m over z|mass",
    .rt = "rt|retention time|ret time|r time|rt apex|apex rt|rt in seconds|rt sec|rt in minutes|"
          "elution time|time|scan time|times|tr|t|minutes|seconds",
    .intensity = "intensity|area|peak area|into|integrated area|abundance|intensities|int|"
                 "volume|height|peak height",
    .height = "height|peak height|maxo|model ion height",
    .width = "width|fwhm",
    .charge = "charge|charge state|precursor charge|z",
    .polarity = "polarity|ion mode",
    .run = "coelute run|run"};

static const csv_export mzmine2 = {.mz = "row m/z",
                                   .rt = "row retention time",
                                   .charge = "row charge",
                                   .rt_unit = 60,
                                   .samples = CSV_SAMPLES_OF_MZMINE,
                                   .marks_absence = true,
                                   .absent = 0};
static const csv_export mzmine3 = {.mz = "mz",
                                   .rt = "rt",
                                   .intensity = "area|height",
                                   .height = "height",
                                   .width = "fwhm",
                                   .charge = "charge",
                                   .rt_unit = 60,
                                   .samples = CSV_SAMPLES_OF_MZMINE};
static const csv_export xcms_groups = {.mz = "mzmed|mz",
                                       .rt = "rtmed|rt",
                                       .intensity = "intensity|maxint",
                                       .rt_unit = 1,
                                       .samples = CSV_SAMPLES_OF_XCMS};
static const csv_export xcms_peaks = {.mz = "mz",
                                      .rt = "rt",
                                      .intensity = "into|intb|maxo",
                                      .height = "maxo",
                                      .run = "sample",
                                      .rt_unit = 1};
static const csv_export msdial_alignment = {.mz = "average mz|quant mass",
                                            .rt = "average rt",
                                            .rt_unit = 60,
                                            .samples = CSV_SAMPLES_OF_MSDIAL};
/* Its `fwhm` comes from a fit, and is often negative or wider than the peak. */
static const csv_export dinosaur = {.mz = "mz",
                                    .rt = "rtApex",
                                    .intensity = "intensitySum|intensityApex",
                                    .height = "intensityApex",
                                    .charge = "charge",
                                    .rt_unit = 60};
static const csv_export maxquant = {.mz = "m/z",
                                    .rt = "retention time",
                                    .intensity = "intensity|precursor intensity",
                                    .charge = "charge",
                                    .run = "raw file",
                                    .rt_unit = 60};
static const csv_export openms = {.mz = "mz|mz_cf",
                                  .rt = "rt|rt_cf",
                                  .intensity = "intensity|intensity_cf",
                                  .width = "width|width_cf",
                                  .charge = "charge|charge_cf",
                                  .rt_unit = 1,
                                  .marks_absence = true,
                                  .absent = -1};
static const csv_export coelute_features = {
    .mz = "mz", .rt = "rt", .charge = "charge", .rt_unit = 1, .samples = CSV_SAMPLES_OF_COELUTE};

static const char *const feature_columns[] = {"group", "mz", "rt", "charge"};

static bool has(const coe_table *table, const char *names) {
    return coe_table_column(table, names) != COE_NO_COLUMN;
}

static bool is_of_datafile(const coe_table *table, size_t column) {
    return g_str_has_prefix(coe_table_key(table, column), "datafile") &&
           strchr(coe_table_heading(table, column), ':') != NULL;
}

static bool has_datafiles(const coe_table *table) {
    for (size_t i = 0; i < coe_table_column_count(table); i++) {
        if (is_of_datafile(table, i)) {
            return true;
        }
    }
    return false;
}

static bool starts_with(const coe_table *table, const char *const *keys, size_t count) {
    bool matches = coe_table_column_count(table) >= count;
    for (size_t i = 0; matches && i < count; i++) {
        matches = g_str_equal(coe_table_key(table, i), keys[i]);
    }
    return matches;
}

static bool is_feature_table(const coe_table *table) {
    size_t count = COE_COUNT(feature_columns);
    return coe_table_column_count(table) > count && starts_with(table, feature_columns, count) &&
           !g_str_equal(coe_table_key(table, count), "intensity");
}

static bool is_own_list(const coe_table *table) {
    static const char *const keys[] = {"mz",     "rt",    "charge",  "intensity",
                                       "height", "width", "polarity"};
    return starts_with(table, keys, COE_COUNT(keys));
}

bool csv_is_own_list(const csv_file *file) { return is_own_list(file->table); }

const char *csv_record_tag(const coe_table *table) {
    static const char *const tags[] = {"feature", "consensus", "peptide", "unassignedpeptide"};
    for (size_t i = 0; i < COE_COUNT(tags) && coe_table_column_count(table) > 2; i++) {
        if (coe_table_heading(table, 0)[0] == '#' &&
            g_ascii_strcasecmp(coe_table_heading(table, 0) + 1, tags[i]) == 0 &&
            g_str_has_prefix(coe_table_key(table, 1), "rt")) {
            return tags[i];
        }
    }
    return NULL;
}

const csv_export *csv_recognise(const coe_table *table) {
    const struct {
        const csv_export *export;
        bool marked;
    } known[] = {
        {&coelute_features, is_feature_table(table)},
        {&openms, csv_record_tag(table) != NULL || has(table, "rt_quality|rt_cf")},
        {&mzmine2, true},
        {&mzmine3, has(table, "rt_range:min|mz_range:min|fragment_scans") || has_datafiles(table)},
        {&xcms_groups, has(table, "rtmed|npeaks")},
        {&xcms_peaks, has(table, "into|intb|maxo") && has(table, "rtmin")},
        {&msdial_alignment, has(table, "alignment id|MS/MS spectrum|EI spectrum")},
        {&dinosaur, has(table, "intensityApex|intensitySum|nIsotopes")},
        {&maxquant, has(table, "raw file")},
    };
    for (size_t i = 0; i < COE_COUNT(known); i++) {
        const csv_export *export = known[i].export;
        if (known[i].marked && has(table, export->mz) && has(table, export->rt)) {
            return export;
        }
    }
    return &plain;
}

static bool key_ends_with(const coe_table *table, size_t column, const char *end) {
    return g_str_has_suffix(coe_table_key(table, column), end);
}

static bool key_is_among(const coe_table *table, size_t column, const char *const *keys) {
    return g_strv_contains(keys, coe_table_key(table, column));
}

static void add_ending_with(const coe_table *table, const char *end, GArray *columns) {
    for (size_t i = 0; i < coe_table_column_count(table); i++) {
        if (key_ends_with(table, i, end)) {
            g_array_append_val(columns, i);
        }
    }
}

/* After `npeaks` come counts of samples by class, which cannot exceed it, and then intensities. */
static void add_of_xcms(coe_table *table, GArray *columns) {
    static const char *const others[] = {
        "",         "peakidx", "mslevel", "peakmzmin", "peakmzmax", "peakrtmin", "peakrtmax",
        "isotopes", "adduct",  "pcgroup", "mz",        "mzmed",     "mzmin",     "mzmax",
        "rt",       "rtmed",   "rtmin",   "rtmax",     NULL};
    size_t npeaks = coe_table_column(table, "npeaks");
    if (npeaks == COE_NO_COLUMN) {
        return;
    }
    double most = g_ascii_strtod(coe_table_text(table, npeaks), NULL);
    for (size_t i = npeaks + 1; i < coe_table_column_count(table); i++) {
        char *end = NULL;
        const char *text = coe_table_text(table, i);
        double value = g_ascii_strtod(text, &end);
        bool count = columns->len == 0 && end > text && *end == '\0' && value <= most &&
                     value == floor(value);
        if (!count && !key_is_among(table, i, others)) {
            g_array_append_val(columns, i);
        }
    }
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
    for (size_t i = spectrum + 1; i < end; i++) {
        g_array_append_val(columns, i);
    }
}

GArray *csv_sample_columns(const csv_file *file) {
    GArray *columns = g_array_new(FALSE, FALSE, sizeof(size_t));
    switch (file->export->samples) {
    case CSV_NO_SAMPLES:
        break;
    case CSV_SAMPLES_OF_MZMINE:
        add_ending_with(file->table, "area", columns);
        if (columns->len == 0) {
            add_ending_with(file->table, "height", columns);
        }
        break;
    case CSV_SAMPLES_OF_XCMS:
        add_of_xcms(file->table, columns);
        break;
    case CSV_SAMPLES_OF_MSDIAL:
        add_of_msdial(file->table, columns);
        break;
    case CSV_SAMPLES_OF_COELUTE:
        for (size_t i = COE_COUNT(feature_columns); i < coe_table_column_count(file->table); i++) {
            g_array_append_val(columns, i);
        }
        break;
    }
    return columns;
}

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
bool csv_is_time_of_peak(const csv_file *file, size_t column) {
    static const char *const prefixes[] = {"peak", NULL};
    static const char *const names[] = {"retentiontime", "rettime", "rtime", "rt", NULL};
    static const char *const vague_names[] = {"time", NULL};
    static const char *const places[] = {"rangemin", "rangemax", "start",   "begin", "left",
                                         "end",      "stop",     "finish",  "right", "apex",
                                         "med",      "minimum",  "maximum", "max",   NULL};
    static const char *const least[] = {"min", NULL};
    static const char *const links[] = {"in", NULL};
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

bool csv_is_time_of_sample(const csv_file *file, size_t column) {
    static const char *const legacy_ends[] = {"peakrt",    "peakrtstart",    "peakrtend",
                                              "featurert", "featurertstart", "featurertend"};
    const coe_table *table = file->table;
    const char *key = coe_table_key(table, column);
    if (file->export == &openms) { /* rt_0, rt_1 and so on */
        return g_str_has_prefix(key, "rt") && key[2 + strspn(key + 2, "0123456789")] == '\0';
    }
    if (file->export == &mzmine3 && is_of_datafile(table, column)) {
        const char *last = strrchr(coe_table_heading(table, column), ':');
        return g_ascii_strcasecmp(last, ":rt") == 0 || key_ends_with(table, column, "rtrangemin") ||
               key_ends_with(table, column, "rtrangemax");
    }
    for (size_t i = 0; file->export == &mzmine2 && i < COE_COUNT(legacy_ends); i++) {
        if (key_ends_with(table, column, legacy_ends[i])) {
            return true;
        }
    }
    return false;
}
