/* A run's items in memory: collected from a reader or a filter, then sealed and shared. */
#ifndef HOST_RUN_DATA_H
#define HOST_RUN_DATA_H

#include "data/columns.h"
#include "data/series.h"

#define RUN_DATA_ADVICE "use fewer threads (-j), or centroid or crop the files first"

/* What was offered, whether it was kept or not. */
typedef struct {
    size_t count, ms1, points;
    size_t untimed;    /* peaks, points and MS1 scans without a time */
    size_t ms1_points; /* in MS1 scans with a time, from the first with any signal on */
    size_t transitions, transition_points; /* each point is among the MS1 scans above */
    bool counts_points;                    /* false for a table, which has none */
    double rt_min, rt_max;                 /* NaN without any time */
    uint32_t checksum; /* of the times and intensities, by which a run is known again */
} run_tally;

typedef enum {
    KEEP_NOTHING,
    KEEP_MS1, /* and all peaks and points */
    KEEP_FRAGMENTS
} run_keeping;

typedef struct run_data {
    coe_run run;    /* filled in by run_data_seal; name and role are set in views */
    char *own_name; /* its name within the file, or NULL */
    run_tally tally;
    run_keeping keeping;
    GArray *items;     /* coe_scan, coe_peak or coe_point */
    GPtrArray *blocks; /* that hold the scans' arrays */
    series_table series;
    GPtrArray *columns;      /* of the peaks */
    GArray *untimed;         /* uint32_t: the positions of the peaks that were left out */
    GArray *faint;           /* coe_peak */
    struct run_data *lender; /* owns what this one does not */
    char *block_next;
    size_t block_room, block_total;
} run_data;

run_data *run_data_new(coe_kind kind, run_keeping keeping);
run_data *run_data_ref(run_data *self);
void run_data_unref(run_data *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(run_data, run_data_unref)

/* `series` may be NULL. */
COE_MUST_USE coe_status run_data_add_scan(coe_call *call, run_data *self, const coe_scan *scan,
                                          const coe_series *series);
/* `numbered`: the peaks keep their index; otherwise they get their position. */
COE_MUST_USE coe_status run_data_add_peaks(coe_call *call, run_data *self, const coe_peak *peaks,
                                           size_t count, bool numbered);
COE_MUST_USE coe_status run_data_add_points(coe_call *call, run_data *self, const coe_point *points,
                                            size_t count);
COE_MUST_USE coe_status run_data_add_column(coe_call *call, run_data *self,
                                            const coe_column *column);
void run_data_add_faint(run_data *self, const coe_peak *peaks, size_t count);
/* Puts the items in the order that coe_run promises. */
void run_data_seal(run_data *self);

/* The same run with its times warped, and perhaps without its fragment scans. It shares with
 * `self` whatever stays the same. */
run_data *run_data_view(run_data *self, coe_warp warp, bool fragments);

/* Gives a view of what a filter has made of the peaks `from` those columns that the filter did not
 * make itself, and the faint peaks within its range. */
void run_data_carry_over(run_data *view, const run_data *from);

/* Puts a scan's points in order of m/z. */
void sort_masses(double *mz, float *intensity, size_t count);
bool masses_are_sorted(const double *mz, size_t count);

/* Why there is nothing to align in it, or NULL if there is something. */
const char *run_data_emptiness(const run_data *self);

#endif
