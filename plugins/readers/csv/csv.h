/* The csv reader: exports.c knows other programs' tables, layout.c gives each column its meaning,
 * peaks.c and traces.c read the rows, and retime.c copies them with new times. The exports of
 * chromatographs are no single table, and go to instruments.c. */
#ifndef COELUTE_CSV_H
#define COELUTE_CSV_H

#include <coelute/internal/tables.h>
#include <coelute/plugin.h>

#include <string.h>

typedef struct csv_settings {
    const char *columns;
    const char *mz_column, *rt_column, *intensity_column, *charge_column, *run_column;
    int rt_unit;      /* in csv_units */
    int decimal_mark; /* auto, point, comma */
} csv_settings;

extern const char *const csv_units[];

/* The seconds in the unit that the user gave, or 0. */
static inline double csv_given_unit(const csv_settings *settings) {
    const char *name = csv_units[settings->rt_unit];
    return coe_time_unit((coe_span){name, strlen(name)});
}

static inline char csv_decimal_mark(const csv_settings *settings) {
    return "\0.,"[settings->decimal_mark];
}

#define CSV_NOTHING_MOVED "it holds no times, so its copy is unchanged"

typedef enum csv_form {
    CSV_TABLE,
    CSV_BARE_TRACE, /* two columns without a header */
    CSV_CHROMELEON,
    CSV_LABSOLUTIONS,
    CSV_EMPOWER
} csv_form;

typedef struct csv_dialect {
    csv_form form;
    char separator, decimal_mark; /* only of an instrument's export */
} csv_dialect;

static inline bool csv_is_of_instrument(csv_dialect dialect) {
    return dialect.form >= CSV_CHROMELEON;
}

/* dialect.c */
csv_dialect csv_dialect_of(const csv_settings *settings, const coe_source *source);

typedef enum csv_samples {
    CSV_NO_SAMPLES,
    CSV_SAMPLES_OF_ANY,
    CSV_SAMPLES_OF_MZMINE,
    CSV_SAMPLES_OF_XCMS,
    CSV_SAMPLES_OF_MSDIAL,
    CSV_SAMPLES_OF_COELUTE
} csv_samples;

/* Those of features.csv that come before its runs. */
enum { CSV_FEATURE_COLUMNS = 4 };

/* What a program calls its columns, as for coe_table_column; NULL for one that it lacks. */
typedef struct csv_export {
    const char *name; /* NULL for a table of any program's, or of coelute's own */
    const char *mz, *rt, *intensity, *height, *width, *charge, *polarity, *run;
    const char *const *times; /* the keys of further times of a peak, beyond the usual ones */
    bool (*is_time_of_sample)(const coe_table *table, size_t column);
    double rt_unit;      /* seconds; 0 if only a heading can tell */
    bool unit_varies;    /* some of its tables are in the other one of minutes and seconds */
    const char *mz_help; /* if it lists peaks even without their m/z: how to get that */
    csv_samples samples; /* where a finished table has its intensities */
    bool marks_absence;  /* it writes `absent` for a bound that it does not know */
    double absent;
} csv_export;

/* A column of times, and the seconds in its unit. */
typedef struct csv_time {
    size_t column;
    double unit;
} csv_time;

typedef struct csv_block {
    size_t start, end; /* columns; `end` is not among them */
} csv_block;

typedef enum csv_unit_origin {
    CSV_UNIT_DECLARED,
    CSV_UNIT_OF_EXPORT,
    CSV_UNIT_ASSUMED
} csv_unit_origin;

/* An open table. A column that it lacks is COE_NO_COLUMN. */
typedef struct csv_file {
    coe_call *call;
    coe_source *source;
    coe_table *table;
    const csv_export *export;
    bool bare;  /* its form is CSV_BARE_TRACE */
    bool peaks; /* or else it holds traces */
    size_t mz, intensity, height, charge, polarity, run;
    csv_time rt, width;
    csv_unit_origin unit_origin;
    GArray *samples;          /* without `intensity`: the columns, as size_t, whose mean it is */
    const char *sample_title; /* what stands above them; or NULL */
    csv_block sample_times;
    const char *tag; /* in the first cell of the rows that are peaks; NULL if all are */
} csv_file;

/* exports.c */
const csv_export *csv_recognise(const coe_table *table);
/* Whether the `peaks` writer made the table. */
bool csv_is_own_list(const csv_file *file);
/* The kind of record that a header of OpenMS's TextExporter describes, or NULL. */
const char *csv_record_tag(const coe_table *table);

/* samples.c. It may read on, but leaves the table before its first row. */
COE_MUST_USE coe_status csv_find_samples(csv_file *file);

/* time_columns.c: adds a csv_time to `moved` for each column that holds times of the row's peak,
 * and to `left` each other column, as size_t, whose heading speaks of a time. */
COE_MUST_USE coe_status csv_list_times(const csv_file *file, GArray *moved, GArray *left);

/* advice.c */
/* Whether a row whose headings are not known speaks of times or masses. */
bool csv_may_be_header(const coe_table *table);
/* Records the failure to find the times or the masses, with all parameters that are needed. */
void csv_explain_headings(const csv_file *file);
void csv_tell_unit(const csv_file *file, coe_sink *sink, const coe_bare_times *times);
void csv_tell_intensities(const csv_file *file, coe_sink *sink, bool found);

/* layout.c. `file` needs csv_close, even after a failure. */
COE_MUST_USE coe_status csv_open(coe_call *call, coe_source *source, csv_form form, csv_file *file);
void csv_close(csv_file *file);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(csv_file, csv_close)
/* Warns if csv.rt-unit contradicts the seconds in a unit that the file declares. */
void csv_check_given_unit(coe_call *call, double declared);
/* A further column of times: in the unit of its heading, or else in that of `rt`. */
csv_time csv_time_column(const csv_file *file, size_t column);
COE_MUST_USE coe_status csv_read_time(const csv_file *file, csv_time time, double *seconds);
/* Whether the current row is a peak or a point, and not a spreadsheet's totals or another kind of
 * record. */
bool csv_row_is_item(const csv_file *file);

/* runs.c: the runs that a column names, in order of appearance. */
typedef struct csv_run {
    char *name;    /* NULL for the one run of a file */
    GArray *items; /* coe_peak or coe_point */
    GArray *cells; /* of csv_peak_columns; or NULL */
    GArray *faint; /* likewise: coe_peak */
} csv_run;

typedef struct csv_runs {
    GPtrArray *list; /* of csv_run */
    GHashTable *by_name;
    guint item_size;
    size_t item_count;
} csv_runs;

csv_runs *csv_runs_new(guint item_size);
void csv_runs_free(csv_runs *runs);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(csv_runs, csv_runs_free)
csv_run *csv_runs_add(csv_runs *runs, const char *name);
/* The run of the current row. */
COE_MUST_USE coe_status csv_run_of_row(const csv_file *file, csv_runs *runs, csv_run **run);
COE_MUST_USE coe_status csv_append(const csv_file *file, csv_runs *runs, csv_run *run,
                                   const void *item);
/* Whether the file's runs go by the names in it, or its one run by the file's name. */
bool csv_runs_are_named(const csv_file *file, const csv_runs *runs);

/* peak_columns.c: what the `peaks` writer adds to a list, such as the peaks' bounds. */
typedef struct csv_peak_columns csv_peak_columns;
csv_peak_columns *csv_peak_columns_new(const csv_file *file);
void csv_peak_columns_free(csv_peak_columns *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(csv_peak_columns, csv_peak_columns_free)
/* Whether the current row's peak is a faint one, which `run` then keeps apart. */
bool csv_peak_columns_take_faint(const csv_peak_columns *self, csv_run *run, const coe_peak *peak);
/* Keeps the current row's cells in `run`. */
COE_MUST_USE coe_status csv_peak_columns_read(csv_peak_columns *self, csv_run *run);
/* After the run's last peak. `run` is NULL if it has none. */
COE_MUST_USE coe_status csv_peak_columns_deliver(const csv_peak_columns *self, const csv_run *run,
                                                 coe_sink *sink);

/* peaks.c */
COE_MUST_USE coe_status csv_read_peaks(const csv_file *file, coe_sink *sink);

/* traces.c */
typedef struct csv_trace {
    size_t column;
    csv_time time;
    csv_run *run; /* NULL if a column names each row's run */
    bool has_points;
    size_t text_line; /* of its first cell that is text; or 0 */
} csv_trace;

bool csv_is_time_of_traces(const csv_file *file, size_t column);
/* Reads all points into `runs`. `traces` receives a csv_trace for each column of intensities. */
COE_MUST_USE coe_status csv_load_traces(const csv_file *file, csv_runs *runs, GArray *traces);
COE_MUST_USE coe_status csv_read_traces(const csv_file *file, coe_sink *sink);
COE_MUST_USE coe_status csv_deliver_trace(coe_call *call, coe_sink *sink, const char *name,
                                          const csv_run *run);

/* retime.c */
/* Puts the aligned time of `rt`, which is the cell's, in the copy. */
COE_MUST_USE coe_status csv_write_time(const csv_file *file, csv_time time, double rt,
                                       coe_warp warp);
COE_MUST_USE coe_status csv_retime_table(csv_file *file, coe_output *output);

/* instruments.c */
COE_MUST_USE coe_status csv_read_instrument(coe_call *call, coe_source *source, csv_dialect dialect,
                                            coe_sink *sink);
COE_MUST_USE coe_status csv_retime_instrument(coe_call *call, coe_source *source,
                                              csv_dialect dialect, coe_output *output);

#endif
