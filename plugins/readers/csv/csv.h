/* The csv reader: exports.c knows other programs' tables, layout.c gives each column its meaning,
 * peaks.c and traces.c read the rows, and retime.c copies them with new times. */
#ifndef COELUTE_CSV_H
#define COELUTE_CSV_H

#include <coelute/internal/tables.h>
#include <coelute/plugin.h>

typedef struct csv_settings {
    const char *columns;
    const char *mz_column, *rt_column, *intensity_column, *charge_column, *run_column;
    int rt_unit;      /* in csv_units */
    int decimal_mark; /* auto, point, comma */
} csv_settings;

extern const char *const csv_units[];

typedef enum csv_samples {
    CSV_NO_SAMPLES,
    CSV_SAMPLES_OF_MZMINE,
    CSV_SAMPLES_OF_XCMS,
    CSV_SAMPLES_OF_MSDIAL,
    CSV_SAMPLES_OF_COELUTE
} csv_samples;

/* What a program calls its columns, as for coe_table_column; NULL for one that it lacks. */
typedef struct csv_export {
    const char *mz, *rt, *intensity, *height, *width, *charge, *polarity, *run;
    double rt_unit;      /* seconds; 0 if only a heading can tell */
    csv_samples samples; /* where a finished table has its intensities */
    bool marks_absence;  /* it writes `absent` for a bound that it does not know */
    double absent;
} csv_export;

/* A column of times, and the seconds in its unit. */
typedef struct csv_time {
    size_t column;
    double unit;
} csv_time;

/* An open table. A column that it lacks is COE_NO_COLUMN; without `mz` it holds traces. */
typedef struct csv_file {
    coe_call *call;
    coe_table *table;
    const csv_export *export;
    size_t mz, intensity, height, charge, polarity, run;
    csv_time rt, width;
    const char *tag; /* in the first cell of the rows that are peaks; NULL if all are */
} csv_file;

/* exports.c */
const csv_export *csv_recognise(const coe_table *table);
/* Whether the `peaks` writer made the table. */
bool csv_is_own_list(const csv_file *file);
/* The kind of record that a header of OpenMS's TextExporter describes, or NULL. */
const char *csv_record_tag(const coe_table *table);
/* The columns, as size_t, whose mean is a row's intensity. The table is at its first row. */
GArray *csv_sample_columns(const csv_file *file);
/* Whether `column` holds further times of the row's peak, such as its bounds. */
bool csv_is_time_of_peak(const csv_file *file, size_t column);
bool csv_is_time_of_sample(const csv_file *file, size_t column);

/* layout.c. `file` needs csv_close, even after a failure. */
COE_MUST_USE coe_status csv_open(coe_call *call, coe_source *source, coe_output *copy,
                                 csv_file *file);
void csv_close(csv_file *file);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(csv_file, csv_close)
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

/* Reads all points into `runs`. `traces` receives a csv_trace for each column of intensities. */
COE_MUST_USE coe_status csv_load_traces(const csv_file *file, csv_runs *runs, GArray *traces);
COE_MUST_USE coe_status csv_read_traces(const csv_file *file, coe_sink *sink);

/* retime.c */
COE_MUST_USE coe_status csv_retime(coe_call *call, coe_source *source, coe_output *output);

#endif
