/* What other programs call their columns. */
#include "csv.h"

static bool key_ends_with(const coe_table *table, size_t column, const char *end) {
    return g_str_has_suffix(coe_table_key(table, column), end);
}

static bool is_of_datafile(const coe_table *table, size_t column) {
    return g_str_has_prefix(coe_table_key(table, column), "datafile") &&
           strchr(coe_table_heading(table, column), ':') != NULL;
}

static bool is_time_of_mzmine2(const coe_table *table, size_t column) {
    static const char *const ends[] = {"peakrt",    "peakrtstart",    "peakrtend",
                                       "featurert", "featurertstart", "featurertend"};
    for (size_t i = 0; i < COE_COUNT(ends); i++) {
        if (key_ends_with(table, column, ends[i])) {
            return true;
        }
    }
    return false;
}

static bool is_time_of_mzmine3(const coe_table *table, size_t column) {
    return is_of_datafile(table, column) &&
           (g_ascii_strcasecmp(strrchr(coe_table_heading(table, column), ':'), ":rt") == 0 ||
            key_ends_with(table, column, "rtrangemin") ||
            key_ends_with(table, column, "rtrangemax"));
}

/* rt_0, rt_1 and so on. */
static bool is_time_of_openms(const coe_table *table, size_t column) {
    const char *key = coe_table_key(table, column);
    return g_str_has_prefix(key, "rt") && key[2 + strspn(key + 2, "0123456789")] == '\0';
}

#define ANY_COLUMNS                                                                                \
    .mz = "mz|precursor mz|model ion mz|mz value|apex mz|mz apex|mass to charge|"                  \
          "mass to charge ratio|mass charge|m over z|mass",                                        \
    .rt = "rt|retention time|ret time|r time|rt apex|apex rt|rt in seconds|rt sec|rt in minutes|"  \
          "elution time|time|scan time|times|tr|t|minutes|seconds",                                \
    .intensity = "intensity|area|peak area|into|integrated area|abundance|intensities|int|"        \
                 "volume|height|peak height",                                                      \
    .height = "height|peak height|maxo|model ion height", .width = "width|fwhm",                   \
    .charge = "charge|charge state|precursor charge|z", .polarity = "polarity|ion mode",           \
    .run = "coelute run|run"

static const csv_export plain = {ANY_COLUMNS, .samples = CSV_SAMPLES_OF_ANY};
static const csv_export coelute_list = {ANY_COLUMNS, .rt_unit = 1};
static const csv_export asari = {ANY_COLUMNS, .name = "asari", .rt_unit = 1};
static const csv_export mzmine2 = {.name = "MZmine 2",
                                   .is_time_of_sample = is_time_of_mzmine2,
                                   .mz = "row m/z",
                                   .rt = "row retention time",
                                   .charge = "row charge",
                                   .rt_unit = 60,
                                   .samples = CSV_SAMPLES_OF_MZMINE,
                                   .marks_absence = true,
                                   .absent = 0};
static const csv_export mzmine3 = {.name = "MZmine 3 or 4",
                                   .is_time_of_sample = is_time_of_mzmine3,
                                   .mz = "mz",
                                   .rt = "rt",
                                   .intensity = "area|height",
                                   .height = "height",
                                   .width = "fwhm",
                                   .charge = "charge",
                                   .rt_unit = 60,
                                   .samples = CSV_SAMPLES_OF_MZMINE};
static const csv_export xcms_groups = {.name = "xcms",
                                       .unit_varies = true,
                                       .mz = "mzmed|mz",
                                       .rt = "rtmed|rt",
                                       .intensity = "intensity|maxint",
                                       .rt_unit = 1,
                                       .samples = CSV_SAMPLES_OF_XCMS};
static const csv_export xcms_peaks = {.name = "xcms",
                                      .unit_varies = true,
                                      .mz = "mz",
                                      .rt = "rt",
                                      .intensity = "into|intb|maxo",
                                      .height = "maxo",
                                      .run = "sample",
                                      .rt_unit = 1};
static const csv_export msdial_alignment = {.name = "MS-DIAL",
                                            .mz = "average mz|quant mass",
                                            .rt = "average rt",
                                            .rt_unit = 60,
                                            .samples = CSV_SAMPLES_OF_MSDIAL};
/* Its `fwhm` comes from a fit, and is often negative or wider than the peak. */
static const csv_export dinosaur = {.name = "Dinosaur or Biosaur",
                                    .unit_varies = true,
                                    .mz = "mz",
                                    .rt = "rtApex",
                                    .intensity = "intensitySum|intensityApex",
                                    .height = "intensityApex",
                                    .charge = "charge",
                                    .rt_unit = 60};
static const csv_export maxquant = {.name = "MaxQuant",
                                    .mz = "m/z",
                                    .rt = "retention time",
                                    .intensity = "intensity|precursor intensity",
                                    .charge = "charge",
                                    .run = "raw file",
                                    .rt_unit = 60};
static const csv_export diann = {
    .name = "DIA-NN",
    .mz = "Precursor.Mz",
    .rt = "RT",
    .intensity = "Precursor.Quantity|Ms1.Area",
    .width = "FWHM",
    .charge = "Precursor.Charge",
    .run = "Run|File.Name",
    .times = (const char *const[]){"predictedrt", NULL},
    .rt_unit = 60,
    .mz_help = "have DIA-NN add Precursor.Mz with --report-lib-info, or give the report to the "
               "method `anchors` as its table"};
static const csv_export masshunter = {.name = "MassHunter", .rt = "X"};
static const csv_export openms = {.name = "OpenMS",
                                  .is_time_of_sample = is_time_of_openms,
                                  .times = (const char *const[]){"rtcf", "leftwidth", "rightwidth",
                                                                 "peakapexposition", "modelcenter",
                                                                 "modellower", "modelupper", NULL},
                                  .mz = "mz|mz_cf",
                                  .rt = "rt|rt_cf",
                                  .intensity = "intensity|intensity_cf",
                                  .width = "width|width_cf",
                                  .charge = "charge|charge_cf",
                                  .rt_unit = 1,
                                  .marks_absence = true,
                                  .absent = -1};
static const csv_export coelute_features = {
    .mz = "mz", .rt = "rt", .charge = "charge", .rt_unit = 1, .samples = CSV_SAMPLES_OF_COELUTE};

static const char *const feature_columns[CSV_FEATURE_COLUMNS] = {"group", "mz", "rt", "charge"};

static bool has(const coe_table *table, const char *names) {
    return coe_table_column(table, names) != COE_NO_COLUMN;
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

static bool is_group_table(const coe_table *table) {
    static const char *const keys[] = {"group", "mz", "rt", "charge", "polarity", "series"};
    return starts_with(table, keys, COE_COUNT(keys));
}

static bool is_feature_table(const coe_table *table) {
    size_t count = COE_COUNT(feature_columns);
    return coe_table_column_count(table) > count && starts_with(table, feature_columns, count) &&
           !g_str_equal(coe_table_key(table, count), "intensity") && !is_group_table(table);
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
        {&coelute_list, is_own_list(table) || is_group_table(table)},
        {&openms, csv_record_tag(table) != NULL || has(table, "rt_quality|rt_cf")},
        {&mzmine2, true},
        {&mzmine3, has(table, "rt_range:min|mz_range:min|fragment_scans") || has_datafiles(table)},
        {&xcms_groups, has(table, "rtmed|npeaks")},
        {&xcms_peaks, has(table, "into|intb|maxo") && has(table, "rtmin")},
        {&msdial_alignment, has(table, "alignment id|MS/MS spectrum|EI spectrum")},
        {&dinosaur, has(table, "intensityApex|intensitySum|nIsotopes")},
        {&maxquant, has(table, "raw file")},
        {&diann, has(table, "Precursor.Id") && has(table, diann.run)},
        {&asari, has(table, "rtime_left_base|parent_masstrack_id")},
        {&masshunter, coe_table_column(table, "Point") == 0 && has(table, "Y")},
    };
    for (size_t i = 0; i < COE_COUNT(known); i++) {
        const csv_export *export = known[i].export;
        if (known[i].marked && has(table, export->rt) &&
            (export->mz == NULL || export->mz_help != NULL || has(table, export->mz))) {
            return export;
        }
    }
    return &plain;
}
